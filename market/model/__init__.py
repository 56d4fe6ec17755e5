"""A scenario as arrays, and the state of its market."""
