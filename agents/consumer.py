"""A consumer buys power from any generators, as long as it is worth its price.

    maximise    b0·D − ½·b1·D² − θ·d        where D = Σ d
    subject to  d ≥ 0,  min_load ≤ D ≤ max_load

A fixed load has min_load = max_load.
"""

import cvxpy as cp
import numpy as np

from reshuffle.agents.trader import Buyer, Figures, Parameters, Plan
from reshuffle.market.arrays import Indices
from reshuffle.market.model.period import Period


class Consumer(Buyer):
    def plan(self, own: Parameters, price: Parameters) -> Plan:
        d = cp.Variable(price.contract.size)  # MW from each generator
        demand = cp.Variable()

        benefit = own.b0 * demand - own.b1 / 2 * cp.square(demand)
        limits = {
            "total": demand == cp.sum(d),
            "buys_only": d >= 0,
            "min_load_rent": demand >= own.min_load,
        }
        if hasattr(own, "max_load"):
            limits["max_load_rent"] = demand <= own.max_load
        return Plan(surplus=benefit - price.contract @ d, power=d, limits=limits)

    def figures(self, period: Period) -> Figures:
        i = self.column
        own: Figures = {"b0": period.b0[i], "b1": period.b1[i], "min_load": period.min_load[i]}
        if np.isfinite(period.max_load[i]):
            own["max_load"] = period.max_load[i]
        return own

    def rows(self) -> dict[str, Indices | int]:
        return {"min_load_rent": self.column, "max_load_rent": self.column}
