"""Gauss-Seidel on the augmented Lagrangian: agents answer one after another.

    for each agent:   maximise  surplus − ½·Σ ρ·(the excess demand that it would leave)²
    then:             new price = old price + ρ × excess demand

Each agent sees the others' latest answers. The added term is zero at an equilibrium, so it changes
only the path. Rounds repeat until every residual in ``market.conditions`` is under the tolerance.

This is ADMM with a block for each agent. With more than two blocks it can fail to converge (Chen,
He, Ye and Yuan, Mathematical Programming 155, 2016), but it is usually the fastest scheme.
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
