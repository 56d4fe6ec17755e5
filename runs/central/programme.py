"""The market as one convex programme: the agents' own plans, with clearing in place of prices.

With ε held fixed, the equilibrium minimises the sum of all agents' costs under all their limits,
and the prices are the duals of the rows that clear each market.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from reshuffle.agents.lineup import line_up
from reshuffle.agents.matrices.report import Report, ShadowPrice, custom_shadow_prices
from reshuffle.agents.matrices.stack import Stack
from reshuffle.agents.matrices.statement import Statement, statement_of
from reshuffle.market.arrays import Floats, Indices, Mask, chunks, joined
from reshuffle.market.kinds import CONTRACTS
from reshuffle.market.model.listing import SELLS, Listing
from reshuffle.market.model.period import Block
from reshuffle.market.model.state import State
from reshuffle.market.model.stocks import drop_idle_stock
from reshuffle.runs.central.parts import InParts
from reshuffle.runs.central.pooling import Pools

Custom = Mapping[str, Statement]  # users' agents, each stated over all periods
_CHUNK_PLANS = 40_000  # unlinked periods are built together up to this many agents × periods


class Programme(InParts):
    """A block of periods. Each run of ``span`` periods is a part that is solved on its own.

    The columns of ``qp`` are those of ``stack``. Its rows are the stack's, then those that clear
    the markets, and then those that hold pooled buyers to their forward floors.
    """

    def __init__(
        self, block: Block, custom: Custom, span: int | None = None, pooled: bool = True
    ) -> None:
        self.block, self.listing = block, Listing(block)
        self._pools, periods = Pools(self.listing, block, pooled), block.periods
        self.statements = [
            custom[trader.name].during(periods)
            if block.roster.is_custom[trader.agent_number]
            else statement_of(trader, self.listing, block, self._pools.merged)
            for trader in line_up(None, block, {})
        ]
        self.span = span or max(statement.span for statement in self.statements) or 1
        self.stack = Stack(self.statements, block.weight, self.span)
        self._positions = [self.stack.position_columns(n) for n in range(len(self.statements))]
        self.qp, self.row_period = self.stack.qp, self.stack.row_period
        self._add_clearing()
        self._add_floors()
        if block.follows_average:
            self._add_published_cost()
        # The stack's own copies would take as much memory again.
        self.stack.qp, self.stack.row_period = self.qp, self.row_period

    def _add_clearing(self) -> None:
        seats, periods = [each.seat for each in self.statements], np.arange(len(self.block))
        markets = joined(seat.markets for seat in seats)
        # An island's balance already clears its hub, and leaving it out makes ω zero there.
        hubs = self.listing.buses[self.block.roster.network.hubs]
        cleared = ~np.isin(markets, hubs)
        self._markets, row = np.unique(markets[cleared], return_inverse=True)
        rows = self._markets.size * periods[:, None] + row
        columns = np.hstack(self._positions)[:, cleared]
        signs = np.tile(joined((seat.signs for seat in seats), float)[cleared], periods.size)
        shape = periods.size * self._markets.size, self.qp.q.size
        clearing = sparse.csr_array((signs, (rows.ravel(), columns.ravel())), shape=shape)
        self._clearing_rows = self.qp.b.size + np.arange(shape[0]).reshape(periods.size, -1)
        self.qp = self.qp.with_rows(clearing, np.zeros(shape[0]), equal=True)
        self.row_period = np.r_[self.row_period, np.repeat(periods, self._markets.size)]

    def _add_floors(self) -> None:
        """A pooled consumer must buy at least the sum of its floors."""
        block, listing = self.block, self.listing
        self._floors = block.floors[:, listing.seller, listing.buyer] * self._pools.is_pooled
        self._floored: list[Indices] = []  # each such consumer's pooled contracts
        if not self._floors.any():
            return
        columns, least = [], []
        for number, name, contracts in self._power_trades:
            pooled = contracts[self._pools.is_pooled[contracts]]
            seat = self.statements[number].seat
            if seat.trades[name].side != SELLS and self._floors[:, pooled].any():
                place = seat.trades[name].markets.searchsorted(self._pools.market[pooled[0]])
                columns.append(self.stack.columns(number, name)[:, place])
                least.append(self._floors[:, pooled].sum(axis=1))
                self._floored.append(pooled)
        chosen = sparse.eye_array(self.qp.q.size, format="csr")[joined(columns)]
        self._first_floor = self.qp.b.size
        self.qp = self.qp.with_rows(-chosen, -joined(least, float))
        self.row_period = np.r_[self.row_period, np.tile(np.arange(len(block)), len(columns))]

    def _add_published_cost(self) -> None:
        """Hyperscalers weigh their purchases at the block's average rates, which are held."""
        cost = self.stack.hours[:, None] * self.listing.published_cost(self.block)
        q = np.zeros(self.qp.q.size)
        q[self.contract_columns()[1]] = cost[:, self.listing.contracts]
        self.qp = replace(self.qp, q=self.qp.q + q)

    @cached_property
    def _power_trades(self) -> list[tuple[int, str, Indices]]:
        """Each statement's number, the name of a choice of power, and the contracts behind it."""
        return [
            (number, name, contracts)
            for number, statement in enumerate(self.statements)
            for name, trade in statement.seat.trades.items()
            if trade.kind is CONTRACTS
            and (contracts := self.listing.markets_of(statement.agent, CONTRACTS, trade.side)).size
        ]

    def clearing_rows(self) -> Indices:
        """The row that clears each listed market in each period. A hub has none, and gets −1."""
        rows = np.full((len(self.block), self.listing.size), -1)
        rows[:, self._markets] = self._clearing_rows
        return rows[:, self._pools.market]

    def columns(self, array: str) -> Indices:
        """The columns behind a state array that is not pooled, such as ``leased_out`` or ``spill``.

        There is a row for each period, with −1 where no plan has such a variable.
        """
        span = self.listing.layout.places[array][0]
        found = np.full((len(self.block), span.stop - span.start), -1)
        for statement, columns in zip(self.statements, self._positions, strict=True):
            cells = statement.seat.logged_at
            inside = (span.start <= cells) & (cells < span.stop)
            found[:, cells[inside] - span.start] = columns[:, inside]
        for number, name, periods, columns in self.stack.extras():
            cells = self.statements[number].cells[name]
            if name == array and cells.size == columns.shape[1]:
                found[periods[:, None], cells - span.start] = columns
        return found

    def state(self, x: Floats, z: Floats, intensity: Floats | None = None) -> State:
        """A solution as a market state. ``intensity`` is the ε that it was solved for."""
        block, listing, hours = self.block, self.listing, self.stack.hours[:, None]
        state = State(listing.layout, np.zeros((len(block), listing.layout.size)))
        self._report.write(x, z, state.values)
        for statement, columns in zip(self.statements, self._positions, strict=True):
            logged = statement.seat.logged_at >= 0
            state.values[:, statement.seat.logged_at[logged]] = x[columns[:, logged]]
        for array in (state.leased_in, state.leased_out, state.local, state.spill):
            np.maximum(array, 0, out=array)
        self._write_contracts(x, state)

        prices = np.zeros((len(block), listing.size))
        prices[:, self._markets] = z[self._clearing_rows] / hours
        prices = prices[:, self._pools.market]
        # A consumer that buys only its floors values power at less than the pool's price.
        for number, contracts in enumerate(self._floored):
            rent = z[self._first_floor + number * len(block) :][: len(block), None]
            prices[:, contracts] -= rent / hours
        state.published_rate[:] = block.average_rate
        state.disclosed[:] = 0 if intensity is None else intensity
        listing.write_prices(block, prices, listing.disclosed_cost(block, state.disclosed), state)
        drop_idle_stock(block, state)
        return state

    def contract_columns(self) -> Indices:
        """For each period and contract, the column of its seller's sales and of its buyer's
        purchases. Contracts in one pool share them."""
        found = np.zeros((2, len(self.block), self.listing.contracts.size), dtype=np.intp)
        for number, name, contracts in self._power_trades:
            trade = self.statements[number].seat.trades[name]
            place = trade.markets.searchsorted(self._pools.market[contracts])
            side = found[0 if trade.side == SELLS else 1]
            side[:, contracts] = self.stack.columns(number, name)[:, place]
        return found

    def _write_contracts(self, x: Floats, state: State) -> None:
        listing, (sold, bought) = self.listing, x[self.contract_columns()]
        mw = self._pools.shared_out(sold, bought, self._floors)
        state.sold[:, listing.seller, listing.buyer] = mw
        state.bought[:] = state.sold

    @cached_property
    def pooled(self) -> Mask:
        """By seller and buyer, the contracts of the buyers that are indifferent between sellers."""
        found = np.zeros_like(self.block.roster.may_contract)
        found[self.listing.seller, self.listing.buyer] = self._pools.is_pooled
        return found

    def shadow_prices(self, z: Floats) -> list[ShadowPrice]:
        """Those of the limits that users' agents name, with periods counted from 0."""
        return [price.later(self.block.number) for price in custom_shadow_prices(self.stack, z)]

    @cached_property
    def _report(self) -> Report:
        return Report(self.stack, self.listing.layout)


def linked_span(horizon: Block, custom: Custom) -> int:
    """The number of consecutive periods that must be solved together."""
    built_in = line_up(None, horizon, {})
    spans = [trader.linked_periods(horizon) for trader in built_in] + [
        x.span for x in custom.values()
    ]
    return max(spans) or 1


def programmes(horizon: Block, custom: Custom, one_part_each: bool = False) -> Iterator[Programme]:
    """The programmes of all periods, a chunk of parts at a time."""
    roster, span = horizon.roster, linked_span(horizon, custom)
    shared = 1 if one_part_each else _CHUNK_PLANS // (len(roster.sellers) + len(roster.buyers))
    for periods in chunks(len(horizon), span, shared):
        yield Programme(horizon.during(periods), custom, span)
