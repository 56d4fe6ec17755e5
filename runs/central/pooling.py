"""Pooling the contracts of buyers that are known to be indifferent between sellers.

In one region, all built-in consumers would buy from the same sellers at the same prices. So would
all MDCs and hyperscalers that ignore their sellers' rates, and all merchant batteries. The central
programme gives each such group one market, which keeps it small. Afterwards its purchases are
shared out pro rata. A user's agent keeps every contract, since its plan may tell them apart.
"""

from dataclasses import replace

import numpy as np

from reshuffle.agents.figures import BY_CONTRACT
from reshuffle.agents.plan import Figures
from reshuffle.agents.seat import Seat
from reshuffle.market.arrays import Floats, Indices, total_by
from reshuffle.market.kinds import CONTRACTS
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.period import Block
from reshuffle.market.model.prices import regions

_GROUP = {"consumer": 0, "mdc": 1, "hyperscaler": 1, "battery": 2}


class Pools:
    """Which contracts the central programme merges into one market.

    A pool is numbered as the first of its contracts. Any other market keeps its number.
    """

    def __init__(self, listing: Listing, block: Block, pooled: bool = True) -> None:
        roster, self._listing = listing.roster, listing
        alone = roster.is_custom[roster.owner("buyers")]
        alone |= [not pooled or kind not in _GROUP for kind in roster.buyer_kinds]
        alone[roster.hyperscaler_columns] |= block.weight_on_sellers[0] > 0
        custom_seller, region = roster.is_custom[roster.owner("sellers")], regions(block)[1]
        group = np.array([_GROUP.get(x, 0) for x in roster.buyer_kinds])
        group += len(_GROUP) * region[roster.buyer_bus]
        self.is_pooled = ~(alone[listing.buyer] | custom_seller[listing.seller])  # by contract
        inside = np.flatnonzero(self.is_pooled)
        _, first, member = np.unique(group[listing.buyer[inside]], True, True)
        self.market: Indices = np.arange(listing.size)
        self.market[inside] = inside[first][member]

    def merged(self, seat: Seat, figures: Figures) -> tuple[Seat, Figures]:
        """A built-in agent's seat among the pools, and its figures for that seat."""
        trades, figures = dict(seat.trades), dict(figures)
        for name, trade in seat.trades.items():
            if trade.kind is CONTRACTS:
                markets, first, pool = np.unique(self.market[trade.markets], True, True)
                trades[name] = replace(trade, markets=markets, logged_at=np.full(markets.size, -1))
                for figure in figures.keys() & BY_CONTRACT[trade.side]:
                    x = figures[figure]  # floors add up, and all else is alike throughout a pool
                    figures[figure] = (
                        total_by(pool, x, first.size) if figure == "floors" else x[:, first]
                    )
        return Seat(trades), figures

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
