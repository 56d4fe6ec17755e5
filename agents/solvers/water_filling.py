"""The sorting route, for compiled problems that only split one total over contracts.

    minimise    Σ (½·ρ·x² + c·x) + ½·r·X² + s·X        where X = Σ x
    subject to  x ≥ floor,  least ≤ X ≤ most

At the optimum x = floor + max(0, level − threshold)/ρ, with threshold = c + ρ·floor, and sorting
the thresholds gives the level exactly (see ``kinks``). Its wheeling and its uses of goods are
multiples of X, so their prices and pulls are a part of r and s. Agents that share no market cannot
affect each other within a round, and neither can periods, so all are solved as rows of one array.
"""

from collections.abc import Sequence

import numpy as np

from reshuffle.agents.matrices.statement import Statement
from reshuffle.agents.solvers.compiled import CompiledSolver
from reshuffle.agents.solvers.kinks import Pieces
from reshuffle.agents.solvers.totals import Totals
from reshuffle.market.arrays import Floats, Indices
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.period import Block


class WaterFilling(CompiledSolver):
    """Agents with equally many contracts, on the same side of the market."""

    def __init__(self, statements: Sequence[Statement], listing: Listing, block: Block) -> None:
        super().__init__(statements, listing, block)
        self._totals = totals = Totals(statements, listing, block)
        self._signs_of_row = statements[0].seat.signs
        self._base = totals.floor.sum(axis=1, keepdims=True)
        self._least = np.maximum(totals.least - self._base, 0)
        self._most = np.maximum(totals.most - self._base, 0)
        rows, self._contracts = totals.c.shape
        self._per_mw = np.hstack([np.ones((rows, 1)), totals.uses])  # of X: its bus, then its goods
        self._quantities = np.zeros((rows, self._signs_of_row.size))
        self._first_rows = len(block) * np.arange(len(statements))[:, None]
        self._rent = np.zeros((rows, 1))

    def stiffen(self, stiffness: Floats) -> None:
        self._stiffness, totals = stiffness, self._totals
        rho, of_total = np.hsplit(stiffness.reshape(self._quantities.shape), [self._contracts])
        self._width, self._bed = 1 / rho, totals.c + rho * totals.floor
        self._slope = totals.r + (of_total * self._per_mw**2).sum(axis=1, keepdims=True)
        self._worth = -(totals.s + self._slope * self._base)

    def answer(
        self, prices: Floats, disclosed: Floats, target: Floats, periods: Sequence[int]
    ) -> Floats:
        at, contracts = self._rows_of(periods), self._contracts
        pulled = prices[self.markets] - self._stiffness * target
        costs = self._signs_of_row * pulled.reshape(self._quantities.shape)[at]
        threshold, width = self._bed[at] + costs[:, :contracts], self._width[at]
        per_mw, slope = self._per_mw[at], self._slope[at]
        # The volume is what X has above the floors. Its last MW is worth: worth − slope·volume.
        worth = self._worth[at] - np.einsum("ij,ij->i", costs[:, contracts:], per_mw)[:, None]
        pieces = Pieces.of(threshold, width)
        # With no limit on X, the volume would be the one at which that equals the level.
        on_each_piece = (worth * pieces.slope - pieces.offset) / (1 + slope * pieces.slope)
        wanted = on_each_piece.max(axis=1, keepdims=True, initial=0)
        volume = np.minimum(np.maximum(wanted, self._least[at]), self._most[at])
        level = pieces.levels(volume).min(axis=1, keepdims=True)

        self._solution, self._rent[at] = None, (worth - slope * volume - level) * (volume != wanted)
        level[volume == 0] = -np.inf  # so that rounding leaves no dust on the first contract
        above_floor = np.maximum(level - threshold, 0) * width
        self._quantities[at, :contracts] = self._totals.floor[at] + above_floor
        self._quantities[at, contracts:] = (self._base[at] + volume) * per_mw
        return (self._signs_of_row * self._quantities).ravel()

    def _rows_of(self, periods: Sequence[int]) -> Indices | slice:
        if len(periods) == len(self.block):
            return slice(None)
        return (self._first_rows + periods).ravel()

    def report(self, values: Floats) -> None:
        if self._solution:
            return super().report(values)
        x, contracts = self._quantities, self._contracts
        self._totals.report(x[:, :contracts], x[:, contracts : contracts + 1], self._rent, values)
