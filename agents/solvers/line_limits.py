"""The grid operator's route. Its answer is the nearest set of withdrawals that the lines allow.

    minimise ½·Σ ρ·(y − wanted)²   subject to   Σ y = 0 on each island,  −F ≤ PTDF·y + loop flow ≤ F

This is its plan with the flows and angles eliminated. Few lines are ever full, so a line is
watched only once it has been overloaded, and the problem is solved in the few directions that
the watched lines span.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from reshuffle.agents.matrices.qp import Qp, Solution
from reshuffle.agents.solvers.compiled import CompiledSolver
from reshuffle.agents.solvers.warm import Daqp
from reshuffle.market.arrays import NOTHING, Floats, Indices
from reshuffle.market.grid.network import Network

_ALL_WATCHED = 50  # on a grid with no more rated lines than this
_ADDED_AT_ONCE = 20
_OVERLOAD_MW = 1e-9


class Projection:
    """One period's problem."""

    def __init__(self, network: Network, most: Floats, least: Floats) -> None:
        self._network = network
        self._most, self._least = most - network.loop_flow, least - network.loop_flow
        self.watched: Indices = network.rated if network.rated.size <= _ALL_WATCHED else NOTHING
        self.duals = np.zeros(network.hubs.size + self.watched.size)  # islands, then lines
        self._stiffness = np.zeros(0)

    def stiffen(self, stiffness: Floats) -> None:
        if not np.array_equal(stiffness, self._stiffness):
            self._stiffness = stiffness
            self._prepare()

    def _prepare(self) -> None:
        network, root = self._network, np.sqrt(self._stiffness)
        on_island = np.equal.outer(np.arange(network.hubs.size), network.island)
        basis, rows = np.linalg.qr((np.vstack([on_island, network.ptdf[self.watched]]) / root).T)
        self._into, self._out_of = basis.T * root, basis / root[:, None]
        balanced = np.zeros(network.hubs.size)
        lower, upper = (np.r_[balanced, x[self.watched]] for x in (self._least, self._most))
        self._limits = rows.T, lower, upper
        self._daqp = Daqp(np.eye(basis.shape[1]), *self._limits)

    def nearest(self, wanted: Floats) -> Floats:
        while True:
            start = self._into @ wanted
            end, self.duals = self._daqp.solve(-start) or self._surely(start)
            y = wanted + self._out_of @ (end - start)
            if self.watched.size == self._network.rated.size:
                return y
            flow = self._network.ptdf @ y
            overload = np.maximum(flow - self._most, self._least - flow)
            overload[self.watched] = 0
            if overload.max() <= _OVERLOAD_MW:
                return y
            worst = np.argsort(-overload)[:_ADDED_AT_ONCE]
            self.watched = np.r_[self.watched, worst[overload[worst] > _OVERLOAD_MW]]
            self._prepare()

    def _surely(self, start: Floats) -> Solution:
        """The slower, surer way, for when degenerate limits defeat the active-set method."""
        rows, lower, upper = self._limits
        apart = lower < upper
        both_ways = sparse.csr_array(np.vstack([rows, -rows[apart]]))
        bounds, equal = np.r_[upper, -lower[apart]], np.r_[~apart, np.zeros(apart.sum(), bool)]
        qp = Qp(sparse.eye_array(start.size, format="csr"), -start, both_ways, bounds, equal)
        x, z = qp.polish(*qp.solve())
        duals = z[: apart.size]
        duals[apart] -= z[apart.size :]
        return x, duals


class GridSolver(CompiledSolver):
    _periods: Sequence[Projection] = ()

    def stiffen(self, stiffness: Floats) -> None:
        block, network = self.block, self.listing.roster.network
        self._stiffness = stiffness
        if not self._periods:
            limits = zip(block.line_limit, -block.reverse_limit, strict=True)
            self._periods = [Projection(network, *pair) for pair in limits]
            self._withdrawal = np.zeros((len(block), len(network.buses)))
            self._balance = np.zeros((len(block), network.hubs.size))
            self._congestion = np.zeros(block.line_limit.shape)
        for projection, own in zip(self._periods, stiffness.reshape(len(block), -1), strict=True):
            projection.stiffen(own)

    def answer(
        self, prices: Floats, disclosed: Floats, target: Floats, periods: Sequence[int]
    ) -> Floats:
        self._solution, islands = None, self._balance.shape[1]
        wanted = (prices[self.markets] / self._stiffness - target).reshape(self._withdrawal.shape)
        for period in periods:
            projection = self._periods[period]
            self._withdrawal[period] = projection.nearest(wanted[period])
            self._balance[period] = projection.duals[:islands]
            self._congestion[period, projection.watched] = projection.duals[islands:]
        return -self._withdrawal.ravel()

    def report(self, values: Floats) -> None:
        if self._solution:
            return super().report(values)
        places = self.listing.layout.places
        values[:, places["balance_price"][0]] = self._balance
        values[:, places["forward_congestion"][0]] = np.maximum(self._congestion, 0)
        values[:, places["reverse_congestion"][0]] = np.maximum(-self._congestion, 0)
