"""A CVXPY quadratic programme as matrices, and a solver that is exact to rounding.

    minimise ½·x'Px + q'x   subject to   Ax = b in the first rows, and Ax ≤ b in the rest

A dual z satisfies Px + q + A'z = 0, which is CVXPY's sign convention too.
"""

from dataclasses import dataclass
from itertools import product

import clarabel
import cvxpy as cp
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from reshuffle.market.arrays import Floats, Indices
from reshuffle.market.errors import SolverError

# Clarabel's longest steps can cycle, even on a tiny problem. Shorter ones are slower and surer.
STEP_FRACTIONS = 0.99, 0.8

_CREDIBLE = 1e-4  # KKT error, as a share of the largest figure
_REGULARISATION = 1e-8
_NONE = np.zeros(0, dtype=np.intp)


@dataclass(frozen=True)
class Qp:
    P: sparse.csc_array
    q: Floats
    A: sparse.csc_array
    b: Floats
    equalities: int
    spans: dict[int, Indices]  # by CVXPY id: a variable's columns, or a constraint's rows

    @classmethod
    def of(cls, problem: cp.Problem) -> "Qp | None":
        """The problem at its parameters' present values, or None if it is not a QP.

        CVXPY compiles a problem on the first call, and only fills in parameters on later ones.
        """
        data = problem.get_problem_data(cp.CLARABEL)[0]
        compiled, cones, size = data["param_prob"], data["dims"], data["c"].size
        if cones.zero + cones.nonneg != data["b"].size:
            return None
        spans = {v.id: compiled.var_id_to_col[v.id] + np.arange(v.size) for v in compiled.variables}
        row = 0
        for constraint in compiled.constraints:
            spans[constraint.id] = row + np.arange(constraint.size)
            row += constraint.size
        curvature = data["P"] if "P" in data else sparse.csc_array((size, size))
        return cls(curvature, data["c"], data["A"], data["b"], cones.zero, spans)

    def span(self, item: cp.Variable | cp.Constraint) -> Indices:
        """A variable's columns, or a constraint's rows."""
        return self.spans[item.id] if item.size else _NONE

    def solve(self) -> tuple[Floats, Floats]:
        """(x, z) by Clarabel's interior-point method, which splits ties evenly.

        Where the limits leave no interior it can lose its way, and even call the result solved.
        So its answer is checked, and sought again in units that make the largest figures 1.
        """
        size, price = (np.abs(v).max(initial=0) or 1.0 for v in (self.b, self.q))
        answers = []
        for fraction, units in product(STEP_FRACTIONS, [(1.0, 1.0), (size, price)]):
            status, x, z = self._interior_point(fraction, *units)
            if status in ("PrimalInfeasible", "DualInfeasible"):
                break
            if "Infeasible" not in status and np.isfinite(error := self.error(x, z)):
                answers.append((error, x, z))
                if status != "MaxIterations" and error < _CREDIBLE * max(size, price):
                    break
        if not answers:
            raise SolverError(f"the solver found no optimum ({status})")
        return min(answers, key=lambda answer: answer[0])[1:]

    def _interior_point(
        self, step_fraction: float, size: float, price: float
    ) -> tuple[str, Floats, Floats]:
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.max_threads = 1
        settings.max_step_fraction = step_fraction
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-11
        cones = [
            clarabel.ZeroConeT(self.equalities),
            clarabel.NonnegativeConeT(self.b.size - self.equalities),
        ]
        upper = sparse.triu(self.P, format="csc") * (size / price)
        found = clarabel.DefaultSolver(
            upper, self.q / price, self.A, self.b / size, cones, settings
        ).solve()
        return str(found.status), size * np.array(found.x), price * np.array(found.z)

    def polish(self, x: Floats, z: Floats) -> tuple[Floats, Floats]:
        """Move an interior-point answer onto the limits that bind, if that makes it better.

        An interior point stops a little short of them, by more the larger the figures are.
        """
        best = (self.error(x, z), x, z)
        rows = sparse.csr_array(self.A)
        for _ in range(8):
            binding = z > self.b - rows @ x
            binding[: self.equalities] = True
            active = rows[binding]
            exact = sparse.block_array([[self.P, active.T], [active, None]], format="csc")
            nudge = _REGULARISATION * np.r_[np.ones(x.size), -np.ones(active.shape[0])]
            factors = splu(sparse.csc_array(exact + sparse.diags_array(nudge)))
            point, goal = np.r_[x, z[binding]], np.r_[-self.q, self.b[binding]]
            for _ in range(5):
                point += factors.solve(goal - exact @ point)
            x, z = point[: x.size], np.zeros(z.size)
            z[binding] = point[x.size :]
            best = min(best, (self.error(x, z), x, z), key=lambda candidate: candidate[0])
            if best[0] < 1e-8:
                break
        return best[1:]

    def error(self, x: Floats, z: Floats) -> float:
        """The largest violation of the KKT conditions."""
        slack = self.b - self.A @ x
        slack[self.equalities :] = np.minimum(slack, z)[self.equalities :]
        return float(np.abs(np.r_[slack, self.P @ x + self.q + self.A.T @ z]).max())


def solve_exactly(problem: cp.Problem) -> dict[int, Floats]:
    """Solve a QP. Sets its variables' values and returns each constraint's duals by its id."""
    qp = Qp.of(problem)
    assert qp is not None
    x, z = qp.polish(*qp.solve())
    breach = qp.A @ x - qp.b
    if np.r_[breach, -breach[: qp.equalities]].max() > 1e-7 * (1 + np.abs(x).max()):
        raise SolverError("the solver found no point that meets every limit")
    for variable in problem.variables():
        variable.save_value(x[qp.span(variable)].reshape(variable.shape, order="F"))
    return {constraint.id: z[qp.span(constraint)] for constraint in problem.constraints}
