"""Every market that has a price, numbered so that a period's prices fit in one vector.

The vector holds the contracts, the buses, the leases and then the certificates, all in $/MWh.

A contract is listed at its price at the hub, θ − ω at the buyer's bus. A change in a wheeling
charge thus passes straight into the delivered prices at that bus, instead of being haggled over
again. Likewise a lease is listed at its whole cost to the hyperscaler, ν·α + (1 − δ)/δ·ε, so a
change in a disclosure passes straight into what the MDC is paid.

Consumers may buy through ``pools``. A pool is listed with one contract for each seller, under the
column of its first member, and all its members pay that contract's price at the hub.
"""

from collections.abc import Sequence

import numpy as np

from reshuffle.market.arrays import Floats, Indices, crossing
from reshuffle.market.model.period import Period
from reshuffle.market.model.state import Layout, State


class Listing:
    def __init__(self, period: Period, pools: Sequence[Indices] = ()) -> None:
        self.roster = roster = period.roster
        self.pools, self.listed_as = pools, np.arange(len(roster.buyers))
        for members in pools:
            self.listed_as[members] = members[0]
        self.listed = roster.may_contract & (self.listed_as == np.arange(len(roster.buyers)))
        self.layout, self._gpus_per_mw = Layout(roster), period.gpus_per_mw
        # Each contract's two sides, and its place in a flattened contract matrix.
        self.seller, self.buyer = np.nonzero(self.listed)
        self.contract_place = np.flatnonzero(self.listed)
        # The same for certificates, whose buyers are counted among the hyperscalers.
        self.issuer, self.holder = np.nonzero(period.matching.eligible)
        self.certificate_place = np.flatnonzero(period.matching.eligible)

        sizes = self.seller.size, len(roster.network.buses), roster.lease_mdc.size, self.issuer.size
        self.size = sum(sizes)
        self.contracts, self.buses, self.leases, self.certificates = np.split(
            np.arange(self.size), np.cumsum(sizes)[:-1]
        )
        self._delivered_to = self.buses[roster.buyer_bus[self.buyer]]
        self._number = np.cumsum(self.listed).reshape(self.listed.shape) - 1

    def contracts_of_seller(self, row: int) -> Indices:
        return self._number[row][self.listed[row]]

    def contracts_of_buyer(self, column: int) -> Indices:
        return self._number[self.roster.may_contract[:, column], self.listed_as[column]]

    def wheeling_to_buyer(self, prices: Floats, contracts: Indices) -> Floats:
        """ω at each contract's buyer."""
        return prices.take(self._delivered_to[contracts], axis=-1)

    def contract_prices(self, prices: Floats, contracts: Indices) -> Floats:
        """θ: what the buyer pays for delivered power."""
        return prices.take(contracts, axis=-1) + self.wheeling_to_buyer(prices, contracts)

    def disclosed_cost(self, period: Period, intensity: Floats) -> Floats:
        """By market, the (1 − δ)/δ·ε that a lease carries. It is 0 unless disclosure is ex ante."""
        roster, cost = self.roster, np.zeros((*intensity.shape[:-1], self.size))
        if period.ex_ante:
            weight = period.emission_weight[..., roster.lease_owner]
            cost[..., self.leases] = weight * intensity[..., roster.lease_mdc]
        return cost

    def write_prices(self, prices: Floats, disclosed_cost: Floats, state: State) -> None:
        """Put listed prices into a block's state, as θ, ω, α and κ."""
        network, cells = self.roster.network, self.layout.cells
        theta = self.contract_prices(prices, self.contracts)
        state.values[:, cells("contract_price", self.contract_place)] = theta
        omega = prices[:, self.buses]
        for members in self.pools:
            contracts = self.contracts_of_buyer(members[0])
            delivered = prices[:, contracts, None] + omega[:, None, self.roster.buyer_bus[members]]
            state.contract_price[:, *crossing(self.seller[contracts], members)] = delivered
        state.wheeling_charge[:] = omega - omega[:, network.hubs[network.island]]
        state.balance_price[:] -= omega[:, network.hubs]
        paid = prices[:, self.leases] - disclosed_cost[:, self.leases]
        state.lease_price[:] = paid / self._gpus_per_mw
        kappa = prices[:, self.certificates]
        state.values[:, cells("certificate_price", self.certificate_place)] = kappa

    def read_prices(self, state: State, disclosed_cost: Floats) -> Floats:
        """The listed prices that a block's state stands for."""
        prices = np.empty((len(state.values), self.size))
        prices[:, self.buses] = state.wheeling_charge
        theta = state.contract_price[:, self.seller, self.buyer]
        prices[:, self.contracts] = theta - self.wheeling_to_buyer(prices, self.contracts)
        paid = self._gpus_per_mw * state.lease_price
        prices[:, self.leases] = paid + disclosed_cost[:, self.leases]
        prices[:, self.certificates] = state.certificate_price[:, self.issuer, self.holder]
        return prices

    def describe(self, market: int) -> str:
        roster = self.roster
        if market < self.contracts.size:
            seller, buyer = self.seller[market], self.buyer[market]
            pooled = np.count_nonzero(self.listed_as == buyer) > 1
            whom = "the consumers" if pooled else roster.buyers[buyer]
            return f"{roster.sellers[seller]}'s power for {whom}"
        if market in self.buses:
            return f"wheeling to bus {roster.network.buses[market - self.buses[0]]}"
        if market in self.leases:
            lease = market - self.leases[0]
            mdc, batch = roster.lease_mdc[lease], roster.lease_batch[lease]
            return f"{roster.mdcs[mdc]}'s GPUs for {roster.batches[batch]}"
        pair = market - self.certificates[0]
        plant, holder = self.issuer[pair], self.holder[pair]
        return f"{roster.generators[plant]}'s certificates for {roster.hyperscalers[holder]}"
