"""The one interface behind every way of solving.

An agent that is asked at given prices maximises its surplus less ½·Σ ρ·(position − target)².
ρ is each market's stiffness, and the target is the position that would clear that market. The
added term is zero at an equilibrium.
"""

from abc import ABC, abstractmethod

import numpy as np

from reshuffle.agents.trader import Trader
from reshuffle.market.arrays import Floats, Indices
from reshuffle.market.model.state import Layout


class Solver(ABC):
    """Answers for one agent, or for several that share no market. Arrays follow ``markets``."""

    def __init__(self, traders: list[Trader]) -> None:
        self.traders = traders
        self.markets: Indices = np.concatenate([trader.markets for trader in traders])

    @abstractmethod
    def stiffen(self, stiffness: Floats) -> None:
        """Set ρ."""

    @abstractmethod
    def answer(self, prices: Floats, disclosed_cost: Floats, target: Floats) -> Floats:
        """The best position, given the pull towards ``target``."""

    @abstractmethod
    def best_response(self, prices: Floats, disclosed_cost: Floats, reach: float) -> Floats:
        """The best position with no pull at all. ``reach`` MW bounds an unlimited appetite."""

    @abstractmethod
    def report(self, values: Floats) -> None:
        """Write the last answer's duals and extras into a state's vector."""


class Relay(Solver):
    """A solver that has another do the solving, and adds something to its answers."""

    def __init__(self, solver: Solver) -> None:
        super().__init__(solver.traders)
        self.solver = solver

    def stiffen(self, stiffness: Floats) -> None:
        self.solver.stiffen(stiffness)

    def report(self, values: Floats) -> None:
        self.solver.report(values)


def logged_cells(trader: Trader, layout: Layout) -> dict[str, Indices]:
    """Where each of an agent's named limits and extras goes in a state's vector."""
    return {
        name: layout.places[name][0].start + np.atleast_1d(rows)
        for name, rows in trader.rows().items()
    }
