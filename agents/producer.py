"""A producer runs one generator and sells its power to any buyers, paying to wheel it there.

    maximise    θ·g − (ω at the buyer − ω at home)·g − c0·G − ½·c1·G²        where G = Σ g
    subject to  g ≥ forward floors,  min_output ≤ G ≤ capacity (λ)

Here c0 includes the carbon price. Each cost step adds to the cost of the output beyond it.
"""

from typing import ClassVar

import cvxpy as cp
import numpy as np

from reshuffle.agents.trader import Figures, Parameters, Plan, Trader
from reshuffle.market.arrays import Floats, Indices
from reshuffle.market.model.period import Period


class Producer(Trader):
    power_sign = -1
    emission_rate: ClassVar[float | None] = None  # kg/MWh, for a producer that the scenario lacks

    def plan(self, own: Parameters, price: Parameters) -> Plan:
        g = cp.Variable(price.contract.size)  # MW to each buyer
        output = cp.Variable()

        revenue = price.contract @ g - price.wheeling @ g
        cost = own.c0 * output + own.c1 / 2 * cp.square(output)
        limits = {
            "total": output == cp.sum(g),
            "forward_floors": g >= own.floors,
            "capacity_rent": output <= own.capacity,
            "min_output_rent": output >= own.min_output,
        }
        if hasattr(own, "step_start"):
            beyond = cp.Variable(own.step_start.size)
            cost += own.step_rise @ beyond
            limits |= {"step_price": beyond >= output - own.step_start, "steps": beyond >= 0}
        return Plan(surplus=revenue - cost, power=g, limits=limits)

    def take_seat(self) -> None:
        self.row = self.roster.generators.index(self.name)
        self.contracts = np.flatnonzero(self.listing.seller == self.row)
        self.buses = self.listing.buses[self.roster.generator_bus[[self.row]]]
        self.steps = np.flatnonzero(self.roster.step_generator == self.row)

    def figures(self, period: Period) -> Figures:
        h = self.row
        own: Figures = {
            "c0": period.taxed_c0[h],
            "c1": period.c1[h],
            "capacity": period.capacity[h],
            "min_output": period.min_output[h],
            "floors": period.floors[h, self.listing.buyer[self.contracts]],
        }
        if self.steps.size:
            own["step_start"] = period.step_start[self.steps]
            own["step_rise"] = period.step_rise[self.steps]
        return own

    def quote(self, prices: Floats, disclosed_cost: Floats) -> Figures:
        wheeling = self.listing.wheeling_to_buyer(prices, self.contracts) - prices[self.buses]
        return super().quote(prices, disclosed_cost) | {"wheeling": wheeling}

    def rows(self) -> dict[str, Indices | int]:
        return {"capacity_rent": self.row, "min_output_rent": self.row, "step_price": self.steps}
