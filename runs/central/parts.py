"""Solving a programme whose periods fall into parts that share no variable."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from reshuffle.agents.matrices.qp import Qp, Solution
from reshuffle.agents.matrices.stack import Stack
from reshuffle.market.arrays import Indices
from reshuffle.runs.central.large import exact_solution
from reshuffle.runs.central.simplex import Corners, corners, is_linear

_WORTH_PIVOTING = 10_000  # variables; with fewer, splitting ties evenly takes no time to speak of


class InParts:
    """A programme in which each run of ``span`` periods can be solved alone, as a *part*.

    A subclass sets the attributes below.
    """

    qp: Qp  # its columns are those of the stack
    stack: Stack
    span: int
    row_period: Indices

    @property
    def part_count(self) -> int:
        return len(self.stack.weight) // self.span

    def parts(self) -> Iterator[tuple[Indices, Indices]]:
        """The columns and the rows of each part."""
        return map(self.part, range(self.part_count))

    def part(self, number: int) -> tuple[Indices, Indices]:
        column_part, row_part = self._part_of
        return np.flatnonzero(column_part == number), np.flatnonzero(row_part == number)

    @cached_property
    def _part_of(self) -> tuple[Indices, Indices]:
        return self.stack.column_period // self.span, self.row_period // self.span

    @property
    def is_worth_pivoting(self) -> bool:
        return self.part_count > 1 and self.qp.q.size > _WORTH_PIVOTING and is_linear(self.qp)

    def solve(self, any_corner: bool = False) -> Solution:
        """An optimum and its duals.

        Ties are split evenly. With ``any_corner``, the quicker simplex method may give all of a tie
        to one plant.
        """
        if any_corner and self.is_worth_pivoting:
            x, z, found = self.corners(self.qp)
            largest = max(self.qp.largest_limit, np.abs(self.qp.q).max())
            if found.all() and self.qp.error(x, z) < 1e-6 + 1e-9 * largest:
                return x, z
        return self.solve_evenly(self.qp)

    def solve_evenly(self, qp: Qp) -> Solution:
        """The interior-point answer to this programme, or to one that differs only in cost."""
        if self.part_count == 1:
            return exact_solution(qp)
        x, z = np.zeros(qp.q.size), np.zeros(qp.b.size)
        for columns, rows in self.parts():
            x[columns], z[rows] = exact_solution(qp.part(columns, rows))
        return x, z

    def corners(self, qp: Qp) -> Corners:
        """The simplex method's answer to this programme, or to one that differs only in cost."""
        return corners(qp, *self._part_of)
