"""Gauss-Seidel on the augmented Lagrangian: agents answer one after another.

Each is charged ½·ρ·(the imbalance that it would leave)² in each of its markets, given the others'
latest answers. Then every price moves by ρ × excess demand. With more than two agents this has
no proof of convergence, but it is usually the fastest scheme.
"""

import numpy as np

from reshuffle.coordination.floor import Floor
from reshuffle.coordination.schemes.scheme import FixedPointScheme
from reshuffle.market.arrays import Floats, Indices


class GaussSeidel(FixedPointScheme):
    name = "gauss-seidel"

    def round(self, floor: Floor) -> None:
        for turn in floor.turns:
            floor.ask(turn, floor.excess_demand)
        floor.prices += floor.stiffness * floor.excess_demand

    # The first agent to answer in a market replaces its old position before anyone has seen it.
    def point(self, floor: Floor) -> Floats:
        root, slots = np.sqrt(floor.stiffness), floor.followers
        quantities = floor.positions[slots] * root[floor.slot_market[slots]]
        return np.concatenate([floor.prices / root, quantities])

    def point_markets(self, floor: Floor) -> Indices:
        return np.concatenate([np.arange(floor.prices.size), floor.slot_market[floor.followers]])

    def move_to(self, floor: Floor, point: Floats) -> None:
        root, slots = np.sqrt(floor.stiffness), floor.followers
        floor.prices[:] = point[: root.size] * root
        floor.positions[slots] = point[root.size :] / root[floor.slot_market[slots]]
