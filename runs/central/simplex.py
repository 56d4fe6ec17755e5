"""Solving many like parts of a linear programme, each from the optimum of the one before.

One hour of a market differs from the last only in its bounds and costs, so the simplex method
needs just a few pivots to get from one optimum to the next. HiGHS does the pivots. Where several
answers tie, it gives one at a corner, while an interior-point method gives one between them.
"""

from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from reshuffle.agents.matrices.qp import Qp
from reshuffle.market.arrays import Floats, Indices, Mask
from reshuffle.market.progress import interruptibly


class Corners(NamedTuple):
    x: Floats
    z: Floats
    found: Mask  # by part; x and z mean nothing in a part without an optimum


def is_linear(qp: Qp) -> bool:
    return not qp.cones and not qp.P.data.any()


def corners(qp: Qp, column_part: Indices, row_part: Indices) -> Corners:
    """The optimum of each part of a linear programme. No row may reach into another part."""
    A = qp.A.copy()
    A.eliminate_zeros()
    bounds, parts = Bounds(A, qp.b, qp.equal), column_part.max() + 1
    columns, column_ends = _by_part(np.arange(qp.q.size), column_part, parts)
    rows, row_ends = _by_part(bounds.other_rows, row_part, parts)
    ordered = A[rows][:, columns]
    ordered.sort_indices()

    x, reduced_cost = np.zeros((2, qp.q.size))
    z, found, simplex = np.zeros(qp.b.size), np.zeros(parts, dtype=bool), _Simplex()
    for part, (across, down) in enumerate(zip(column_ends, row_ends, strict=True)):
        own_columns, own_rows = columns[across], rows[down]
        simplex.use_matrix(ordered, down, across)
        solution = simplex.solve(
            qp.q[own_columns],
            (bounds.lower[own_columns], bounds.upper[own_columns]),
            (np.where(qp.equal[own_rows], qp.b[own_rows], -np.inf), qp.b[own_rows]),
        )
        if solution:
            found[part] = True
            x[own_columns], reduced_cost[own_columns] = solution.col_value, solution.col_dual
            z[own_rows] = np.negative(solution.row_dual)
    bounds.write_duals(reduced_cost, z)
    return Corners(x + 0.0, z + 0.0, found)  # adding 0 turns −0 into 0


def _by_part(places: Indices, part_of: Indices, parts: int) -> tuple[Indices, list[slice]]:
    """The places in order of their parts, and the stretch that each part takes up."""
    ordered = places[np.argsort(part_of[places], kind="stable")]
    ends = part_of[ordered].searchsorted(np.arange(parts + 1)).tolist()
    return ordered, [slice(*pair) for pair in pairwise(ends)]


class Bounds:
    """The rows of Ax ≤ b that hold one variable only, as lower and upper bounds on x.

    The simplex method handles bounds much faster than rows. ``A`` must store no zeros.
    """

    def __init__(self, A: sparse.csr_array, b: Floats, equal: Mask) -> None:
        entries = np.diff(A.indptr)
        self._rows = rows = np.flatnonzero(entries == 1)
        self.other_rows = np.flatnonzero(entries != 1)
        self._column, self._slope = A.indices[A.indptr[rows]], A.data[A.indptr[rows]]
        self._value = b[rows] / self._slope
        self._from_below = equal[rows] | (self._slope < 0)
        self._from_above = equal[rows] | (self._slope > 0)
        self.lower, self.upper = np.full(A.shape[1], -np.inf), np.full(A.shape[1], np.inf)
        np.maximum.at(self.lower, self._column[self._from_below], self._value[self._from_below])
        np.minimum.at(self.upper, self._column[self._from_above], self._value[self._from_above])

    @property
    def needed(self) -> Mask:
        """By row, whether it is the one that gives some variable its lower or its upper bound."""
        found = np.zeros(self._rows.size + self.other_rows.size, dtype=bool)
        for holders in self._holders:
            found[self._rows[holders]] = True
        return found

    def write_duals(self, reduced_cost: Floats, z: Floats, margin: float = 0.0) -> None:
        """Add each variable's reduced cost to z, as the dual of one bound that binds.

        Where a variable's two bounds meet, each of them gets ``margin`` more.
        """
        more = margin * (self.lower == self.upper)
        for sign, holders in zip((1, -1), self._holders, strict=True):
            column = self._column[holders]
            pressure = np.maximum(sign * reduced_cost[column], 0) + more[column]
            z[self._rows[holders]] -= sign * pressure / self._slope[holders]

    @cached_property
    def _holders(self) -> list[Indices]:
        """Which rows give the lower bounds, and which the upper. Of equals, the last does."""
        found = []
        for side, bound in (self._from_below, self.lower), (self._from_above, self.upper):
            holding = np.flatnonzero(side & (self._value == bound[self._column]))
            holder = np.full(bound.size, -1)
            holder[self._column[holding]] = holding
            found.append(holder[holder >= 0])
        return found


class _Simplex:
    """One HiGHS model, which keeps its last optimum for as long as its matrix stays the same."""

    def __init__(self) -> None:
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._matrix: tuple[np.ndarray, ...] = ()

    def use_matrix(self, A: sparse.csr_array, rows: slice, columns: slice) -> None:
        entries = slice(A.indptr[rows.start], A.indptr[rows.stop])
        starts = A.indptr[rows] - entries.start
        width = columns.stop - columns.start
        matrix = np.array(width), starts, A.indices[entries] - columns.start, A.data[entries]
        if self._matrix and all(map(np.array_equal, matrix, self._matrix)):
            return
        self._matrix, unset = matrix, np.zeros(max(width, starts.size))
        self._highs.clearModel()
        self._highs.addVars(width, unset, unset)
        self._highs.addRows(starts.size, unset, unset, matrix[-1].size, *matrix[1:])
        self._cost = np.zeros(width)
        self._columns, self._rows = (np.arange(n, dtype=np.int32) for n in (width, starts.size))

    def solve(
        self, cost: Floats, column_bounds: tuple[Floats, Floats], row_bounds: tuple[Floats, Floats]
    ) -> highspy.HighsSolution | None:
        highs = self._highs
        if not np.array_equal(cost, self._cost):
            highs.changeColsCost(cost.size, self._columns, cost)
            self._cost = cost
        changes = (
            highs.changeColsBounds(cost.size, self._columns, *column_bounds),
            highs.changeRowsBounds(self._rows.size, self._rows, *row_bounds),
        )
        if highspy.HighsStatus.kError in changes:
            return None
        interruptibly(highs.run, highs.getNumNz())
        optimal = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return highs.getSolution() if optimal else None
