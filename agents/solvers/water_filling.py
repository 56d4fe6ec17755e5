"""The sorting route, for compiled problems that only split one total over contracts.

    minimise    Σ (½·ρ·x² + c·x) + ½·r·X² + s·X        where X = Σ x
    subject to  x ≥ floor,  least ≤ X ≤ most

At the optimum x = floor + max(0, level − threshold)/ρ, with threshold = c + ρ·floor: like water
finding one level over an uneven bed. Sorting the thresholds gives the level exactly. Agents that
share no market cannot affect each other within a round, and neither can periods, so all of them
are solved as rows of one array.
"""

from collections.abc import Sequence

import numpy as np

from reshuffle.agents.matrices.statement import Statement
from reshuffle.agents.solvers.compiled import CompiledSolver
from reshuffle.agents.solvers.totals import Totals
from reshuffle.market.arrays import Floats, Indices
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.period import Block


class WaterFilling(CompiledSolver):
    """Agents with equally many contracts, on the same side of the market."""

    def __init__(self, statements: Sequence[Statement], listing: Listing, block: Block) -> None:
        super().__init__(statements, listing, block)
        self._totals = totals = Totals(statements, listing, block)
        self._sign = statements[0].seat.trades["power"].side
        self._base = totals.floor.sum(axis=1, keepdims=True)
        self._least = np.maximum(totals.least - self._base, 0)
        self._most = np.maximum(totals.most - self._base, 0)
        rows, contracts = totals.c.shape
        self._position = np.zeros((rows, contracts + 1))  # the last column is the agent's bus
        self._first_rows = len(block) * np.arange(len(statements))[:, None]
        self._row_starts = np.arange(rows)[:, None] * contracts
        self._rent = np.zeros((rows, 1))

    def stiffen(self, stiffness: Floats) -> None:
        totals, rho = self._totals, stiffness.reshape(self._position.shape)
        self._stiffness = stiffness
        self._width = 1 / rho[:, :-1]
        self._bed = totals.c + rho[:, :-1] * totals.floor
        self._slope = totals.r + rho[:, -1:]
        self._start = totals.s + self._slope * self._base

    def answer(
        self, prices: Floats, disclosed: Floats, target: Floats, periods: Sequence[int]
    ) -> Floats:
        at = self._rows_of(periods)
        pulled = prices[self.markets] - self._stiffness * target
        costs = self._sign * pulled.reshape(self._position.shape)[at]
        threshold, width = self._bed[at] + costs[:, :-1], self._width[at]
        start, slope = self._start[at] + costs[:, -1:], self._slope[at]
        order = threshold.argsort(axis=1) + self._row_starts[: len(costs)]
        widths = width.take(order)
        # With the k lowest contracts wet, the volume above the floors is level·wet − under.
        wet, under = widths.cumsum(axis=1), (widths * threshold.take(order)).cumsum(axis=1)
        level = ((slope * under - start) / (1 + slope * wet)).min(axis=1, keepdims=True)
        level = np.minimum(level, -start)
        wanted = np.maximum((level * wet - under).max(axis=1, keepdims=True), 0)
        volume = np.minimum(np.maximum(wanted, self._least[at]), self._most[at])
        at_limit = ((volume + under) / wet).min(axis=1, keepdims=True)
        level = np.where(volume == wanted, level, at_limit)

        self._solution, self._rent[at] = None, -(level + start + slope * volume)
        self._position[at, :-1] = self._totals.floor[at] + np.maximum(level - threshold, 0) * width
        self._position[at, -1:] = self._base[at] + volume
        return self._sign * self._position.ravel()

    def _rows_of(self, periods: Sequence[int]) -> Indices | slice:
        if len(periods) == len(self.block):
            return slice(None)
        return (self._first_rows + periods).ravel()

    def report(self, values: Floats) -> None:
        if self._solution:
            return super().report(values)
        self._totals.report(self._position[:, -1:], self._rent, values)
