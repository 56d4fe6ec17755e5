"""Checking the optimality of a user's agent, whose first-order conditions are unknown.

An answer under a pull towards a target is exactly the agent's best response to other prices:
posted + ρ·(answer − target). The gap between those and the final prices is its residual.
"""

from collections.abc import Sequence

import numpy as np

from reshuffle.agents.solvers.solver import Solver, SolverWrapper
from reshuffle.market.arrays import Floats


class OptimalityCheck(SolverWrapper):
    def __init__(self, solver: Solver) -> None:
        super().__init__(solver)
        self._felt = self._stiffness = np.zeros(self.markets.size)

    def stiffen(self, stiffness: Floats) -> None:
        super().stiffen(stiffness)
        self._stiffness = stiffness

    def answer(
        self, prices: Floats, disclosed: Floats, target: Floats, periods: Sequence[int]
    ) -> Floats:
        position = self.solver.answer(prices, disclosed, target, periods)
        self._felt = prices[self.markets] + self._stiffness * (position - target)
        return position

    def best_response(self, prices: Floats, disclosed: Floats, reach: float) -> Floats:
        position = self.solver.best_response(prices, disclosed, reach)
        held_back = np.abs(position[self.in_mw]).max() > 0.99 * reach
        self._felt = prices[self.markets] + held_back * self._stiffness * position
        return position

    def residuals(self, prices: Floats) -> Floats:
        """By period, how far ``prices`` are from ones at which the last answer is optimal."""
        return np.abs(self._felt - prices[self.markets]).reshape(len(self.block), -1).max(axis=1)
