"""A consumer buys power from any sellers, as long as it is worth its price.

    maximise    b0·D − ½·b1·D² − θ·d        where D = Σ d
    subject to  d ≥ 0,  min_load ≤ D ≤ max_load

A fixed load has min_load = max_load.
"""

from typing import ClassVar

import cvxpy as cp

from reshuffle.agents.plan import Parameters, Plan
from reshuffle.agents.seat import TOTAL, buys
from reshuffle.agents.trader import Buyer
from reshuffle.market.kinds import CONTRACTS


class Consumer(Buyer):
    """Buys power for a town or a factory.

    Its ``plan`` finds ``b0``, ``b1`` and ``min_load`` in ``own``, and ``contract``, with an entry
    for each seller, in ``price``.
    """

    kind = "consumer"
    about = "A consumer buys power from the cheapest sellers for as long as it is worth the price."
    limit_words: ClassVar = {"min_load_rent": "Least load", "max_load_rent": "Most load"}
    optional_limits: ClassVar = {"max_load_rent": "max_load"}
    TRADES: ClassVar = {"power": buys(CONTRACTS)}

    def plan(self, own: Parameters, price: Parameters) -> Plan:
        d = cp.Variable(price.contract.size)  # MW from each seller
        demand = cp.Variable()
        benefit = own.b0 * demand - own.b1 / 2 * cp.square(demand)
        limits = {
            "_total": demand == cp.sum(d),
            "_buys_only": d >= 0,
            "min_load_rent": demand >= own.min_load,
        }
        if hasattr(own, "max_load"):
            limits["max_load_rent"] = demand <= own.max_load
        return Plan(benefit - price.contract @ d, power=d, limits=limits, extras={TOTAL: demand})
