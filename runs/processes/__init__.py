"""Sharing work among processes, and stopping it cleanly."""
