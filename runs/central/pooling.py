"""Pooling the contracts of buyers that are known to be indifferent between sellers.

On one island, all built-in consumers would buy from the same sellers at the same prices. So would
all MDCs and hyperscalers that ignore carbon, and all merchant batteries. The central programme
gives each such group one market, which keeps it small. Afterwards the pool's purchases are shared
out pro rata. A user's agent keeps every contract, since its plan may tell them apart.
"""

from dataclasses import replace

import numpy as np

from reshuffle.agents.plan import Figures
from reshuffle.agents.seat import Seat
from reshuffle.agents.trader import Trader
from reshuffle.market.arrays import Floats, Indices, total_by
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.period import Block

_GROUP = {"consumer": 0, "mdc": 1, "hyperscaler": 1, "battery": 2}


class Pools:
    """A pool is numbered as the first of its contracts. Any other market keeps its number."""

    def __init__(self, listing: Listing, block: Block, pooled: bool = True) -> None:
        roster, self._listing = listing.roster, listing
        alone = np.array([name in roster.custom for name in roster.buyers])
        alone |= [not pooled or kind not in _GROUP for kind in roster.buyer_kinds]
        alone[roster.hyperscaler_columns] |= block.emission_weight[0] > 0
        custom_seller = np.array([name in roster.custom for name in roster.sellers])
        island = roster.network.island[roster.buyer_bus]
        group = np.array([_GROUP.get(x, 0) for x in roster.buyer_kinds]) + len(_GROUP) * island
        self.is_pooled = ~(alone[listing.buyer] | custom_seller[listing.seller])  # by contract
        inside = np.flatnonzero(self.is_pooled)
        _, first, member = np.unique(group[listing.buyer[inside]], True, True)
        self.market: Indices = np.arange(listing.size)
        self.market[inside] = inside[first][member]

    def seated(self, trader: Trader, block: Block) -> tuple[Seat, Figures]:
        """A built-in agent's seat among the pools, and its figures for that seat."""
        seat, figures = trader.seat_in(self._listing), trader.figures(block)
        trades = dict(seat.trades)
        for name, trade in seat.trades.items():
            if trade.is_power:
                markets, pool = np.unique(self.market[trade.markets], return_inverse=True)
                trades[name] = replace(trade, markets=markets, cells=np.full(markets.size, -1))
                for figure in trader.by_contract if name == "power" else ():
                    figures[figure] = total_by(pool, figures[figure], markets.size)
        return Seat(trades, seat.bus), figures

    def shared_out(self, sold: Floats, bought: Floats, floors: Floats) -> Floats:
        """The MW on each contract.

        For each contract, ``sold`` is all that its seller sells in that pool, and ``bought`` all
        that its buyer buys there. ``floors`` are by contract. Each has a row for each period.
        """
        listing = self._listing
        pool = self.market[listing.contracts]
        _, first, purchase = np.unique(listing.buyer * listing.size + pool, True, True)
        sale = np.unique(listing.seller * listing.size + pool, return_inverse=True)[1]
        if floors.any():
            sold = sold - total_by(sale, floors, sale.max() + 1)[:, sale]
            bought = bought - total_by(purchase, floors, first.size)[:, purchase]
        sold, bought = np.maximum(sold, 0), np.maximum(bought, 0)
        whole = total_by(pool[first], bought[:, first], pool.size)[:, pool]
        return floors + sold * np.divide(bought, whole, out=np.zeros(whole.shape), where=whole > 0)
