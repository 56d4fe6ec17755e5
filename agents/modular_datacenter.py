"""A modular datacenter (MDC) leases out GPUs, and runs them on curtailed or bought power.

    maximise    ν·α·kʳ − θ·p
    subject to  Σ kʳ + s = Σ p + curtailed (η),  Σ kʳ ≤ capacity (ρ),  s ≤ curtailed (υ)
                p, kʳ, s ≥ 0

It has a lease only for the batches that it may take.
"""

import cvxpy as cp
import numpy as np

from reshuffle.agents.trader import Buyer, Figures, Parameters, Plan
from reshuffle.market.arrays import Floats, Indices
from reshuffle.market.model.period import Period


class ModularDatacenter(Buyer):
    lease_sign = -1

    def plan(self, own: Parameters, price: Parameters) -> Plan:
        p = cp.Variable(price.contract.size)  # MW from each generator
        k = cp.Variable(price.lease.size)  # MW leased out for each batch; price.lease is ν·α
        spill = cp.Variable()

        limits = {
            "mdc_power_value": cp.sum(k) + spill == cp.sum(p) + own.curtailed,
            "mdc_capacity_rent": cp.sum(k) <= own.capacity,
            "spill_rent": spill <= own.curtailed,
            "signs": cp.hstack([p, k, spill]) >= 0,
        }
        profit = price.lease @ k - price.contract @ p
        return Plan(surplus=profit, power=p, leases=k, limits=limits, extras={"spill": spill})

    def take_seat(self) -> None:
        super().take_seat()
        self.row = self.roster.mdcs.index(self.name)
        self.leases = np.flatnonzero(self.roster.lease_mdc == self.row)

    def figures(self, period: Period) -> Figures:
        return {"capacity": period.mdc_capacity[self.row], "curtailed": period.curtailed[self.row]}

    def quote(self, prices: Floats, disclosed_cost: Floats) -> Figures:
        lease = self.listing.lease_prices(prices, disclosed_cost)[self.leases]
        return super().quote(prices, disclosed_cost) | {"lease": lease}

    def unit_costs(self, prices: Floats, disclosed_cost: Floats) -> Floats:
        costs = prices[self.markets]
        costs[costs.size - self.leases.size :] -= disclosed_cost[self.leases]
        return costs

    def rows(self) -> dict[str, Indices | int]:
        names = "mdc_power_value", "mdc_capacity_rent", "spill_rent", "spill"
        return dict.fromkeys(names, self.row)
