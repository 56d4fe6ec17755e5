"""What changed between two results, in figures and in sentences."""
