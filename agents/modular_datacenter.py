"""A modular datacenter (MDC) leases out GPUs, and runs them on curtailed or bought power.

    maximise    ν·α·kʳ − θ·p
    subject to  Σ kʳ + s = Σ p + curtailed (η),  Σ kʳ ≤ capacity (ρ),  s ≤ curtailed (υ)
                p, kʳ, s ≥ 0

It has a lease only for the batches that it may take.
"""

from typing import ClassVar

import cvxpy as cp
import numpy as np

from reshuffle.agents.plan import Figures, Parameters, Plan
from reshuffle.agents.seat import SELLS, Seat, Trade
from reshuffle.agents.trader import Buyer
from reshuffle.market.arrays import Floats
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.roster import Roster


class ModularDatacenter(Buyer):
    kind = "mdc"
    about = (
        "A modular datacenter rents out its GPUs, and runs them on free curtailed power before it "
        "buys any."
    )
    limit_words: ClassVar = {"mdc_capacity_rent": "GPUs", "spill_rent": "Spill"}

    def plan(self, own: Parameters, price: Parameters) -> Plan:
        p = cp.Variable(price.contract.size)  # MW from each generator
        k = cp.Variable(price.lease.size)  # MW leased out for each batch; price.lease is ν·α
        spill = cp.Variable()
        limits = {
            "mdc_power_value": cp.sum(k) + spill == cp.sum(p) + own.curtailed,
            "mdc_capacity_rent": cp.sum(k) <= own.capacity,
            "spill_rent": spill <= own.curtailed,
            "_signs": cp.hstack([p, k, spill]) >= 0,
        }
        profit = price.lease @ k - price.contract @ p
        return Plan(surplus=profit, power=p, leases=k, limits=limits, extras={"spill": spill})

    def find_rows(self, roster: Roster) -> int:
        bus = super().find_rows(roster)
        self.leases = np.flatnonzero(roster.lease_mdc == self.row)
        return bus

    def other_trades(self, listing: Listing) -> dict[str, Trade]:
        cells = listing.layout.cells("leased_out", self.leases)
        return {"leases": Trade(listing.leases[self.leases], SELLS, cells, bears_disclosure=True)}

    def quote(self, listing: Listing, seat: Seat, prices: Floats, disclosed: Floats) -> Figures:
        leases = seat.trades["leases"].markets
        paid = prices[..., leases] - disclosed[..., leases]
        return super().quote(listing, seat, prices, disclosed) | {"lease": paid}
