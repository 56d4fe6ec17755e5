"""Gauss-Seidel on the augmented Lagrangian: agents answer one after another.

Each is charged ½·ρ·(the imbalance that it would leave)² in each of its markets, given the others'
latest answers. Then every price moves by ρ × excess demand. With more than two agents this has
no proof of convergence, but it is usually the fastest scheme.
"""

import numpy as np

from reshuffle.coordination.exchange import Exchange
from reshuffle.coordination.schemes.scheme import FixedPointScheme
from reshuffle.market.arrays import Floats, Indices


class GaussSeidel(FixedPointScheme):
    name = "gauss-seidel"

    def round(self, exchange: Exchange) -> None:
        for turn in exchange.turns:
            exchange.ask(turn, exchange.excess_demand)
        exchange.prices += exchange.stiffness * exchange.excess_demand

    # The first agent to answer in a market replaces its old position before anyone has seen it.
    def point(self, exchange: Exchange) -> Floats:
        root, slots = np.sqrt(exchange.stiffness), exchange.followers
        quantities = exchange.positions[slots] * root[exchange.slot_market[slots]]
        return np.concatenate([exchange.prices / root, quantities])

    def point_markets(self, exchange: Exchange) -> Indices:
        return np.concatenate(
            [np.arange(exchange.prices.size), exchange.slot_market[exchange.followers]]
        )

    def move_to(self, exchange: Exchange, point: Floats) -> None:
        root, slots = np.sqrt(exchange.stiffness), exchange.followers
        exchange.prices[:] = point[: root.size] * root
        exchange.positions[slots] = point[root.size :] / root[exchange.slot_market[slots]]
