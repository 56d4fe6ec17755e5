"""The one interface behind every way of solving.

An agent that is asked at given prices maximises its surplus less ½·Σ ρ·(position − target)².
ρ is each market's stiffness, and the target is the position that would clear that market. The
added term is zero at an equilibrium.

A solver answers for a block of periods. ``prices`` and ``disclosed`` (the weighted ε that each
lease carries) hold one period's markets after another's.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from reshuffle.agents.matrices.report import ShadowPrice
from reshuffle.agents.matrices.statement import Statement
from reshuffle.market.arrays import Floats, Indices, Mask, joined
from reshuffle.market.kinds import GOODS
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.period import Block


class Solver(ABC):
    """Answers for one agent, or for several that share no market.

    Arrays follow ``markets``: agent by agent, and within an agent period by period.
    """

    def __init__(self, statements: Sequence[Statement], listing: Listing, block: Block) -> None:
        self.statements, self.listing, self.block = statements, listing, block
        firsts = listing.size * np.arange(len(block))[:, None]
        self.markets: Indices = joined(firsts + each.seat.markets for each in statements)

    def by_slot(self, by_statement: Sequence[np.ndarray]) -> np.ndarray:
        """Something that each seat has for one period, repeated to follow ``markets``."""
        return joined(np.tile(each, len(self.block)) for each in by_statement)

    def slots(self) -> tuple[Indices, Indices]:
        """Where a period's state logs each entry of a position, or −1, and with what sign."""
        seats = [each.seat for each in self.statements]
        return self.by_slot([x.logged_at for x in seats]), self.by_slot([x.signs for x in seats])

    @cached_property
    def in_mw(self) -> Mask:
        """Which entries of a position are in MW. The others are in the units of some good."""
        return self.by_slot([~each.seat.entries(GOODS) for each in self.statements]) > 0

    def position_in(self, values: Floats) -> Floats:
        """The position that the values of a block's state stand for."""
        return joined((each.seat.position_in(values) for each in self.statements), float)

    @abstractmethod
    def stiffen(self, stiffness: Floats) -> None:
        """Set ρ."""

    @abstractmethod
    def answer(
        self, prices: Floats, disclosed: Floats, target: Floats, periods: Sequence[int]
    ) -> Floats:
        """The best position, given the pull towards ``target``. Only ``periods`` must be new."""

    @abstractmethod
    def best_response(self, prices: Floats, disclosed: Floats, reach: float) -> Floats:
        """The best position with no pull at all. ``reach`` MW bounds an unlimited appetite."""

    @abstractmethod
    def report(self, values: Floats) -> None:
        """Write the last answer's duals, extras and costs into the values of a block's state."""

    def shadow_prices(self) -> list[ShadowPrice]:
        """Those of the last answer that a state has no place for."""
        return []


class SolverWrapper(Solver):
    """A solver that has another do the solving, and adds something to its answers."""

    def __init__(self, solver: Solver) -> None:
        super().__init__(solver.statements, solver.listing, solver.block)
        self.solver = solver

    def stiffen(self, stiffness: Floats) -> None:
        self.solver.stiffen(stiffness)

    def report(self, values: Floats) -> None:
        self.solver.report(values)

    def shadow_prices(self) -> list[ShadowPrice]:
        return self.solver.shadow_prices()
