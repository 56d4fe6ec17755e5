"""Exchange ADMM: all agents answer at once, each asked to remove its share of the imbalance.

It converges for any convex market that has an equilibrium (Boyd et al., "Distributed
Optimization and Statistical Learning via the Alternating Direction Method of Multipliers", §7.3.2),
so it is the fall-back when Gauss-Seidel stalls.
"""

import numpy as np

from reshuffle.coordination.floor import Floor
from reshuffle.coordination.schemes.scheme import FixedPointScheme
from reshuffle.market.arrays import Floats, Indices, total_by


class Simultaneous(FixedPointScheme):
    name = "simultaneous"

    def round(self, floor: Floor) -> None:
        share = floor.excess_demand / floor.crowd
        for turn in floor.turns:
            floor.ask(turn, share)
        floor.prices += floor.stiffness * floor.excess_demand / floor.crowd

    # A market's targets add up to zero, so one vector can hold them and the price. It is the
    # Douglas-Rachford variable, whose steps never grow longer.
    def point(self, floor: Floor) -> Floats:
        root, market = np.sqrt(floor.stiffness), floor.slot_market
        offset = floor.prices / root - root * floor.excess_demand / floor.crowd
        return root[market] * floor.positions + offset[market]

    def point_markets(self, floor: Floor) -> Indices:
        return floor.slot_market

    def move_to(self, floor: Floor, point: Floats) -> None:
        root, market = np.sqrt(floor.stiffness), floor.slot_market
        mean = total_by(market, point, root.size) / floor.crowd
        floor.prices[:] = mean * root
        floor.positions[:] = (point - mean[market]) / root[market]
