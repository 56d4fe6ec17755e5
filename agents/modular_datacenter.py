"""A modular datacenter (MDC) leases out GPUs, and runs them on curtailed or bought power.

    maximise    ν·α·kʳ − θ·p
    subject to  Σ kʳ + s = Σ p + curtailed (η),  Σ kʳ ≤ capacity (ρ),  s ≤ curtailed (υ)
                p, kʳ, s ≥ 0

It has a lease only for the batches that it may take.
"""

from typing import ClassVar

import cvxpy as cp

from reshuffle.agents.plan import Parameters, Plan
from reshuffle.agents.seat import buys, sells
from reshuffle.agents.trader import Buyer
from reshuffle.market.kinds import CONTRACTS, LEASES


class ModularDatacenter(Buyer):
    """Leases out GPUs.

    Its ``plan`` finds ``capacity`` and ``curtailed`` in ``own``, and ``contract`` and ``lease`` in
    ``price``.
    """

    kind = "mdc"
    about = (
        "A modular datacenter rents out its GPUs, and runs them on free curtailed power before it "
        "buys any."
    )
    limit_words: ClassVar = {"mdc_capacity_rent": "GPUs", "spill_rent": "Spill"}
    TRADES: ClassVar = {"power": buys(CONTRACTS), "leases": sells(LEASES)}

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
