"""Quadratic programmes that are solved again and again with a new linear cost."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import daqp
import numpy as np
import qpalm
from scipy import sparse

from reshuffle.agents.matrices.qp import Qp, Solution
from reshuffle.market.arrays import Floats

_EQUALITY = 5  # DAQP's code for a row that always binds
_UNBOUNDED = 1e30
_QPALM_SETTINGS = {
    "verbose": 0,
    "scaling": 0,  # its own scaling keeps it from reaching this accuracy
    "factorization_method": 0,  # the KKT system, which stays sparse when a row adds up contracts
    "max_iter": 400,
    "eps_abs": 1e-8,
    "eps_rel": 1e-12,
    "eps_abs_in": 1e-6,
    "eps_rel_in": 1e-9,
    "eps_prim_inf": 0,  # the market is known to be feasible
    "eps_dual_inf": 0,
}


class Daqp:
    """DAQP's dense active-set method, kept warm: min ½·x'Hx + f'x with lower ≤ rows·x ≤ upper."""

    def __init__(self, curvature: Floats, rows: Floats, lower: Floats, upper: Floats) -> None:
        self._matrices = np.ascontiguousarray(curvature), np.ascontiguousarray(rows)
        self._bounds = upper.copy(), np.maximum(lower, -_UNBOUNDED)
        self._sense = np.where(lower == upper, _EQUALITY, 0).astype(np.intc)
        self._model: daqp.Model | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_model": None}

    def solve(self, linear: Floats) -> Solution | None:
        """None if degenerate limits defeat the method."""
        if self._model is None:
            self._model = daqp.Model()
            self._model.settings = {"primal_tol": 1e-10, "eta_prox": 1e-10}
            (curvature, rows), sense = self._matrices, self._sense.copy()
            status = self._model.setup(curvature, linear, rows, *self._bounds, sense)[0]
        else:
            status = self._model.update(f=linear)
        if status >= 0:
            x, _, status, info = self._model.solve()
            if status > 0:
                return x, info["lam"]
        self._model = None
        return None


class WarmQp:
    def __init__(self, qp: Qp) -> None:
        self._qp, self._added = qp, np.full(qp.q.size, np.nan)

    def stiffen(self, added: Floats) -> None:
        """Set what is added to the diagonal of P."""
        if not np.array_equal(added, self._added):
            self._added = added
            self._prepare()

    def _prepare(self) -> None:
        raise NotImplementedError

    def _stiffened(self, linear: Floats) -> Qp:
        curvature = sparse.csr_array(self._qp.P + sparse.diags_array(self._added))
        return replace(self._qp, P=curvature, q=linear)

    def _surely(self, linear: Floats) -> Solution:
        """The slower, surer way, for when the usual method fails."""
        qp = self._stiffened(linear)
        return qp.polish(*qp.solve())


class OneLimit(WarmQp):
    """For a problem with no curvature of its own and a single limit, such as a regulator's.

    The limit's dual is just large enough to take away what the free answer would exceed it by.
    """

    @staticmethod
    def suits(qp: Qp) -> bool:
        return qp.b.size == 1 and not (qp.equal[0] or qp.P.nnz) and qp.A.count_nonzero() > 0

    def _prepare(self) -> None:
        self._row = self._qp.A.toarray()[0]

    def solve(self, linear: Floats) -> Solution:
        if not self._added.all():
            return self._surely(linear)
        free, per_dual = -linear / self._added, self._row / self._added
        dual = np.maximum(self._row @ free - self._qp.b, 0) / (self._row @ per_dual)
        return free - dual * per_dual, dual


class DenseQp(WarmQp):
    """For a small problem. An answer is a few active-set steps from the last one."""

    @cached_property
    def _dense(self) -> tuple[Floats, Floats]:
        return self._qp.P.toarray(), self._qp.A.toarray()

    def _prepare(self) -> None:
        qp, (own, rows) = self._qp, self._dense
        # Squaring the equalities changes no answer, and gives curvature to the variables that
        # they fix. DAQP is fastest when every direction has some.
        weight, equalities = self._added.max(initial=0.0) or 1.0, rows[qp.equal]
        curvature = own + np.diag(self._added) + weight * equalities.T @ equalities
        self._shift = weight * qp.b[qp.equal] @ equalities
        self._daqp = Daqp(curvature, rows, np.where(qp.equal, qp.b, -np.inf), qp.b)

    def solve(self, linear: Floats) -> Solution:
        return self._daqp.solve(linear - self._shift) or self._surely(linear)


class SparseQp(WarmQp):
    """For many contracts or linked periods, by QPALM's augmented Lagrangian method.

    It starts from the last answer, so a settling market needs only a few Newton steps a round.
    """

    _last: Solution | None = None

    def _prepare(self) -> None:
        # Dividing the cost by a typical stiffness puts it in MW too, whatever the market's units.
        self._unit = float(np.median(self._added[self._added > 0]))
        self._qpalm: qpalm.Solver | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_qpalm": None}

    def solve(self, linear: Floats) -> Solution:
        self._last = self._warm(linear) or self._surely(linear)
        return self._last

    def _warm(self, linear: Floats) -> Solution | None:
        solver = self._qpalm = self._qpalm or self._solver(linear)
        solver.update_q(linear / self._unit)
        if self._last:
            solver.warm_start(self._last[0], self._last[1] / self._unit)
        solver.solve(asynchronous=False, suppress_interrupt=True)
        if solver.info.status_val != qpalm.Info.SOLVED:
            return None
        return np.array(solver.solution.x), self._unit * solver.solution.y

    def _solver(self, linear: Floats) -> qpalm.Solver:
        qp = self._stiffened(linear)
        data = qpalm.Data(qp.q.size, qp.b.size)
        data.Q, data.q = sparse.csc_array(qp.P / self._unit), linear / self._unit
        data.A, data.bmax = sparse.csc_array(qp.A), qp.b
        data.bmin = np.where(qp.equal, qp.b, -np.inf)
        settings = qpalm.Settings()
        for name, value in _QPALM_SETTINGS.items():
            setattr(settings, name, value)
        return qpalm.Solver(data, settings)
