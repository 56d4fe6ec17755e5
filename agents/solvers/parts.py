"""A programme whose parts have nothing to do with each other, each kept warm by itself."""

from collections.abc import Iterable

import numpy as np

from reshuffle.agents.matrices.qp import Qp, Solution
from reshuffle.agents.solvers.warm import DenseQp, OneLimit, SparseQp
from reshuffle.market.arrays import NOTHING, Floats, Indices, grouped

_MOST_DENSE = 100  # variables; the work on dense matrices grows with the square of this


class Parts:
    """A programme that falls apart into smaller ones, each of which is kept ready to solve.

    ``column_part`` and ``row_part`` give the part that each variable and row belongs to.
    """

    def __init__(self, qp: Qp, column_part: Indices, row_part: Indices) -> None:
        self._parts = []
        rows_of = grouped(row_part)
        for part, columns in grouped(column_part).items():
            rows = rows_of.get(part, NOTHING)
            own, kind = qp.part(columns, rows), DenseQp if columns.size <= _MOST_DENSE else SparseQp
            self._parts.append((columns, rows, OneLimit(own) if OneLimit.suits(own) else kind(own)))
        self._x, self._z = np.zeros(qp.q.size), np.zeros(qp.b.size)

    def stiffen(self, added: Floats, parts: Iterable[int] | None = None) -> None:
        """Set what is added to the diagonal of P, in all parts or in some."""
        for part in range(len(self._parts)) if parts is None else parts:
            columns, _, programme = self._parts[part]
            programme.stiffen(added[columns])

    def solve(self, linear: Floats, parts: Iterable[int]) -> Solution:
        """Solve these parts at a new linear cost. The others keep their last answers."""
        for part in parts:
            columns, rows, programme = self._parts[part]
            self._x[columns], self._z[rows] = programme.solve(linear[columns])
        return self._x, self._z
