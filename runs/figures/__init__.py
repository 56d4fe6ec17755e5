"""Figures. Each function returns its matplotlib figure."""
