"""The market that users drive: its agents trade, and it logs their rounds."""
