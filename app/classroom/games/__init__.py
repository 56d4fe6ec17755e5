"""The three activities. Each has its rules in one file, and its market in another."""
