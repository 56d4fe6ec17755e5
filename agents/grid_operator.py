"""The grid operator sells transmission from the hub to each bus, as far as the lines allow.

maximise    ω·y
subject to  Σ y = 0 on each island (γ),  −F ≤ PTDF·y + loop flow ≤ F (μ¹, μ²)
"""

import cvxpy as cp
import numpy as np

from reshuffle.agents.trader import Figures, Parameters, Plan, Trader
from reshuffle.market.arrays import Floats, Indices
from reshuffle.market.model.period import Period


class GridOperator(Trader):
    def plan(self, own: Parameters, price: Parameters) -> Plan:
        network = self.roster.network
        y = cp.Variable(price.wheeling.size)  # net withdrawal at each bus

        on_island = np.equal.outer(np.arange(network.hubs.size), network.island).astype(float)
        limits = {"balance_price": on_island @ y == 0}
        if self.rated.size:
            flow = network.ptdf[self.rated] @ y + network.loop_flow[self.rated]
            limits["reverse_congestion"] = flow >= -own.reverse_limit
            limits["forward_congestion"] = flow <= own.line_limit
        return Plan(surplus=price.wheeling @ y, power=y, limits=limits)

    def take_seat(self) -> None:
        self.buses = self.listing.buses
        self.rated = self.roster.network.rated

    def figures(self, period: Period) -> Figures:
        return {
            "line_limit": period.line_limit[self.rated],
            "reverse_limit": period.reverse_limit[self.rated],
        }

    def quote(self, prices: Floats, disclosed_cost: Floats) -> Figures:
        return {"wheeling": prices[self.buses]}

    def position_map(self) -> Floats:
        return -np.eye(self.buses.size)

    def rows(self) -> dict[str, Indices | int]:
        return {
            "balance_price": np.arange(self.roster.network.hubs.size),
            "reverse_congestion": self.rated,
            "forward_congestion": self.rated,
        }
