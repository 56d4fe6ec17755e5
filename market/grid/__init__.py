"""The transmission network: its flows, and its map."""
