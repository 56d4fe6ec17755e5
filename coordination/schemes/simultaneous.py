"""Exchange ADMM: all agents answer at once, each asked to remove its share of the imbalance.

It converges for any convex market that has an equilibrium (Boyd et al., "Distributed
Optimization and Statistical Learning via the Alternating Direction Method of Multipliers", §7.3.2),
so it is the fall-back when Gauss-Seidel stalls.
"""

import numpy as np

from reshuffle.coordination.exchange import Exchange
from reshuffle.coordination.schemes.scheme import FixedPointScheme
from reshuffle.market.arrays import Floats, Indices, total_by


class Simultaneous(FixedPointScheme):
    name = "simultaneous"

    def round(self, exchange: Exchange) -> None:
        share = exchange.excess_demand / exchange.crowd
        for turn in exchange.turns:
            exchange.ask(turn, share)
        exchange.prices += exchange.stiffness * exchange.excess_demand / exchange.crowd

    # A market's targets add up to zero, so one vector can hold them and the price. It is the
    # Douglas-Rachford variable, whose steps never grow longer.
    def point(self, exchange: Exchange) -> Floats:
        root, market = np.sqrt(exchange.stiffness), exchange.slot_market
        offset = exchange.prices / root - root * exchange.excess_demand / exchange.crowd
        return root[market] * exchange.positions + offset[market]

    def point_markets(self, exchange: Exchange) -> Indices:
        return exchange.slot_market

    def move_to(self, exchange: Exchange, point: Floats) -> None:
        root, market = np.sqrt(exchange.stiffness), exchange.slot_market
        mean = total_by(market, point, root.size) / exchange.crowd
        exchange.prices[:] = mean * root
        exchange.positions[:] = (point - mean[market]) / root[market]
