"""The grid operator sells transmission from the hub to each bus, as far as the lines allow.

    maximise    ω·y
    subject to  Σ y = 0 on each island (γ),  −F ≤ flow ≤ F (μ¹, μ²)

Flows follow Kirchhoff's laws: they balance at each bus, and are set by the buses' voltage angles.
"""

from collections.abc import Hashable
from typing import ClassVar

import cvxpy as cp
import numpy as np

from reshuffle.agents.plan import Figures, Parameters, Plan
from reshuffle.agents.seat import SELLS, Seat, Trade
from reshuffle.agents.trader import Trader
from reshuffle.market.arrays import Floats, Indices, summing
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.period import Block
from reshuffle.market.model.roster import Roster


class GridOperator(Trader):
    about = "The grid operator moves power to where it is worth most, as far as the lines allow."
    limit_words: ClassVar = {
        "forward_congestion": "Line limit",
        "reverse_congestion": "Line limit, in reverse",
    }

    def plan(self, own: Parameters, price: Parameters) -> Plan:
        network = self.roster.network
        y = cp.Variable(price.wheeling.size)  # net withdrawal at each bus
        limits = {"balance_price": summing(network.island, network.hubs.size) @ y == 0}
        if network.rated.size:
            flow, angle = cp.Variable(len(network.lines)), cp.Variable(network.spokes.size)
            drop = cp.multiply(1 / network.susceptance, flow - network.shifter_push)
            limits |= {
                "currents": (y + network.incidence.T @ flow)[network.spokes] == 0,
                "voltages": drop == network.incidence[:, network.spokes] @ angle,
                "reverse_congestion": flow[network.rated] >= -own.reverse_limit,
                "forward_congestion": flow[network.rated] <= own.line_limit,
            }
        return Plan(surplus=price.wheeling @ y, power=y, limits=limits)

    def find_rows(self, roster: Roster) -> int:
        return roster.network.hubs[0]

    def seat_in(self, listing: Listing) -> Seat:
        return Seat(
            {"power": Trade(listing.buses, SELLS, listing.layout.cells("withdrawal"))}, None
        )

    def figures(self, block: Block) -> Figures:
        rated = self.roster.network.rated
        return {
            "line_limit": block.line_limit[:, rated],
            "reverse_limit": block.reverse_limit[:, rated],
        }

    def quote(self, listing: Listing, seat: Seat, prices: Floats, disclosed: Floats) -> Figures:
        return {"wheeling": prices[..., listing.buses]}

    def rows(self) -> dict[str, Indices | int]:
        network = self.roster.network
        return {
            "balance_price": np.arange(network.hubs.size),
            "reverse_congestion": network.rated,
            "forward_congestion": network.rated,
        }

    def item_names(self, limit: str, rows: Indices) -> list[str]:
        return [self.roster.network.lines[row] for row in rows]

    def plan_shape(self, block: Block) -> Hashable:
        network = self.roster.network
        arrays = "starts", "ends", "susceptance", "shifter_push", "rated"
        return tuple(getattr(network, name).tobytes() for name in arrays)
