"""The route for consumers who buy through a pool, as they do on a large grid.

A consumer does not care who makes its power, so the members of a pool can all take one mix. The
pool has one contract with each seller, and each member pays for wheeling to its own bus:

    minimise    Σ (½·ρ·x² + c·x) + Σ (½·r·D² + s·D)
    subject to  Σ x = Σ D,   x ≥ 0,   least ≤ D ≤ most for each member

At a *level*, which is the pool's price at the hub, each member chooses its own D by its own plan.
Purchases less demand rise with the level in straight pieces, so the level that balances them is
found exactly by sorting the kinks.
"""

from collections import Counter
from collections.abc import Hashable, Sequence

import numpy as np

from reshuffle.agents.matrices.statement import Statement
from reshuffle.agents.seat import TOTAL
from reshuffle.agents.solvers.kinks import Pieces
from reshuffle.agents.solvers.solver import Solver
from reshuffle.agents.solvers.totals import Totals
from reshuffle.market.arrays import Floats, Indices, crossing, joined
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.period import Block
from reshuffle.market.model.prices import regions
from reshuffle.market.model.state import State

MOST_BILATERAL = 1000  # consumers' contracts in one period


def pools_of(block: Block) -> list[Indices]:
    """The columns of the consumers in each pool."""
    roster = block.roster
    contracts = roster.may_contract[:, roster.consumer_columns].sum(axis=0)
    buses = roster.buyer_bus[roster.consumer_columns]
    places = list(zip(regions(block)[1][buses], buses, strict=True))
    return pools_among(places, contracts.tolist(), bool(roster.custom) or bool(block.floors.any()))


def pools_among(
    places: Sequence[tuple[int, Hashable]], contracts: Sequence[int], told_apart: bool
) -> list[Indices]:
    """Group consumers, given each one's region and bus and its number of contracts.

    A small market has no pools. Nor has one in which forward positions or users' agents can tell
    consumers' contracts apart. The members of a pool are in one region, each at a bus of its own.
    """
    if told_apart or sum(contracts) <= MOST_BILATERAL:
        return []
    pools: dict[tuple[int, int], list[int]] = {}
    earlier_at_bus = Counter[Hashable]()
    for column, (region, bus) in enumerate(places):
        if contracts[column]:
            pools.setdefault((region, earlier_at_bus[bus]), []).append(column)
            earlier_at_bus[bus] += 1
    return [np.array(members) for members in pools.values() if len(members) > 1]


class Pool(Solver):
    """In each period, its position is its contracts and then each member's demand."""

    def __init__(
        self, statements: Sequence[Statement], listing: Listing, block: Block, members: Indices
    ) -> None:
        super().__init__(statements, listing, block)
        contracts = statements[0].seat.trades["power"].markets
        self._members, self._sellers = members, listing.seller[contracts]
        own = joined([contracts, *(each.seat.trades[TOTAL].markets for each in statements)])
        self.markets = joined([listing.size * np.arange(len(block))[:, None] + own])
        self._totals = totals = Totals(statements, listing, block)
        self._r, self._s, self._least, self._most = (
            x.reshape(members.size, -1).T for x in (totals.r, totals.s, totals.least, totals.most)
        )
        self._position = np.zeros((len(block), own.size))
        self._rent = np.zeros(self._r.shape)

    def stiffen(self, stiffness: Floats) -> None:
        self._stiffness = stiffness.reshape(self._position.shape)

    def answer(
        self, prices: Floats, disclosed: Floats, target: Floats, periods: Sequence[int]
    ) -> Floats:
        at, split, shape = np.asarray(periods), self._sellers.size, self._position.shape
        rho, least, most = self._stiffness[at], self._least[at], self._most[at]
        costs = prices[self.markets.reshape(shape)[at]] - rho * target.reshape(shape)[at]
        threshold, width = costs[:, :split], 1 / rho[:, :split]
        start, slope = self._s[at] + costs[:, split:], self._r[at] + rho[:, split:]

        def quantities(level: Floats) -> tuple[Floats, Floats]:
            demand = np.minimum(np.maximum(-(level + start) / slope, least), most)
            return np.maximum(level - threshold, 0) * width, demand

        def surplus(level: Floats) -> Floats:
            bought, demand = quantities(level)
            return bought.sum(axis=1, keepdims=True) - demand.sum(axis=1, keepdims=True)

        # The surplus grows steeper where a contract opens or a member leaves its most load, and
        # flatter where a member reaches its least.
        capped = np.isfinite(most)
        at_most, at_least = (-start - slope * x for x in (np.where(capped, most, least), least))
        bends = np.hstack([width, capped / slope, -1 / slope])
        kinks, rises, *_ = Pieces.of(np.hstack([threshold, at_most, at_least]), bends)
        rises += (~capped / slope).sum(axis=1, keepdims=True)
        heights = surplus(kinks[:, :1]) + (rises[:, :-1] * np.diff(kinks)).cumsum(axis=1)
        piece = (heights <= 0).sum(axis=1, keepdims=True)
        level, rise = (np.take_along_axis(x, piece, axis=1) for x in (kinks, rises))
        level -= np.divide(surplus(level), rise, out=np.zeros(rise.shape), where=rise > 0)

        bought, demand = quantities(level)
        self._position[at] = np.hstack([bought, demand])
        self._rent[at] = -(level + start + slope * demand)
        return self._position.flatten()

    def best_response(self, prices: Floats, disclosed: Floats, reach: float) -> Floats:
        raise NotImplementedError("Only the schemes that pull towards a target trade with pools.")

    def report(self, values: Floats) -> None:
        demand = self._position[:, self._sellers.size :]
        self._totals.report(None, demand.T.reshape(-1, 1), self._rent.T.reshape(-1, 1), values)

    def slots(self) -> tuple[Indices, Indices]:
        """A state has no cell for a pool's contract; ``share_out`` logs it instead."""
        return np.full(self.markets.size, -1), np.ones(self.markets.size, dtype=np.intp)

    def position_in(self, values: Floats) -> Floats:
        bought = State(self.listing.layout, values).bought[:, self._sellers[:, None], self._members]
        return np.hstack([bought.sum(axis=2), bought.sum(axis=1)]).ravel()

    def share_out(self, state: State, periods: Indices) -> None:
        """Give each member its share of the pool's contracts, in the state of some periods."""
        bought, demand = np.hsplit(self._position[periods], [self._sellers.size])
        whole = demand.sum(axis=1, keepdims=True)
        even = np.full(demand.shape, 1 / self._members.size)
        share = np.divide(demand, whole, out=even, where=whole > 0)[:, None]
        offered = state.sold[:, self._sellers, self._members[0]]
        contracts = crossing(self._sellers, self._members)
        state.sold[:, *contracts] = offered[..., None] * share
        state.bought[:, *contracts] = bought[..., None] * share
