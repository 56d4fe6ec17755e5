"""The coordinator: it sees quantities and moves prices until the market clears."""
