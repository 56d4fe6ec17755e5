"""What a result means: its ranges, and how it differs from another."""
