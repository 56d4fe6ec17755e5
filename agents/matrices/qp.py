"""A convex programme as matrices, and a solver that is exact to rounding.

    minimise ½·x'Px + q'x   subject to   Ax = b in the ``equal`` rows, and Ax ≤ b in the rest

A dual z satisfies Px + q + A'z = 0, which is CVXPY's sign convention too. A user's plan may also
put some rows of b − Ax in a cone, as a logarithm does.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, NamedTuple

import clarabel
import numpy as np
from scipy import sparse

from reshuffle.agents.matrices.kkt import Kkt
from reshuffle.market.arrays import Floats, Indices, Mask, joined
from reshuffle.market.errors import SolverError
from reshuffle.market.progress import interruptibly

# Clarabel's longest steps can cycle, even on a tiny problem. Shorter ones are slower and surer.
STEP_FRACTIONS = 0.99, 0.8
_CREDIBLE = 1e-4  # KKT error, as a share of the largest figure
_LOOSE = 1e6, 1e8, 1e10, 1e12  # a limit beyond the first of these is unlikely to bind
_MOST_PIVOTED = 20_000  # a larger system is factorised without pivoting, which is quicker
Solution = tuple[Floats, Floats]  # x and z


class Cone(NamedTuple):
    kind: str  # Clarabel's name for it
    arguments: tuple
    rows: Indices


def cones_of(dims: Any) -> list[Cone]:
    """The cones that follow the linear rows of a problem that CVXPY has compiled."""
    kinds: list[tuple[str, tuple, int]] = [("SecondOrderConeT", (n,), n) for n in dims.soc]
    kinds += [("PSDTriangleConeT", (n,), n * (n + 1) // 2) for n in dims.psd]
    kinds += [("ExponentialConeT", (), 3)] * dims.exp
    kinds += [("PowerConeT", (power,), 3) for power in dims.p3d]
    kinds += [("GenPowerConeT", (powers, 1), len(powers) + 1) for powers in dims.pnd]
    cones, start = [], dims.zero + dims.nonneg
    for kind, arguments, size in kinds:
        cones.append(Cone(kind, arguments, start + np.arange(size)))
        start += size
    return cones


@dataclass(frozen=True)
class Qp:
    P: sparse.csr_array
    q: Floats
    A: sparse.csr_array
    b: Floats
    equal: Mask
    cones: tuple[Cone, ...] = ()

    def __post_init__(self) -> None:
        _compact(self.P)
        _compact(self.A)

    def with_rows(self, A: sparse.sparray, b: Floats, equal: bool = False) -> "Qp":
        kinds = np.r_[self.equal, np.full(b.size, equal)]
        rows = sparse.vstack([self.A, _compact(sparse.csr_array(A))], "csr")
        return replace(self, A=rows, b=np.r_[self.b, b], equal=kinds)

    def with_columns(self, A: sparse.sparray, q: Floats) -> "Qp":
        P = sparse.block_diag([self.P, sparse.csr_array((q.size, q.size))], "csr")
        return replace(self, P=P, q=np.r_[self.q, q], A=sparse.hstack([self.A, A], "csr"))

    def without_cost(self) -> "Qp":
        return replace(self, P=sparse.csr_array(self.P.shape), q=np.zeros(self.q.size))

    def part(self, columns: Indices, rows: Indices) -> "Qp":
        """The programme of these sorted columns and rows, which touch none of the others."""
        if (columns.size, rows.size) == (self.q.size, self.b.size):
            return self
        cones = tuple(
            cone._replace(rows=rows.searchsorted(cone.rows))
            for cone in self.cones
            if cone.rows[0] in rows
        )
        P, A = self.P[columns][:, columns], self.A[rows][:, columns]
        return Qp(P, self.q[columns], A, self.b[rows], self.equal[rows], cones)

    def solve(self) -> Solution:
        """(x, z) by Clarabel's interior-point method, which splits ties evenly."""
        return self.tightened(lambda qp: next(qp._answers()))

    def solve_exactly(self) -> Solution:
        """Raises SolverError unless the answer meets every limit."""
        return self.tightened(Qp._exact_answer)

    def tightened(self, solve: Callable[["Qp"], Solution]) -> Solution:
        """Solve with very loose limits, such as x ≤ 1e10, drawn in. They would swamp the others.

        An answer that stays well inside the tighter limits is an optimum under the true ones too.
        """
        for reach in _LOOSE:
            if not (loose := self.at_most & (self.b > reach)).any():
                break
            with suppress(SolverError):
                x, z = solve(replace(self, b=np.where(loose, reach, self.b)))
                if (self.A[loose] @ x < 0.99 * reach).all():
                    return x, z * ~loose
        return solve(self)

    def _exact_answer(self) -> Solution:
        for answer in self._answers():
            x, z = self.polish(*answer)
            if self.breach(x) <= 1e-7 * (1 + np.abs(x).max(initial=0)):
                return x, z
        raise SolverError("the solver found no point that meets every limit")

    def _answers(self) -> Iterator[Solution]:
        """Yield each answer that passes a check, and last the best of those that did not.

        Where the limits leave no interior, Clarabel can return a poor answer and call it solved.
        So it is tried again with shorter steps, and with the figures scaled to about 1.
        """
        size, price = (np.abs(v).max(initial=0) or 1.0 for v in (self.b, self.q))
        doubtful = []
        for fraction, units in product(STEP_FRACTIONS, [(1.0, 1.0), (size, price)]):
            status, x, z = self._interior_point(fraction, *units)
            # With very large figures, that verdict is believed only once they have been scaled.
            if status in ("PrimalInfeasible", "DualInfeasible") and size <= _LOOSE[0] * units[0]:
                break
            if "Infeasible" in status or not np.isfinite(error := self.error(x, z)):
                continue
            if status != "MaxIterations" and error < _CREDIBLE * max(size, price):
                yield x, z
            else:
                doubtful.append((error, x, z))
        if not doubtful:
            raise SolverError(f"the solver found no optimum ({status})")
        yield min(doubtful, key=lambda answer: answer[0])[1:]

    def _interior_point(
        self, step_fraction: float, size: float, price: float
    ) -> tuple[str, Floats, Floats]:
        if not self.q.size:  # presolving may leave no variable, which Clarabel 0.10 cannot take
            status = "PrimalInfeasible" if self.breach(self.q) > 1e-9 else "Solved"
            return status, self.q, np.zeros(self.b.size)
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.max_threads = 1
        settings.max_step_fraction = step_fraction
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-11
        equalities, at_most = np.flatnonzero(self.equal), np.flatnonzero(self.at_most)
        order = joined([equalities, at_most, *(cone.rows for cone in self.cones)])
        cones = [clarabel.ZeroConeT(equalities.size), clarabel.NonnegativeConeT(at_most.size)]
        cones += [getattr(clarabel, cone.kind)(*cone.arguments) for cone in self.cones]
        upper = sparse.triu(self.P, format="csc") * (size / price)
        solver = clarabel.DefaultSolver(
            upper, self.q / price, self.A[order].tocsc(), self.b[order] / size, cones, settings
        )
        found = interruptibly(solver.solve, self.A.nnz)
        z = np.empty(order.size)
        z[order] = found.z
        return str(found.status), size * np.array(found.x), price * z

    def polish(self, x: Floats, z: Floats, step: Callable[..., Solution] | None = None) -> Solution:
        """Move an interior-point answer onto the limits that bind, if that makes it better.

        An interior point stops a little short of them, by more the larger the figures are.
        ``step`` may stand in for ``_on_binding``.
        """
        best = (self.error(x, z), x, z)
        for _ in range(0 if self.cones else 8):
            binding = self.equal | (z > self.b - self.A @ x)
            x, z = (step or _on_binding)(self, binding, x, z)
            best = min(best, (self.error(x, z), x, z), key=lambda candidate: candidate[0])
            if best[0] < 1e-8:
                break
        return best[1:]

    @property
    def at_most(self) -> Mask:
        """The rows that are plain inequalities."""
        found = ~self.equal
        found[joined(cone.rows for cone in self.cones)] = False
        return found

    @property
    def largest_limit(self) -> float:
        """The size of the largest b, leaving out very loose limits. Tolerances scale with it."""
        return float(np.abs(self.b[self.equal | (self.b <= _LOOSE[0])]).max(initial=0))

    def breach(self, x: Floats) -> float:
        """How far x is outside the linear limits."""
        excess = self.A @ x - self.b
        return float(np.r_[0, excess[self.at_most], np.abs(excess[self.equal])].max())

    def error(self, x: Floats, z: Floats) -> float:
        """The largest violation of the KKT conditions, leaving cones to the solver."""
        slack = self.b - self.A @ x
        rows = np.where(self.equal, slack, np.minimum(slack, z) * self.at_most)
        return float(np.abs(np.r_[0, rows, self.P @ x + self.q + self.A.T @ z]).max())


def _compact(matrix: sparse.csr_array) -> sparse.csr_array:
    """SciPy keeps 64-bit indices once it has them. With 32, a matrix is a third smaller."""
    if matrix.indices.dtype != np.int32 and max(matrix.nnz, *matrix.shape) < 2**31:
        matrix.indices = matrix.indices.astype(np.int32)
        matrix.indptr = matrix.indptr.astype(np.int32)
    return matrix


def _on_binding(qp: Qp, binding: Mask, x: Floats, z: Floats) -> Solution:
    """Solve a programme as if the ``binding`` rows were equalities and the others absent.

    Where the answer is not unique, it is one near the given x and z.
    """
    start, goal = np.r_[x, z[binding]], np.r_[-qp.q, qp.b[binding]]
    system = Kkt(qp.P, qp.A[binding], 1e-8, pivot=start.size <= _MOST_PIVOTED)
    point = system.solve(goal, start)
    z = np.zeros(z.size)
    z[binding] = point[x.size :]
    return point[: x.size], z
