"""Every open market, numbered so that a period's prices fit in one vector.

The vector holds the markets of each kind in turn, in the order of ``KINDS``.

Two kinds are *listed* at another price than the one that is paid. A contract is listed at its price
at the hub, θ − ω at the buyer's bus. A change in a wheeling charge thus passes straight into the
delivered prices at that bus, instead of being haggled over again. A lease is listed at its whole
cost to the hyperscaler, ν·α + (1 − δ)/δ·ε, so a change in a disclosure passes straight into what
the MDC is paid.

Consumers may buy through ``pools``. A pool is listed with one contract for each seller, under the
name of its first member, and all its members pay that contract's price at the hub.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from reshuffle.market.arrays import NOTHING, Floats, Indices, Mask, crossing, grouped
from reshuffle.market.kinds import BUSES, CONTRACTS, KINDS, LEASES, Cells, Kind
from reshuffle.market.model.period import Period
from reshuffle.market.model.roster import Roster
from reshuffle.market.model.state import Layout, State

BUYS, SELLS = 1, -1


class Markets:
    """The open markets of one kind. Each array has an entry for each market."""

    def __init__(self, kind: Kind, roster: Roster, is_open: Mask, first: int) -> None:
        self._kind, self._roster, self.first = kind, roster, first
        self.cells: Cells = np.nonzero(is_open)  # in the kind's arrays
        self.places = np.flatnonzero(is_open)  # in those arrays once they are flattened
        self.numbers = first + np.arange(self.places.size)  # in the vector of prices

    @cached_property
    def by_agent(self) -> dict[int, dict[int, Indices]]:
        sellers, _ = self._kind.parties(self._roster, self.cells)
        return {SELLS: grouped(sellers), BUYS: self._kind.by_buyer(self._roster, self.cells)}


class Listing:
    def __init__(self, period: Period, pools: Sequence[Indices] = ()) -> None:
        self.roster = roster = period.roster
        self.layout, self.pools, self.size = Layout(roster), pools, 0
        self.listed_as = np.arange(len(roster.buyers))  # whose contracts each buyer trades on
        for members in pools:
            self.listed_as[members] = members[0]
        is_open = {kind: kind.is_open(period) for kind in KINDS}
        is_open[CONTRACTS] = is_open[CONTRACTS] & (self.listed_as == np.arange(len(roster.buyers)))
        self._markets: dict[Kind, Markets] = {}
        for kind in KINDS:
            self._markets[kind] = Markets(kind, roster, is_open[kind], self.size)
            self.size += self[kind].numbers.size
        self.contracts, self.buses, self.leases = (
            self[kind].numbers for kind in (CONTRACTS, BUSES, LEASES)
        )
        self.seller, self.buyer = self[CONTRACTS].cells
        self._delivered_to = self.buses[roster.buyer_bus[self.buyer]]

    def __getitem__(self, kind: Kind) -> Markets:
        return self._markets[kind]

    def markets_of(self, agent: int, kind: Kind, side: int) -> Indices:
        """Those in which an agent buys, or those in which it sells, among the ones of a kind."""
        first_buyer = len(self.roster.generators)
        if kind is CONTRACTS and side == BUYS:
            agent = first_buyer + self.listed_as[agent - first_buyer]
        return self[kind].by_agent[side].get(agent, NOTHING)

    def wheeling_to_buyer(self, prices: Floats, contracts: Indices) -> Floats:
        """ω at each contract's buyer."""
        return prices.take(self._delivered_to[contracts], axis=-1)

    def paid(self, kind: Kind, markets: Indices, prices: Floats, disclosed: Floats) -> Floats:
        """What the buyer pays for each unit in some markets of one kind, at the listed prices."""
        listed = prices.take(markets, axis=-1)
        if kind is CONTRACTS:
            return listed + self.wheeling_to_buyer(prices, markets)
        return listed - disclosed.take(markets, axis=-1)

    def disclosed_cost(self, period: Period, intensity: Floats) -> Floats:
        """By market, the (1 − δ)/δ·ε that a lease carries. It is 0 unless disclosure is ex ante."""
        roster, cost = self.roster, np.zeros((*intensity.shape[:-1], self.size))
        if period.ex_ante:
            weight = period.emission_weight[..., roster.lease_owner]
            cost[..., self.leases] = weight * intensity[..., roster.lease_mdc]
        return cost

    def published_cost(self, block: Period) -> Floats:
        """By market, what the published average rate adds to a hyperscaler's contract."""
        cost, clouds = np.zeros((block.weight.size, self.size)), self.roster.hyperscaler_columns
        if block.follows_average:
            (theirs,) = np.nonzero((clouds.start <= self.buyer) & (self.buyer < clouds.stop))
            seller, buyer = self.seller[theirs], self.buyer[theirs]
            weight = block.emission_weight[:, buyer - clouds.start]
            cost[:, self.contracts[theirs]] = weight * block.signal_rate[:, seller, buyer]
        return cost

    def write_prices(self, block: Period, prices: Floats, disclosed: Floats, state: State) -> None:
        """Put into a block's state the prices that are paid, given the listed ones."""
        for kind, markets in self._markets.items():
            if markets.numbers.size:
                paid = self.paid(kind, markets.numbers, prices, disclosed)
                cells = self.layout.cells(kind.price, markets.places)
                state.values[:, cells] = paid / kind.units_per_mw(block)
        for members in self.pools:
            contracts = self.markets_of(self.roster.owner("buyers")[members[0]], CONTRACTS, BUYS)
            omega = state.wheeling_charge[:, None, self.roster.buyer_bus[members]]
            delivered = prices[:, contracts, None] + omega
            state.contract_price[:, *crossing(self.seller[contracts], members)] = delivered
        for kind in KINDS:
            kind.finish(block, state)

    def read_prices(self, block: Period, state: State, disclosed: Floats) -> Floats:
        """The listed prices that a block's state stands for."""
        prices = disclosed.copy()
        for kind, markets in self._markets.items():
            paid = state.values[:, self.layout.cells(kind.price, markets.places)]
            prices[:, markets.numbers] += kind.units_per_mw(block) * paid
        prices[:, self.contracts] -= self.wheeling_to_buyer(prices, self.contracts)
        return prices

    def describe(self, kind: Kind) -> list[str]:
        """What each market of one kind trades."""
        words = kind.describe(self.roster, self[kind].cells)
        for members in self.pools if kind is CONTRACTS else ():
            for contract in np.flatnonzero(self.buyer == members[0]):
                words[contract] += " and the rest of its pool"
        return words
