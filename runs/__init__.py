"""Running markets, and all that is done with their results."""
