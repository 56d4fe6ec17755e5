"""Linear programmes that share their limits and differ in cost, each started from the last.

    minimise cost @ d   subject to   equal @ d = 0,   at_most @ d ≤ room

No room is negative, so d = 0 always meets the limits.
"""

import highspy
import numpy as np
from scipy import sparse

from reshuffle.agents.matrices.qp import Qp
from reshuffle.market.arrays import Floats, Indices, grouped
from reshuffle.market.errors import SolverError
from reshuffle.market.progress import interruptibly
from reshuffle.runs.central.budget import Allowance
from reshuffle.runs.central.simplex import Bounds

_STATUS = highspy.HighsModelStatus
_UNBOUNDED = _STATUS.kUnbounded, _STATUS.kUnboundedOrInfeasible
_PRIMAL_SIMPLEX, _DUAL_SIMPLEX = 4, 1
_LEAST_ENTRIES, _PIVOTS_TO_START = 10_000, 40
_MOST_PIVOTS = 2**31 - 1  # that HiGHS can count


def work_of(entries: int, pivots: int = 0) -> int:
    """The work of a linear programme with so many entries. Even a tiny one takes some."""
    return (entries + _LEAST_ENTRIES) * (pivots + _PIVOTS_TO_START)


class Search:
    """Finds how far linear functions can move within the limits of ``qp``, whose cost is unused."""

    def __init__(self, qp: Qp, allowance: Allowance) -> None:
        bounds, size, self._allowance = Bounds(qp.A, qp.b, qp.equal), qp.q.size, allowance
        kept = np.diff(qp.A.indptr) > 1
        rows, least, most = qp.A[kept], np.where(qp.equal, 0, -np.inf)[kept], qp.b[kept]

        self._highs, self._variables = highspy.Highs(), np.arange(size, dtype=np.int32)
        self._highs.silent()
        self._highs.setOptionValue("presolve", "off")
        self._highs.addVars(size, bounds.lower, bounds.upper)
        self._highs.addRows(least.size, least, most, rows.nnz, rows.indptr, rows.indices, rows.data)

    def step(self, cost: Floats) -> Floats:
        """The d that lowers the cost most."""
        found = self._minimise(cost)
        if found is None:
            raise SolverError("a range that should have an end has none")
        return found

    def reach(self, figures: sparse.csr_array, group: Indices) -> Floats:
        """How far each figure can fall and rise, shaped (2, figures).

        Figures in different groups share no limit, so one programme serves one from each group.
        ``group`` is sorted.
        """
        size = abs(figures).max(axis=1).toarray().ravel()
        figures = sparse.csr_array(sparse.diags_array(1 / size) @ figures)
        turns = grouped(np.arange(group.size) - group.searchsorted(group)).values()
        reach = np.zeros((2, group.size))
        for end, sign in enumerate((1, -1)):
            signed = sign * figures
            for together in turns:
                reach[end, together] = sign * self._least(signed[together])
        return size * reach

    def _least(self, figures: sparse.csr_array) -> Floats:
        found = self._minimise(figures.sum(axis=0))
        if found is not None:
            return np.minimum(figures @ found, 0)
        if figures.shape[0] == 1:
            return np.array([-np.inf])
        half = figures.shape[0] // 2
        return np.r_[self._least(figures[:half]), self._least(figures[half:])]

    def _minimise(self, cost: Floats) -> Floats | None:
        """None if the cost can fall without end."""
        highs, entries = self._highs, self._highs.getNumNz()
        highs.changeColsCost(cost.size, self._variables, cost)
        for method in (_PRIMAL_SIMPLEX, _DUAL_SIMPLEX):
            highs.setOptionValue("simplex_strategy", method)
            affordable = self._allowance.left / (entries + _LEAST_ENTRIES)
            highs.setOptionValue("simplex_iteration_limit", int(min(affordable, _MOST_PIVOTS)))
            interruptibly(highs.run, entries)
            self._allowance.spend(work_of(entries, highs.getInfo().simplex_iteration_count))
            if (status := highs.getModelStatus()) == _STATUS.kOptimal:
                return np.array(highs.getSolution().col_value)
            if status in _UNBOUNDED:
                return None
            highs.clearSolver()
        raise SolverError(f"a linear programme ended as {highs.modelStatusToString(status)!r}")
