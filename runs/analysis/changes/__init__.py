"""The parts of a comparison between two results."""
