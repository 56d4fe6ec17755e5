"""Figures of a result. Each function returns a matplotlib figure."""

from reshuffle.runs.figures.accounts import accounts
from reshuffle.runs.figures.contracts import contracts
from reshuffle.runs.figures.convergence import prices, residuals
from reshuffle.runs.figures.day import day
from reshuffle.runs.figures.emissions import emissions
from reshuffle.runs.figures.network import network
from reshuffle.runs.figures.year import year

__all__ = ["accounts", "contracts", "day", "emissions", "network", "prices", "residuals", "year"]
