"""Quadratic programmes that are solved again and again with a new linear cost."""

from dataclasses import replace
from typing import Any

import daqp
import numpy as np
import piqp
from scipy import sparse

from reshuffle.agents.matrices.qp import ActiveSet, Qp, Solution
from reshuffle.market.arrays import Floats

_EQUALITY = 5  # DAQP's code for a row that always binds
_UNBOUNDED = 1e30
_EXACT = 1e-9  # KKT error
_NEAR = 1e-6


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


class DenseQp(WarmQp):
    """For a small problem. An answer is a few active-set steps from the last one."""

    def _prepare(self) -> None:
        qp = self._qp
        rows = qp.A.toarray()
        # Squaring the equalities changes no answer, and gives curvature to the variables that
        # they fix. DAQP is fastest when every direction has some.
        weight, equalities = self._added.max(initial=0.0) or 1.0, rows[qp.equal]
        curvature = qp.P.toarray() + np.diag(self._added) + weight * equalities.T @ equalities
        self._shift = weight * qp.b[qp.equal] @ equalities
        self._daqp = Daqp(curvature, rows, np.where(qp.equal, qp.b, -np.inf), qp.b)

    def solve(self, linear: Floats) -> Solution:
        return self._daqp.solve(linear - self._shift) or self._surely(linear)


class SparseQp(WarmQp):
    """For many linked periods, by PIQP's interior-point method.

    As a market settles, the same limits bind round after round. An answer is then one solve with
    factors that are already known, and is exact to rounding.
    """

    _last: Solution | None = None

    def _prepare(self) -> None:
        self._whole = self._stiffened(self._qp.q)
        self._transposed = sparse.csr_array(self._whole.A.T)
        self._piqp: piqp.SparseSolver | None = None
        self._active: ActiveSet | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_piqp": None, "_active": None}

    def solve(self, linear: Floats) -> Solution:
        if self._active and self._last:
            x, z = self._active.solve(linear, *self._last)
            if self._error(linear, x, z) < _EXACT * (1 + np.abs(linear).max()):
                self._last = x, z
                return x, z
        x, z = self._last = self._interior_point(linear) or self._surely(linear)
        binding = self._whole.equal | (z > self._whole.b - self._whole.A @ x)
        if not self._active or not np.array_equal(binding, self._active.binding):
            self._active = ActiveSet(self._whole, binding)
        return x, z

    def _error(self, linear: Floats, x: Floats, z: Floats) -> float:
        qp = self._whole
        slack = qp.b - qp.A @ x
        rows = np.where(qp.equal, slack, np.minimum(slack, z))
        return max(np.abs(rows).max(), np.abs(qp.P @ x + linear + self._transposed @ z).max())

    def _interior_point(self, linear: Floats) -> Solution | None:
        qp, equal = self._whole, self._whole.equal
        if self._piqp is None:
            self._piqp = piqp.SparseSolver()
            settings = self._piqp.settings
            settings.eps_abs = settings.eps_duality_gap_abs = 1e-9
            settings.eps_rel = settings.eps_duality_gap_rel = 1e-12
            settings.max_iter = 60
            P, A, G = (sparse.csc_matrix(x) for x in (qp.P, qp.A[equal], qp.A[~equal]))
            self._piqp.setup(P, linear, A, qp.b[equal], G, None, qp.b[~equal])
        else:
            self._piqp.update(c=linear)
        self._piqp.solve()
        found, z = self._piqp.result, np.empty(qp.b.size)
        x, z[equal], z[~equal] = np.array(found.x), found.y, found.z_u
        if self._error(linear, x, z) < _NEAR * (1 + np.abs(linear).max()):
            return x, z
        self._piqp = None
        return None
