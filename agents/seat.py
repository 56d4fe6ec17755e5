"""The markets in which an agent trades during one period, and the prices that it is quoted."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reshuffle.agents.plan import Figures
from reshuffle.market.arrays import Floats, Indices, Mask, joined
from reshuffle.market.kinds import BUSES, CONTRACTS, FIRMS, GOODS, LEASES, Cells, Kind
from reshuffle.market.model.listing import BUYS, SELLS, Listing

TOTAL = "_total"  # the name of an agent's net power, for which it pays wheeling at its bus
OWNED = "_owned"  # the name of a plant's output, for which its head office charges a markup
USES = "_uses"  # the name of what it uses of each good that is on sale to it


class Deal(NamedTuple):
    """What an agent's class says of one of its plan's choices."""

    kind: Kind
    side: int
    price: str  # the name under which the plan finds the price


def buys(kind: Kind, at: str = "") -> Deal:
    return Deal(kind, BUYS, at or kind.noun)


def sells(kind: Kind, at: str = "") -> Deal:
    return Deal(kind, SELLS, at or kind.noun)


@dataclass(frozen=True, eq=False)
class Trade:
    """One of a plan's choices, with the markets in which its entries are bought or sold."""

    kind: Kind
    side: int
    price: str  # as in the deal; empty if the plan is not quoted this price
    markets: Indices  # in the listing
    cells: Cells  # in the kind's arrays
    logged_at: Indices  # in a state's values, or −1 for a quantity that is not logged


@dataclass(frozen=True, eq=False)
class Seat:
    """An agent's trades, by the name of the choice in its plan.

    Its *position* is its demand in each of ``markets``, one trade after another. Supply counts as
    negative demand.
    """

    trades: dict[str, Trade]

    @cached_property
    def sizes(self) -> dict[str, int]:
        return {name: trade.markets.size for name, trade in self.trades.items()}

    @cached_property
    def markets(self) -> Indices:
        return joined(trade.markets for trade in self.trades.values())

    @cached_property
    def signs(self) -> Indices:
        return np.repeat([trade.side for trade in self.trades.values()], [*self.sizes.values()])

    @cached_property
    def logged_at(self) -> Indices:
        return joined(trade.logged_at for trade in self.trades.values())

    def entries(self, kind: Kind, side: int | None = None) -> Mask:
        """Which entries of a position are of this kind, and on this side if one is given."""
        chosen = [x.kind is kind and side in (None, x.side) for x in self.trades.values()]
        return np.repeat(chosen, [*self.sizes.values()])

    @cached_property
    def disclosing(self) -> Mask:
        """The entries for which the agent is paid the listed price less the cost of its ε."""
        return self.entries(LEASES, SELLS)

    def position_in(self, values: Floats) -> Floats:
        """The position that each row of a state's values stands for."""
        position = self.signs * values[:, self.logged_at]
        if TOTAL in self.trades:
            net = (position @ self.entries(CONTRACTS))[:, None]
            position[:, self.entries(BUSES)], position[:, self.entries(FIRMS, BUYS)] = net, -net
        return position

    def quote(self, listing: Listing, prices: Floats, disclosed: Floats) -> Figures:
        """The prices that concern this agent. They reach its plan as ``price``."""
        found = {}
        for trade in (trade for trade in self.trades.values() if trade.price):
            found[trade.price] = listing.paid(trade.kind, trade.markets, prices, disclosed)
            if (trade.kind, trade.side) == (CONTRACTS, SELLS):  # it pays to deliver from its bus
                at_home = prices[..., self.trades[TOTAL].markets]
                found["wheeling"] = listing.wheeling_to_buyer(prices, trade.markets) - at_home
            if (trade.kind, trade.side) == (LEASES, BUYS):
                found["disclosed"] = disclosed[..., trade.markets]
        return found


def seat_of(
    listing: Listing, agent: int, always: Mapping[str, Deal], if_open: Mapping[str, Deal]
) -> Seat:
    """The seat of the agent with this number. Any agent may also use goods."""
    roster, trades = listing.roster, {}
    for name, deal in {**always, **if_open, USES: buys(GOODS)}.items():
        chosen = listing.markets_of(agent, deal.kind, deal.side)
        if chosen.size or name in always:
            trades[name] = _trade(listing, deal, chosen)
        if name == "power" and deal.kind is CONTRACTS:
            trades[TOTAL] = _trade(listing, Deal(BUSES, deal.side, ""), roster.agent_bus[[agent]])
    return Seat(trades)


def _trade(listing: Listing, deal: Deal, chosen: Indices) -> Trade:
    kind, markets = deal.kind, listing[deal.kind]
    logged_at = np.full(chosen.size, -1)
    array = kind.asked if deal.side == BUYS else kind.offered
    if deal.price and array in listing.layout.places:
        logged_at = listing.layout.cells(array, markets.places[chosen])
    cells = tuple(axis[chosen] for axis in markets.cells)
    return Trade(*deal, markets.numbers[chosen], cells, logged_at)
