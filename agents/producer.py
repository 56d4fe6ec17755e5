"""A producer runs one generator and sells its power to any buyers, paying to wheel it there.

    maximise    θ·g − (ω at the buyer − ω at home)·g − c0·G − ½·c1·G²        where G = Σ g
    subject to  g ≥ forward floors,  min_output ≤ G ≤ capacity (λ)

Here c0 includes the carbon price. Each cost step adds to the cost of the output beyond it.
A new plant also chooses one size for all periods. It pays for that size by the hour, and its
capacity is then availability × size.
"""

from typing import ClassVar

import cvxpy as cp

from reshuffle.agents.plan import Parameters, Plan
from reshuffle.agents.rules.carbon import Carbon
from reshuffle.agents.rules.certificates import SellsCertificates
from reshuffle.agents.rules.commitments import OneSize
from reshuffle.agents.rules.ownership import Owned
from reshuffle.agents.seat import TOTAL, sells
from reshuffle.agents.trader import Trader
from reshuffle.market.kinds import CONTRACTS


class Producer(Trader):
    """Runs one plant.

    Its ``plan`` finds ``c0``, ``c1``, ``capacity``, ``min_output`` and ``floors`` in ``own``, and
    ``contract`` and ``wheeling``, with an entry for each buyer, in ``price``.
    """

    emission_rate: float | None = None  # kg/MWh, for a producer that the scenario lacks
    about = "A producer runs its plant whenever a buyer pays more than the fuel and delivery cost."
    limit_words: ClassVar = {
        "capacity_rent": "Capacity",
        "min_output_rent": "Least output",
        "certificate_rent": "Certificates, at most its output",
    }
    optional_limits: ClassVar = {"certificate_rent": "clean"}
    TRADES: ClassVar = {"power": sells(CONTRACTS)}
    RULES = OneSize(), SellsCertificates(), Carbon("power"), Owned()

    def plan(self, own: Parameters, price: Parameters) -> Plan:
        g = cp.Variable(price.contract.size)  # MW to each buyer
        output = cp.Variable()
        revenue = price.contract @ g - price.wheeling @ g
        cost = own.fixed_cost + own.c0 * output + own.c1 / 2 * cp.square(output)
        extras = {TOTAL: output}
        limits = {
            "_total": output == cp.sum(g),
            "forward_floors": g >= own.floors,
            "capacity_rent": output <= own.capacity,
            "min_output_rent": output >= own.min_output,
        }
        if hasattr(own, "step_start"):
            beyond = cp.Variable(own.step_start.size)
            cost += own.step_rise @ beyond
            limits |= {"step_price": beyond >= output - own.step_start, "_steps": beyond >= 0}
        if hasattr(own, "build_cost"):
            size = extras["plant_built"] = cp.Variable()
            cost += own.build_cost * size
            limits["capacity_rent"] = output <= own.availability * size
            limits["plant_size"] = cp.hstack([size, own.largest - size]) >= 0
        return Plan(surplus=revenue - cost, power=g, limits=limits, extras=extras)
