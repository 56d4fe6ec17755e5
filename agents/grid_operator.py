"""The grid operator sells transmission from the hub to each bus, as far as the lines allow.

    maximise    ω·y
    subject to  Σ y = 0 on each island (γ),  −F ≤ flow ≤ F (μ¹, μ²)

Flows follow Kirchhoff's laws: they balance at each bus, and are set by the buses' voltage angles.
"""

from collections.abc import Hashable
from typing import ClassVar

import cvxpy as cp

from reshuffle.agents.plan import Parameters, Plan
from reshuffle.agents.seat import sells
from reshuffle.agents.trader import Trader
from reshuffle.market.arrays import summing
from reshuffle.market.kinds import BUSES


class GridOperator(Trader):
    """Carries power between buses.

    Its ``plan`` finds ``line_limit`` and ``reverse_limit`` in ``own``, and ``wheeling``, with an
    entry for each bus, in ``price``.
    """

    about = "The grid operator moves power to where it is worth most, as far as the lines allow."
    limit_words: ClassVar = {
        "forward_congestion": "Line limit",
        "reverse_congestion": "Line limit, in reverse",
    }
    TRADES: ClassVar = {"power": sells(BUSES, at="wheeling")}

    def plan(self, own: Parameters, price: Parameters) -> Plan:
        network = self.roster.network
        y = cp.Variable(price.wheeling.size)  # net withdrawal at each bus
        limits = {"balance_price": summing(network.island, network.hubs.size) @ y == 0}
        plan = Plan(surplus=price.wheeling @ y, power=y, limits=limits)
        if network.rated.size or (self.is_custom and network.lines):
            flow = plan.extras["flow"] = cp.Variable(len(network.lines))
            angle = cp.Variable(network.spokes.size)
            drop = cp.multiply(1 / network.susceptance, flow - network.shifter_push)
            limits["_currents"] = (y + network.incidence.T @ flow)[network.spokes] == 0
            limits["_voltages"] = drop == network.incidence[:, network.spokes] @ angle
        if network.rated.size:
            limits["reverse_congestion"] = flow[network.rated] >= -own.reverse_limit
            limits["forward_congestion"] = flow[network.rated] <= own.line_limit
        return plan

    def plan_shape(self) -> Hashable:
        network = self.roster.network
        arrays = "starts", "ends", "susceptance", "shifter_push", "rated"
        return tuple(getattr(network, name).tobytes() for name in arrays)
