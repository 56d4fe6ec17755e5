"""Taking an agent's many contracts out of its programme, which leaves a small one in their totals.

A *bundle* is a set of variables that enter every limit only through their sum X, as a
datacenter's contracts do in one period. The cheapest way to split X among them is found by
sorting, as in ``kinks``. The cost of one more MW, the *level*, then rises with X in
straight pieces. Newton's method solves the small programme on the present pieces, moves to the
pieces on which that answer lies, and stops when they are the same.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from reshuffle.agents.matrices.qp import Qp, Solution
from reshuffle.agents.solvers.kinks import Pieces
from reshuffle.agents.solvers.merging import alike
from reshuffle.agents.solvers.parts import Parts
from reshuffle.market.arrays import Floats, Indices, grouped

_MOST_STEPS = 25
_SAME_LEVEL = 1e-10  # as a share of the level, or of 1 $/MWh


def bundles_in(qp: Qp, pulled: Indices, smallest: int) -> tuple[list[Indices], Indices]:
    """The columns of each bundle, and for each column the row that is its floor."""
    A = qp.A.copy()
    A.eliminate_zeros()
    single = np.flatnonzero((np.diff(A.indptr) == 1) & ~qp.equal)
    floors = single[A.data[A.indptr[single]] == -1]
    floor_row = np.full(qp.q.size, -1)
    floor_row[A.indices[A.indptr[floors]]] = floors
    shared = sparse.csr_array(A[np.delete(np.arange(qp.b.size), floor_row[floor_row >= 0])].T)
    suits = (floor_row >= 0) & (np.diff(qp.P.indptr) == 0) & (np.diff(shared.indptr) > 0)
    columns = np.flatnonzero(suits & (np.bincount(pulled, minlength=suits.size) > 0))
    groups = grouped(alike(shared[columns])[1]).values()
    return [columns[each] for each in groups if each.size >= smallest], floor_row


class BundledParts:
    """Solves as ``Parts`` does, but with one variable X in place of each bundle of contracts."""

    def __init__(
        self,
        qp: Qp,
        column_part: Indices,
        row_part: Indices,
        bundles: list[Indices],
        floor_row: Indices,
    ) -> None:
        self._given, self._part_count = (qp, column_part, row_part), column_part.max() + 1
        # Arrays have a row for each bundle. A short one is padded with copies of its last column.
        sizes = np.array([bundle.size for bundle in bundles])
        self._real = np.arange(sizes.max()) < sizes[:, None]
        self._columns = np.concatenate(bundles)[self._real.cumsum().reshape(self._real.shape) - 1]
        self._rows, self._part = floor_row[self._columns], column_part[self._columns[:, 0]]
        self._floor = -qp.b[self._rows]
        self._base = (self._floor * self._real).sum(axis=1)

        self._kept_columns = np.delete(np.arange(qp.q.size), self._columns[:, 1:])
        self._kept_rows = np.delete(np.arange(qp.b.size), self._rows[:, 1:])
        self._totals = self._kept_columns.searchsorted(self._columns[:, 0])
        b = qp.b.copy()
        b[self._rows[:, 0]] = -self._base
        self._small_qp = replace(qp, b=b).part(self._kept_columns, self._kept_rows)
        self._x, self._z = np.zeros(qp.q.size), np.zeros(qp.b.size)
        self._volume = np.zeros(len(bundles))  # X above the floors, in the last answer

    @cached_property
    def _small(self) -> Parts:
        column_part, row_part = self._given[1:]
        return Parts(self._small_qp, column_part[self._kept_columns], row_part[self._kept_rows])

    @cached_property
    def _whole(self) -> Parts:
        """The programme with no bundles, which is solved if Newton's method does not settle."""
        return Parts(*self._given)

    def stiffen(self, added: Floats) -> None:
        self._added, self._rho = added, added[self._columns]

    def solve(self, linear: Floats, parts: Iterable[int]) -> Solution:
        parts, asked = list(parts), np.zeros(self._part_count, dtype=bool)
        asked[parts] = True
        (at,) = asked[self._part].nonzero()
        threshold = linear[self._columns[at]] + self._rho[at] * self._floor[at]
        # The padding goes last, where its slope of 0 changes nothing.
        kinks = np.where(self._real[at], threshold, threshold.max(axis=1, keepdims=True) + 1)
        pieces = Pieces.of(kinks, self._real[at] / self._rho[at])
        (x, z), level, unsettled = self._newton(linear, parts, at, pieces)

        column_part, row_part = self._given[1:]
        for whole, small, kept, part in (
            (self._x, x, self._kept_columns, column_part),
            (self._z, z, self._kept_rows, row_part),
        ):
            new = asked[part[kept]]
            whole[kept[new]] = small[new]
        depth = level[:, None] - threshold
        self._x[self._columns[at]] = self._floor[at] + np.maximum(depth, 0) / self._rho[at]
        self._z[self._rows[at]] = self._z[self._rows[at, :1]] + np.maximum(-depth, 0)
        if unsettled:
            self._whole.stiffen(self._added, unsettled)
            x, z = self._whole.solve(linear, unsettled)
            np.copyto(self._x, x, where=np.isin(column_part, unsettled))
            np.copyto(self._z, z, where=np.isin(row_part, unsettled))
        return self._x, self._z

    def _newton(
        self, linear: Floats, parts: list[int], at: Indices, pieces: Pieces
    ) -> tuple[Solution, Floats, list[int]]:
        """The small programme's answer, each bundle's level, and any parts that did not settle."""
        added, linear = self._added[self._kept_columns], linear[self._kept_columns]
        totals, base, each = self._totals[at], self._base[at], np.arange(at.size)
        levels = pieces.levels(self._volume[at, None])
        for _ in range(_MOST_STEPS):
            piece = each, levels.argmin(axis=1)
            added[totals] = 1 / pieces.slope[piece]
            linear[totals] = (pieces.offset[piece] - base) / pieces.slope[piece]
            self._small.stiffen(added, parts)
            x, z = self._small.solve(linear, parts)
            self._volume[at] = np.maximum(x[totals] - base, 0)
            levels = pieces.levels(self._volume[at, None])
            level = levels.min(axis=1)
            moved = levels[piece] - level > _SAME_LEVEL * (1 + np.abs(level))
            parts = sorted(set(self._part[at[moved]].tolist()))
            if not parts:
                break
        return (x, z), level, parts
