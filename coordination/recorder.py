"""Turning what is on the exchange into a market state, and back."""

import numpy as np

from reshuffle.agents.solvers.pool import Pool
from reshuffle.coordination.exchange import Exchange
from reshuffle.market.arrays import Indices, joined, total_by
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.period import Block
from reshuffle.market.model.state import State
from reshuffle.market.model.stocks import drop_idle_stock


class Recorder:
    def __init__(self, exchange: Exchange, listing: Listing, block: Block) -> None:
        self._exchange, self._listing, self._block = exchange, listing, block
        self._solvers = [turn.solver for turn in exchange.turns]
        self._pools = [solver for solver in self._solvers if isinstance(solver, Pool)]
        cells, signs = map(joined, zip(*(solver.slots() for solver in self._solvers), strict=True))
        self._slots = np.flatnonzero(cells >= 0)
        period = exchange.slot_market[self._slots] // listing.size
        self._cells = period * listing.layout.size + cells[self._slots]
        self._signs = signs[self._slots]
        self._reported = np.zeros((len(block), listing.layout.size))  # what the agents last said

    def state(self, block: Block, periods: Indices) -> State:
        """Prices, quantities and duals in some periods, which make up ``block``. ε is left out."""
        exchange, reported = self._exchange, self._reported
        reported.ravel()[self._cells] = self._signs * exchange.positions[self._slots] + 0.0
        for solver in self._solvers:
            solver.report(reported)
        state = State(self._listing.layout, reported[periods])
        for pool in self._pools:
            pool.share_out(state, periods)
        prices = exchange.prices.reshape(len(reported), -1)[periods]
        disclosed = exchange.disclosed_cost.reshape(len(reported), -1)[periods]
        self._listing.write_prices(block, prices, disclosed, state)
        drop_idle_stock(block, state)
        return state

    def restore(self, state: State) -> None:
        """Put a state's prices and positions on the exchange, to trade on from there."""
        exchange, listing = self._exchange, self._listing
        disclosed = listing.disclosed_cost(self._block, state.disclosed)
        exchange.disclosed_cost[:] = disclosed.ravel()
        exchange.prices[:] = listing.read_prices(self._block, state, disclosed).ravel()
        if listing.pools:  # a seller's contract with a pool stands for those with all its members
            sold = total_by(listing.listed_as, state.sold, listing.listed_as.size)
            state = State(state.layout, state.values.copy())
            state.sold[:] = sold
        exchange.positions[:] = joined((x.position_in(state.values) for x in self._solvers), float)
        exchange.recount()
