"""Every market that has a price, numbered so that all prices fit in one vector.

The vector holds the contracts, then the buses, then the leases, all in $/MWh. A contract is
listed at its price at the hub, θ − ω at the buyer's bus. A change in a wheeling charge thus
passes straight into the delivered prices at that bus, instead of being haggled over again.
Likewise a lease is listed at its whole cost to the hyperscaler, ν·α + (1 − δ)/δ·ε, so a change
in a disclosure passes straight into what the MDC is paid.
"""

import numpy as np

from reshuffle.market.arrays import Floats, Indices
from reshuffle.market.model.roster import Roster


class Listing:
    def __init__(self, roster: Roster) -> None:
        self.roster = roster
        self.seller, self.buyer = np.nonzero(roster.may_contract)  # by contract
        self.contracts: Indices = np.arange(self.seller.size)
        self.buses: Indices = self.contracts.size + np.arange(len(roster.network.buses))
        self.leases: Indices = self.buses[-1] + 1 + np.arange(roster.lease_mdc.size)
        self.size = self.contracts.size + self.buses.size + self.leases.size
        self._delivered_to = self.buses[roster.buyer_bus[self.buyer]]

    def wheeling_to_buyer(self, prices: Floats, contracts: Indices) -> Floats:
        """ω at each contract's buyer."""
        return prices[self._delivered_to[contracts]]

    def contract_prices(self, prices: Floats, contracts: Indices) -> Floats:
        """θ: what the buyer pays for delivered power."""
        return prices[contracts] + self.wheeling_to_buyer(prices, contracts)

    def lease_prices(self, prices: Floats, disclosed_cost: Floats) -> Floats:
        """ν·α: what the MDC is paid for each lease."""
        return prices[self.leases] - disclosed_cost

    def describe(self, market: int) -> str:
        roster = self.roster
        if market < self.contracts.size:
            seller, buyer = self.seller[market], self.buyer[market]
            return f"{roster.generators[seller]}'s power for {roster.buyers[buyer]}"
        if market <= self.buses[-1]:
            return f"wheeling to bus {roster.network.buses[market - self.buses[0]]}"
        lease = market - self.leases[0]
        mdc, batch = roster.lease_mdc[lease], roster.lease_batch[lease]
        return f"{roster.mdcs[mdc]}'s GPUs for {roster.batches[batch]}"
