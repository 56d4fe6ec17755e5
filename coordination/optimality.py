"""Checking the optimality of a user's agent, whose first-order conditions are unknown.

An answer under a pull towards a target is exactly the agent's best response to the prices
posted + ρ·(answer − target). So it is optimal at the final prices as nearly as those agree.
"""

import numpy as np

from reshuffle.agents.solvers.solver import Relay, Solver
from reshuffle.market.arrays import Floats


class OptimalityCheck(Relay):
    def __init__(self, solver: Solver) -> None:
        super().__init__(solver)
        self._felt = self._stiffness = np.zeros(self.markets.size)

    def stiffen(self, stiffness: Floats) -> None:
        super().stiffen(stiffness)
        self._stiffness = stiffness

    def answer(self, prices: Floats, disclosed_cost: Floats, target: Floats) -> Floats:
        position = self.solver.answer(prices, disclosed_cost, target)
        self._felt = prices[self.markets] + self._stiffness * (position - target)
        return position

    def best_response(self, prices: Floats, disclosed_cost: Floats, reach: float) -> Floats:
        position = self.solver.best_response(prices, disclosed_cost, reach)
        held_back = np.abs(position).max() > 0.99 * reach
        self._felt = prices[self.markets] + held_back * self._stiffness * position
        return position

    def residual(self, prices: Floats) -> float:
        """How far ``prices`` are from ones at which the last answer is optimal, in $/MWh."""
        return float(np.abs(self._felt - prices[self.markets]).max())
