"""The report of a long run: its page, its figure, and replays of single periods."""
