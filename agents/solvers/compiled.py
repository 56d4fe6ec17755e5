"""The compiled route: CVXPY turns the problem into matrices once, and DAQP stays warm.

Only the linear term changes from round to round, so an answer is a few active-set steps.
"""

from dataclasses import replace
from functools import cached_property

import daqp
import numpy as np
from scipy import sparse

from reshuffle.agents.matrices.qp import Qp
from reshuffle.agents.solvers.solver import Solver, logged_cells
from reshuffle.agents.solvers.statement import Statement
from reshuffle.agents.trader import NOTHING, Trader
from reshuffle.market.arrays import Floats
from reshuffle.market.errors import SolverError
from reshuffle.market.model.state import Layout

_EQUALITY = 5  # DAQP's code for a row that always binds


class CompiledSolver(Solver):
    def __init__(self, trader: Trader, statement: Statement, qp: Qp, layout: Layout) -> None:
        super().__init__([trader])
        self.trader, self.statement, self.qp = trader, statement, qp
        plan, cells = statement.plan, logged_cells(trader, layout)
        # An answer is x followed by z. Entry sources[i] of it is logged in cell targets[i].
        spans = {name: qp.span(extra) for name, extra in plan.extras.items()}
        if not trader.is_custom:  # the state has no place for the duals of other problems
            spans |= {name: qp.q.size + qp.span(limit) for name, limit in plan.limits.items()}
        names = [name for name in cells if name in spans and spans[name].size == cells[name].size]
        self.sources = np.concatenate([NOTHING, *(spans[name] for name in names)])
        self.targets = np.concatenate([NOTHING, *(cells[name] for name in names)])
        self._last = np.zeros(qp.q.size), np.zeros(qp.b.size)

    @cached_property
    def _slopes(self) -> Floats:
        return self.statement.slopes(self.trader, self.qp)

    def stiffen(self, stiffness: Floats) -> None:
        qp, self._stiffness = self.qp, stiffness
        rows, equal = qp.A.toarray(), slice(qp.equalities)
        # Squaring the equalities changes no answer, and gives curvature to the variables that
        # they fix. DAQP is fastest when every direction has some.
        weight = stiffness.max(initial=0.0) or 1.0
        squared = weight * rows[equal].T @ rows[equal]
        self._curvature = qp.P.toarray() + self._slopes.T * stiffness @ self._slopes + squared
        self._linear = qp.q - weight * qp.b[equal] @ rows[equal]
        lower, sense = np.full(qp.b.size, -1e30), np.zeros(qp.b.size, dtype=np.intc)
        lower[equal], sense[equal] = qp.b[equal], _EQUALITY
        self._data = np.ascontiguousarray(rows), qp.b.copy(), lower, sense
        self._model: daqp.Model | None = None

    def answer(self, prices: Floats, disclosed_cost: Floats, target: Floats) -> Floats:
        costs = self.trader.unit_costs(prices, disclosed_cost) - self._stiffness * target
        linear = self._linear + costs @ self._slopes
        self._last = self._active_set(linear) or self._interior(linear)
        return self._slopes @ self._last[0]

    def best_response(self, prices: Floats, disclosed_cost: Floats, reach: float) -> Floats:
        linear = self.qp.q + self.trader.unit_costs(prices, disclosed_cost) @ self._slopes
        bounds = np.r_[self.qp.b, np.full(2 * self.markets.size, reach)]
        x, z = replace(self.qp, q=linear, A=self._bounded_rows, b=bounds).solve()
        self._last = x, z[: self.qp.b.size]
        return self._slopes @ x

    def report(self, values: Floats) -> None:
        values[self.targets] = np.concatenate(self._last)[self.sources]

    @cached_property
    def _bounded_rows(self) -> sparse.csc_array:
        slopes = sparse.csc_array(self._slopes)
        return sparse.vstack([self.qp.A, slopes, -slopes], format="csc")

    def _active_set(self, linear: Floats) -> tuple[Floats, Floats] | None:
        if self._model is None:
            self._model = daqp.Model()
            self._model.settings = {"primal_tol": 1e-10, "eta_prox": 1e-10}
            rows, upper, lower, sense = self._data
            status = self._model.setup(self._curvature, linear, rows, upper, lower, sense.copy())[0]
        else:
            status = self._model.update(f=linear)
        if status >= 0:
            x, _, status, info = self._model.solve()
            if status > 0:
                return x, info["lam"]
        self._model = None
        return None

    def _interior(self, linear: Floats) -> tuple[Floats, Floats]:
        """The slower, surer way, for when degenerate limits defeat the active-set method."""
        qp = replace(self.qp, P=sparse.csc_array(self._curvature), q=linear)
        try:
            return qp.polish(*qp.solve())
        except SolverError as error:
            raise SolverError(
                f"{self.trader.name}'s problem could not be solved: {error}"
            ) from None
