"""The sorting route, for compiled problems that only split one total over contracts.

    minimise    Σ (½·ρ·x² + c·x) + ½·r·X² + s·X        where X = Σ x
    subject to  x ≥ floor,  least ≤ X ≤ most

At the optimum x = floor + max(0, level − threshold)/ρ, with threshold = c + ρ·floor, and sorting
the thresholds gives the level exactly (see ``kinks``). Its wheeling, markup and goods are
multiples of X, so their prices and pulls are a part of r and s. Agents that share no market cannot
affect each other within a round, and neither can periods, so all are solved as rows of one array.
"""

from collections.abc import Sequence

import numpy as np

from reshuffle.agents.matrices.statement import Statement
from reshuffle.agents.solvers.compiled import CompiledSolver
from reshuffle.agents.solvers.kinks import Pieces
from reshuffle.agents.solvers.totals import Totals, one_rate
from reshuffle.market.arrays import Floats, Indices
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.period import Block


class _Imports:
    """The contracts that use a good when the agent's others do not, such as imports under a cap.

    With Y MW on them above their floors, the pull in the good's market adds steepness·Y to the cost
    of each one's next MW. That moves their kinks up and flattens their slopes, by amounts that a
    sort of those contracts alone gives exactly. They can then be sorted together with the others.
    """

    def __init__(self, totals: Totals) -> None:
        self._rates, self._covered = totals.contract_uses, totals.contract_uses != 0
        self._on_floors = (self._rates * totals.floor).sum(axis=1, keepdims=True)

    def stiffen(self, rho: Floats) -> None:
        self._rho, self._steepness = rho, rho * one_rate(self._rates) ** 2

    def permit_costs(self, at: Indices | slice, price: Floats) -> Floats:
        """What the good adds to each contract's cost while Y is 0."""
        return self._rates[at] * (price + self._rho[at] * self._on_floors[at])

    def pieces(
        self, at: Indices | slice, threshold: Floats, width: Floats
    ) -> tuple[Pieces, Pieces]:
        """How the volume of all contracts rises with the level, and how Y alone does."""
        steepness, alone = self._steepness[at], Pieces.of(threshold, width * self._covered[at])
        moved = alone.kinks + steepness * (alone.slope * alone.kinks - alone.offset)
        slope, offset = (x / (1 + steepness * alone.slope) for x in (alone.slope, alone.offset))
        covered = self._covered[at].take(alone.order)
        slopes = np.where(covered, np.diff(slope, prepend=0), width.take(alone.order))
        everything = Pieces.of(np.where(covered, moved, alone.kinks), slopes)
        return everything, Pieces(moved, slope, offset, alone.order)

    def pull(self, at: Indices | slice, imported: Pieces, level: Floats) -> Floats:
        """What Y adds to each contract's cost at this level."""
        mw = (imported.slope * level - imported.offset).max(axis=1, keepdims=True, initial=0)
        return self._covered[at] * self._steepness[at] * mw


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
        self._has_multiples = totals.uses.size > 0  # trades, besides wheeling, that follow X
        self._quantities = np.zeros((rows, self._signs_of_row.size))
        self._first_rows = len(block) * np.arange(len(statements))[:, None]
        self._rent = np.zeros((rows, 1))
        self._imports = _Imports(totals) if totals.contract_uses.any() else None

    def stiffen(self, stiffness: Floats) -> None:
        self._stiffness, totals = stiffness, self._totals
        by_row, contracts = stiffness.reshape(self._quantities.shape), self._contracts
        rho, at_bus = by_row[:, :contracts], by_row[:, contracts, None]
        of_others = by_row[:, contracts + 1 :]
        self._width, self._bed = 1 / rho, totals.c + rho * totals.floor
        self._slope = totals.r + at_bus + (of_others * totals.uses**2).sum(axis=1, keepdims=True)
        self._worth = -(totals.s + self._slope * self._base)
        if self._imports:
            self._imports.stiffen(of_others[:, -1:])

    def answer(
        self, prices: Floats, disclosed: Floats, target: Floats, periods: Sequence[int]
    ) -> Floats:
        at, contracts = self._rows_of(periods), self._contracts
        pulled = prices[self.markets] - self._stiffness * target
        costs = self._signs_of_row * pulled.reshape(self._quantities.shape)[at]
        threshold, width = self._bed[at] + costs[:, :contracts], self._width[at]
        uses, slope = self._totals.uses[at], self._slope[at]
        # The volume is what X has above the floors. Its last MW is worth: worth − slope·volume.
        worth = self._worth[at] - costs[:, contracts, None]
        if self._has_multiples:
            worth -= (costs[:, contracts + 1 :] * uses).sum(axis=1, keepdims=True)
        if self._imports:
            threshold += self._imports.permit_costs(at, costs[:, -1:])
            pieces, imported = self._imports.pieces(at, threshold, width)
        else:
            pieces = Pieces.of(threshold, width)
        # With no limit on X, the volume would be the one at which that equals the level.
        on_each_piece = (worth * pieces.slope - pieces.offset) / (1 + slope * pieces.slope)
        wanted = np.maximum.reduce(on_each_piece, axis=1, keepdims=True, initial=0)
        volume = np.minimum(np.maximum(wanted, self._least[at]), self._most[at])
        level = np.minimum.reduce(pieces.levels(volume), axis=1, keepdims=True)

        self._solution, self._rent[at] = None, (worth - slope * volume - level) * (volume != wanted)
        if self._imports:
            threshold += self._imports.pull(at, imported, level)
        level[volume == 0] = -np.inf  # so that rounding leaves no dust on the first contract
        above_floor = np.maximum(level - threshold, 0) * width
        self._quantities[at, :contracts] = self._totals.floor[at] + above_floor
        self._quantities[at, contracts:] = total = self._base[at] + volume
        if self._has_multiples:
            self._quantities[at, contracts + 1 :] = total * uses
        if self._imports:
            sold = self._quantities[at, :contracts]
            self._quantities[at, -1] += (self._totals.contract_uses[at] * sold).sum(axis=1)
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
