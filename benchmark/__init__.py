"""The speed and robustness benchmark."""
