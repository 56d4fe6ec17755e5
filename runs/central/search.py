"""Linear programmes that share their limits and differ in cost, each started from the last.

    minimise cost @ d   subject to   equal @ d = 0,   at_most @ d ≤ room

No room is negative, so d = 0 always meets the limits.
"""

import highspy
import numpy as np
from scipy import sparse

from reshuffle.market.arrays import Floats, Indices, Mask
from reshuffle.market.errors import SolverError
from reshuffle.market.progress import interruptibly
from reshuffle.runs.central.simplex import Bounds

_STATUS = highspy.HighsModelStatus
_UNBOUNDED = _STATUS.kUnbounded, _STATUS.kUnboundedOrInfeasible
_PRIMAL_SIMPLEX, _DUAL_SIMPLEX = 4, 1


class Search:
    """Finds how far linear functions can move within the limits above.

    Only the variables marked ``free`` may be other than zero.
    """

    def __init__(
        self, equal: sparse.csr_array, at_most: sparse.csr_array, room: Floats, free: Mask
    ) -> None:
        self._free, size = free, int(free.sum())
        rows = sparse.vstack([equal[:, free], at_most[:, free]], "csr")
        most = np.r_[np.zeros(equal.shape[0]), room]
        is_equal = np.arange(most.size) < equal.shape[0]
        bounds = Bounds(rows, most, is_equal)
        kept = np.diff(rows.indptr) > 1
        rows, least, most = rows[kept], np.where(is_equal, 0, -np.inf)[kept], most[kept]

        self._highs, self._variables = highspy.Highs(), np.arange(size, dtype=np.int32)
        self._highs.silent()
        self._highs.setOptionValue("presolve", "off")
        self._highs.addVars(size, bounds.lower, bounds.upper)
        self._highs.addRows(least.size, least, most, rows.nnz, rows.indptr, rows.indices, rows.data)

    def step(self, cost: Floats) -> Floats:
        """The d that lowers the cost most."""
        step, found = np.zeros(cost.size), self._minimise(cost[self._free])
        if found is None:
            raise SolverError("a range that should have an end has none")
        step[self._free] = found
        return step

    def reach(self, figures: sparse.csr_array, group: Indices) -> Floats:
        """How far each figure can fall and rise, shaped (2, figures).

        Figures in different groups share no limit, so one programme serves one from each group.
        ``group`` is sorted.
        """
        size = abs(figures).max(axis=1).toarray().ravel()
        figures = sparse.csr_array(sparse.diags_array(1 / size) @ figures[:, self._free])
        turn = np.arange(group.size) - group.searchsorted(group)
        turns = [np.flatnonzero(turn == number) for number in range(turn.max(initial=-1) + 1)]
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
        highs = self._highs
        highs.changeColsCost(cost.size, self._variables, cost)
        for method in (_PRIMAL_SIMPLEX, _DUAL_SIMPLEX):
            highs.setOptionValue("simplex_strategy", method)
            interruptibly(highs.run, highs.getNumNz())
            if (status := highs.getModelStatus()) == _STATUS.kOptimal:
                return np.array(highs.getSolution().col_value)
            if status in _UNBOUNDED:
                return None
            highs.clearSolver()
        raise SolverError(f"a linear programme ended as {highs.modelStatusToString(status)!r}")
