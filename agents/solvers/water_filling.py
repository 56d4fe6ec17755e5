"""The sorting route, for compiled problems that only split one total over contracts.

    minimise    Σ (½·ρ·x² + c·x) + ½·r·X² + s·X        where X = Σ x
    subject to  x ≥ floor,  least ≤ X ≤ most

At the optimum x = floor + max(0, level − threshold)/ρ, with threshold = c + ρ·floor: like water
finding one level over an uneven bed. Sorting the thresholds gives the level exactly. Agents that
share no market cannot affect each other within a round, so they are solved as rows of one array.
"""

from dataclasses import dataclass

import numpy as np

from reshuffle.agents.solvers.compiled import CompiledSolver
from reshuffle.agents.solvers.solver import Solver
from reshuffle.market.arrays import Floats


@dataclass(frozen=True)
class Basin:
    """The figures above, read off an agent's compiled matrices."""

    solver: CompiledSolver
    c: Floats
    floor: Floats
    r: float
    s: float
    least: float
    most: float
    cells: tuple[int, int]  # where the duals of least and most are logged; −1 for nowhere

    @classmethod
    def of(cls, solver: CompiledSolver) -> "Basin | None":
        """None unless the problem has just this shape."""
        qp, trader = solver.qp, solver.trader
        parts = qp.span(solver.statement.plan.power)
        if not 0 < trader.contracts.size == qp.q.size - 1 or trader.leases.size:
            return None
        (total,) = np.setdiff1d(np.arange(qp.q.size), parts)
        rows = qp.A.tocsr()
        rows.eliminate_zeros()
        if qp.equalities != 1 or qp.b[0] or (np.diff(rows.indptr)[1:] != 1).any():
            return None
        balance, curvature = np.zeros(qp.q.size), qp.P.diagonal()
        first_bound = rows.indptr[1]
        balance[rows.indices[:first_bound]] = rows.data[:first_bound]
        if not balance[total] or (balance[parts] != -balance[total]).any():
            return None
        if np.abs(qp.P.data).sum() != curvature[total]:
            return None

        column, sign = rows.indices[first_bound:], rows.data[first_bound:]
        is_upper, bound = sign > 0, qp.b[1:] / sign
        lower, upper = np.full(qp.q.size, -np.inf), np.full(qp.q.size, np.inf)
        np.maximum.at(lower, column[~is_upper], bound[~is_upper])
        np.minimum.at(upper, column[is_upper], bound[is_upper])
        least, most = lower[total], upper[total]
        if np.isinf(lower[parts]).any() or np.isfinite(upper[parts]).any() or least > most:
            return None
        if lower[parts].sum() > most + 1e-9 * (1 + abs(most)):
            return None

        cells = [-1, -1]
        for source, target in zip(solver.sources - qp.q.size - 1, solver.targets, strict=True):
            if source < 0 or column[source] != total or abs(sign[source]) != 1:
                return None
            cells[int(is_upper[source])] = target
        figures = qp.q[parts], lower[parts], curvature[total], qp.q[total], least, most
        return cls(solver, *figures, cells=(cells[0], cells[1]))


class WaterFilling(Solver):
    """Agents with equally many contracts, on the same side of the market."""

    def __init__(self, basins: list[Basin]) -> None:
        super().__init__([basin.solver.trader for basin in basins])
        self._solvers = [basin.solver for basin in basins]
        self._sign = self.traders[0].power_sign
        self._c, self._floor, self._r, self._s, least, most = (
            np.array([getattr(basin, name) for basin in basins]).reshape(len(basins), -1)
            for name in ("c", "floor", "r", "s", "least", "most")
        )
        self._base = self._floor.sum(axis=1, keepdims=True)
        self._least, self._most = (np.maximum(x - self._base, 0) for x in (least, most))
        self._shape = len(basins), self._c.shape[1] + 1  # the last column is the agent's bus
        self._row_starts = np.arange(len(basins))[:, None] * self._c.shape[1]
        cells = np.array([basin.cells for basin in basins])
        self._logged = cells >= 0
        self._cells = cells[self._logged]
        self._rent: Floats | None = None

    def stiffen(self, stiffness: Floats) -> None:
        self._stiffness, rho = stiffness, stiffness.reshape(self._shape)
        self._width = 1 / rho[:, :-1]
        self._bed = self._c + rho[:, :-1] * self._floor
        self._slope = self._r + rho[:, -1:]
        self._start = self._s + self._slope * self._base

    def answer(self, prices: Floats, disclosed_cost: Floats, target: Floats) -> Floats:
        costs = self._sign * (prices[self.markets] - self._stiffness * target).reshape(self._shape)
        threshold, start, slope = (
            self._bed + costs[:, :-1],
            self._start + costs[:, -1:],
            self._slope,
        )
        order = threshold.argsort(axis=1) + self._row_starts
        widths = self._width.take(order)
        # With the k lowest contracts wet, the volume above the floors is level·wet − under.
        wet, under = widths.cumsum(axis=1), (widths * threshold.take(order)).cumsum(axis=1)
        level = ((slope * under - start) / (1 + slope * wet)).min(axis=1, keepdims=True)
        level = np.minimum(level, -start)
        wanted = np.maximum((level * wet - under).max(axis=1, keepdims=True), 0)
        volume = np.minimum(np.maximum(wanted, self._least), self._most)
        at_limit = ((volume + under) / wet).min(axis=1, keepdims=True)
        level = np.where(volume == wanted, level, at_limit)

        self._rent = -(level + start + slope * volume)
        position = np.empty(self._shape)
        position[:, :-1] = self._floor + np.maximum(level - threshold, 0) * self._width
        position[:, -1:] = self._base + volume
        return self._sign * position.ravel()

    def best_response(self, prices: Floats, disclosed_cost: Floats, reach: float) -> Floats:
        self._rent = None
        answers = [solver.best_response(prices, disclosed_cost, reach) for solver in self._solvers]
        return np.concatenate(answers)

    def report(self, values: Floats) -> None:
        if self._rent is None:
            for solver in self._solvers:
                solver.report(values)
        else:
            values[self._cells] = np.maximum(self._rent * (-1, 1), 0)[self._logged]
