"""A set of equally good points, and how far any linear figure can move within it.

The set is a face of a polyhedron: all ``point + d`` with

    equal @ d = 0        and        at_most @ (point + d) ≤ limit

Most figures cannot move at all, and that is cheap to see. Take a random direction d that meets the
equalities. With probability 1, a figure that does not change along d is constant on the face. Only
the other figures need linear programmes, and figures that share no limit can share a programme.
"""

from dataclasses import replace
from functools import cached_property
from hashlib import sha256
from typing import TypeAlias

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from reshuffle.agents.matrices.qp import Qp
from reshuffle.market.arrays import Floats, Indices, Mask, grouped, summing, total_by
from reshuffle.runs.central.budget import Allowance, Budget, OverBudget
from reshuffle.runs.central.directions import STILL, random_directions
from reshuffle.runs.central.large import exact_solution
from reshuffle.runs.central.search import Search, work_of

Matrix: TypeAlias = sparse.csr_array
_BATCH = 1_500  # variables in one linear programme, unless a single group has more
_SIZE_TO_PIVOTS = 10  # the first programme takes about a pivot for so many of its variables


class Face:
    """All the points that meet some linear limits, of which ``point`` is one.

    ``free`` marks the variables that may move at all. A *figure* is a linear function of the
    variables, such as a buyer's tonnes, and is given as a row of coefficients. A search that goes
    over the ``budget`` raises OverBudget.
    """

    def __init__(
        self,
        point: Floats,
        equal: Matrix,
        at_most: Matrix,
        limit: Floats,
        free: Mask,
        budget: Budget | None = None,
    ) -> None:
        self.point, self._limit, self.budget = point, limit, budget or Budget()
        self._known: dict[bytes, Floats | None] = {}  # None for a search that went over the budget
        self._equal, self._at_most = _tidy(equal), _tidy(at_most)
        self._probes = random_directions(self._equal, free)
        self.free: Mask = np.abs(self._probes).sum(axis=1) > 0

    def with_variables(
        self, values: Floats, equal: Matrix, at_most: Matrix, limit: Floats
    ) -> "Face":
        """A face with more variables and limits. The matrices span the old and new variables."""
        size = self.point.size + values.size
        return Face(
            np.r_[self.point, values],
            sparse.vstack([widened(self._equal, size), equal]),
            sparse.vstack([widened(self._at_most, size), at_most]),
            np.r_[self._limit, limit],
            np.r_[self.free, np.ones(values.size, dtype=bool)],
            self.budget,
        )

    def holding(self, figures: Matrix, point: Floats) -> "Face":
        """The part of this face where the figures are as they are at ``point``."""
        equal = sparse.vstack([self._equal, widened(figures, point.size)])
        return Face(point, equal, self._at_most, self._limit, self.free, self.budget)

    @cached_property
    def without_totals(self) -> "Face":
        """A larger set, without the limits that add up many periods. Its ranges hold this one's.

        Such a limit ties all periods into one linear programme, which may be too large to search.
        """
        equal, at_most = (np.diff(x.indptr) <= _BATCH for x in (self._equal, self._at_most))
        if equal.all() and at_most.all():
            return self
        limits = self._equal[equal], self._at_most[at_most], self._limit[at_most]
        return Face(self.point, *limits, self.free, self.budget)

    def values(self, figures: Matrix) -> Floats:
        return widened(figures, self.point.size) @ self.point

    def movement(self, figures: Matrix) -> Floats:
        """How each figure changes in a few random directions. One that is constant gets zeros."""
        figures = widened(figures, self.point.size)
        movement = figures @ self._probes
        noise = STILL * (abs(figures) @ self.free)
        return movement * (np.abs(movement).max(axis=1) > noise)[:, None]

    def may_move(self, figures: Matrix) -> Mask:
        return np.abs(self.movement(figures)).sum(axis=1) > 0

    def ranges(self, figures: Matrix) -> Floats:
        """Each figure's least and greatest value, shaped (2, figures). They may be infinite."""
        now, moving = self.values(figures), np.flatnonzero(self.may_move(figures))
        if not moving.size:
            return np.stack([now, now])
        # Several tables ask for the same figures, and none is searched for twice.
        own = widened(figures, self.point.size)[moving]
        key = sha256(b"".join(x.tobytes() for x in (own.data, own.indices, own.indptr))).digest()
        if key not in self._known:
            try:
                self._known[key] = self._searched(own)
            except OverBudget:
                self._known[key] = None
        if (reach := self._known[key]) is None:
            raise self.budget.refusal()
        return now + total_by(moving, reach, now.size)

    def _searched(self, figures: Matrix) -> Floats:
        """How far each of these figures, all of which may move, can fall and rise."""
        pieces, owner, group = self._split(figures)
        movement = self.movement(pieces)
        kept = movement.any(axis=1)
        pieces, owner, group, movement = pieces[kept], owner[kept], group[kept], movement[kept]

        # Pieces that are multiples of each other need only one search between them.
        scale = np.copysign(np.linalg.norm(movement, axis=1), movement[:, 0])
        keys = np.column_stack([group, (movement / scale[:, None]).round(7) + 0.0])
        _, first, alike = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        reach = self._reach_by_group(pieces[first], group[first]) / scale[first]
        reach = np.sort(reach[:, alike.ravel()] * scale, axis=0)
        return total_by(owner, reach, figures.shape[0])

    def reach(self, figures: Matrix) -> Floats:
        """How far each figure can fall and rise from its value at ``point``."""
        return self.ranges(figures) - self.values(figures)

    def lowest(self, cost: Floats) -> Floats:
        """A point of the face at which the cost is least. It must be bounded below."""
        point, allowance = self.point.copy(), Allowance(self.budget)
        for columns, _ in self._batches(self._groups[self.free & (cost != 0)]):
            point[columns] += Search(self._steps(columns), allowance).step(cost[columns])
        return point

    def least_squares(self, weights: Floats) -> Floats:
        """A point of the face at which Σ weight·x² is least."""
        point = self.point.copy()
        for columns, _ in self._batches(self._groups[self.free & (weights > 0)]):
            weight = weights[columns] / weights[columns].max()
            P, q = sparse.diags_array(weight, format="csr"), weight * point[columns]
            point[columns] += exact_solution(replace(self._steps(columns), P=P, q=q))[0]
        return point

    def _reach_by_group(self, pieces: Matrix, group: Indices) -> Floats:
        """A search that is likely to go over the budget is not begun."""
        reach, allowance = np.zeros((2, group.size)), Allowance(self.budget)
        batches, entries = self._batches(group), np.diff(self._limits.indptr)
        likely = 0
        for columns, own in batches:
            size, turns = entries[columns].sum(), np.unique(group[own], return_counts=True)[1].max()
            likely += 2 * (turns * work_of(size) + work_of(size, columns.size // _SIZE_TO_PIVOTS))
        allowance.require(likely)
        for columns, own in batches:
            search, figures = Search(self._steps(columns), allowance), pieces[own]
            places = figures.data, columns.searchsorted(figures.indices), figures.indptr
            reach[:, own] = search.reach(Matrix(places, (own.size, columns.size)), group[own])
        return reach

    def _batches(self, group: Indices) -> list[tuple[Indices, Indices]]:
        """A solver slows more than in proportion to size, so groups are taken a few at a time.

        Each batch has its groups' variables, and the places in ``group`` that name those groups.
        """
        sizes, groups = np.bincount(self._groups), np.unique(group)
        batch = np.full(sizes.size, -1)
        batch[groups] = sizes[groups].cumsum() // _BATCH
        columns = np.flatnonzero(batch[self._groups] >= 0)
        variables = grouped(batch[self._groups[columns]])
        return [(columns[variables[n]], own) for n, own in grouped(batch[group]).items()]

    def _split(self, figures: Matrix) -> tuple[Matrix, Indices, Indices]:
        """Cut each figure into a piece for each group. Returns them, their figures and groups."""
        entries = figures.tocoo()
        kept = self.free[entries.col]
        rows, columns = entries.row[kept].astype(np.intp), entries.col[kept]
        count = self._groups.max() + 1
        keys, piece = np.unique(rows * count + self._groups[columns], return_inverse=True)
        pieces = Matrix((entries.data[kept], (piece, columns)), shape=(keys.size, self.point.size))
        return pieces, *np.divmod(keys, count)

    @cached_property
    def _groups(self) -> Indices:
        """Each variable's group. Free variables that share a limit are in the same group."""
        graph = sparse.block_array([[None, self._limits.T], [self._limits, None]])
        return connected_components(graph, directed=False)[1][: self.point.size].astype(np.intp)

    @cached_property
    def _limits(self) -> sparse.csc_array:
        """The equalities and then the other limits, with entries for the free variables only."""
        rows = sparse.vstack([self._equal, self._at_most], "csr")
        rows.data *= self.free[rows.indices]
        rows.eliminate_zeros()
        return rows.tocsc()

    @cached_property
    def _room(self) -> Floats:
        """Under each row of ``_limits``."""
        room = np.maximum(self._limit - self._at_most @ self.point, 0)
        return np.r_[np.zeros(self._equal.shape[0]), room]

    def _steps(self, columns: Indices) -> Qp:
        """The limits on a step of these variables, which make up whole groups. It has no cost."""
        own, size = self._limits[:, columns], columns.size
        rows, place = np.unique(own.indices, return_inverse=True)
        A = sparse.csc_array((own.data, place, own.indptr), (rows.size, size)).tocsr()
        is_equal = rows < self._equal.shape[0]
        return Qp(Matrix((size, size)), np.zeros(size), A, self._room[rows], is_equal)


def widened(matrix: Matrix, columns: int) -> Matrix:
    """The matrix, with zeros for any variables that have been added since it was made."""
    matrix = Matrix(matrix)
    return Matrix((matrix.data, matrix.indices, matrix.indptr), shape=(matrix.shape[0], columns))


def picking(variables: Indices, size: int) -> Matrix:
    """A matrix whose rows each pick one of these variables. A −1 gives a row of zeros."""
    return Matrix(summing(variables.ravel() % (size + 1), size + 1).T)[:, :size]


def _tidy(matrix: sparse.sparray) -> Matrix:
    matrix = Matrix(matrix, copy=True)
    matrix.eliminate_zeros()
    return matrix
