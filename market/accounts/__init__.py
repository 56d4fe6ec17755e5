"""Emissions and money, as totals and as tables."""
