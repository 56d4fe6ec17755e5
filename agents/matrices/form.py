"""A problem's shape, compiled once, so that any agent's figures can be filled in as arrays.

    minimise ½·x'Px + q'x + constant   subject to   Ax = b, Ax ≤ b or b − Ax in a cone, by row

CVXPY rewrites a problem freely, and does not say where each part went. So every named choice and
limit is given a *tag*: a variable that appears in one row only, and has its number as its cost.
The tags show the rows and columns that belong to each name, and are then taken out again.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from reshuffle.agents.matrices.cvxpy_internals import Tensors, tensors_of
from reshuffle.agents.matrices.qp import Cone, cones_of
from reshuffle.agents.plan import Figures, Limits, flat
from reshuffle.market.arrays import Floats, Indices, Mask, joined, summing


class Entries(NamedTuple):
    """The entries of a matrix that can be other than zero."""

    rows: Indices
    columns: Indices
    slopes: sparse.csr_array  # the entries' values are slopes @ [figures, 1]


class Filled(NamedTuple):
    """A form's values, with a row for each set of figures."""

    P: Floats
    q: Floats  # with the constant last
    A: Floats
    b: Floats


@dataclass(frozen=True, eq=False)
class Form:
    figures: dict[str, slice]  # each parameter's place among the figures
    P: Entries
    q: sparse.csr_array
    A: Entries
    b: sparse.csr_array
    equal: Mask  # by row
    cones: tuple[Cone, ...]
    choices: dict[str, Indices]  # each named choice's columns, in its own shape
    limits: dict[str, Indices]  # each named limit's rows, in its own shape
    row_signs: Floats  # −1 where CVXPY turned a limit round, which turns its dual round too
    probed: bool
    paid: "Form | None" = None  # the same problem without its internal cost, if it has one

    @property
    def size(self) -> int:
        """The number of variables."""
        return self.q.shape[0] - 1

    def vector(self, figures: Figures, count: int) -> Floats:
        """``count`` sets of figures, one to a column. A figure that is not given is 0."""
        vector = np.zeros((self.q.shape[1], count))
        vector[-1] = 1
        for name in self.figures.keys() & figures.keys():
            vector[self.figures[name]] = figures[name].T
        return vector

    def fill(self, figures: Figures, count: int) -> Filled:
        vector = self.vector(figures, count)
        return Filled(*((x @ vector).T for x in (self.P.slopes, self.q, self.A.slopes, self.b)))

    def uses(self, name: str, *, outside_q: bool = False) -> bool:
        """Whether a figure enters the problem at all, or anywhere but in its linear cost."""
        if name not in self.figures:
            return False
        tensors = [self.P.slopes, self.A.slopes, self.b, *([] if outside_q else [self.q])]
        return any(tensor[:, self.figures[name]].count_nonzero() for tensor in tensors)

    def weighing(self, name: str) -> "Form":
        """The form in which a limit, written as ``expression <= 0``, is an internal cost."""
        row, A = self.limits[name].item(), self.A
        kept, others = np.arange(self.equal.size) != row, A.rows != row
        new_row = np.cumsum(kept) - 1
        paid = replace(
            self,
            A=Entries(new_row[A.rows[others]], A.columns[others], A.slopes[others]),
            b=self.b[kept],
            equal=self.equal[kept],
            cones=tuple(cone._replace(rows=new_row[cone.rows]) for cone in self.cones),
            limits={key: new_row[rows] for key, rows in self.limits.items() if key != name},
            row_signs=self.row_signs[kept],
        )
        linear = summing(A.columns[~others], self.size) @ A.slopes[~others]
        return replace(paid, q=self.q + sparse.vstack([linear, -self.b[~kept]]), paid=paid)


def compiled(
    cost: cp.Expression,
    limits: Limits,
    choices: Mapping[str, cp.Expression],
    parameters: Mapping[str, cp.Parameter],
) -> Form | None:
    """Compile a problem into matrices.

    The result is None if the problem breaks CVXPY's rules for parameters (DPP), since it would then
    have to be compiled anew for each set of values.
    """
    chosen = {name: choice for name, choice in choices.items() if choice.size}
    equalities = {k: x.expr for k, x in limits.items() if isinstance(x, cp.constraints.Equality)}
    at_most = {k: x.expr for k, x in limits.items() if isinstance(x, cp.constraints.Inequality)}
    constraints = [x for name, x in limits.items() if name not in equalities | at_most]
    zero, negative = [*chosen.values(), *equalities.values()], list(at_most.values())
    count = sum(each.size for each in zero)
    tags, mark = cp.Variable(count + sum(each.size for each in negative)), cp.Parameter()
    if zero:
        constraints.append(tags[:count] == cp.hstack([flat(each) for each in zero]))
    if negative:
        constraints.append(cp.hstack([flat(each) for each in negative]) <= tags[count:])
    objective = cp.Minimize(cost + mark * (np.arange(1.0, tags.size + 1) @ tags))
    problem = cp.Problem(objective, constraints)
    ours = {parameter.id for parameter in (mark, *parameters.values())}
    if not problem.is_dpp() or any(each.id not in ours for each in problem.parameters()):
        return None
    given = {name: parameter for name, parameter in parameters.items() if parameter.size}
    tensors = tensors_of(problem, [mark, *given.values()])
    shapes = [
        {name: x.shape for name, x in part.items()} for part in (chosen, equalities | at_most)
    ]
    return _untagged(tensors, {name: x.size for name, x in given.items()}, *shapes)


def _untagged(
    tensors: Tensors,
    sizes: Mapping[str, int],
    choices: Mapping[str, tuple[int, ...]],
    limits: Mapping[str, tuple[int, ...]],
) -> Form:
    q, b = tensors.q, tensors.b  # the first of their figures is the tags' mark
    columns, rows = q.shape[0] - 1, b.shape[0]
    labels = np.bincount(q.row, q.data * (q.col == 0), columns + 1)[:-1]
    tag_column = np.flatnonzero(labels)[np.argsort(labels[labels != 0])]
    A = _entries(tensors.A, rows)
    fixed = fixed_values(A.slopes)
    entry_of = np.zeros(columns, dtype=np.intp)
    entry_of[A.columns] = np.arange(A.columns.size)  # a tag has only one
    tag_row, tag_value = A.rows[entry_of[tag_column]], fixed[entry_of[tag_column]]
    row_signs = np.ones(rows)
    row_signs[tag_row] = -np.sign(tag_value)

    # A choice that is a plain variable is that variable's column. Any other keeps its tag.
    chosen = slice(sum(int(np.prod(shape)) for shape in choices.values()))
    others = np.flatnonzero(~np.isin(A.columns, tag_column))
    other_of = np.zeros(rows, dtype=np.intp)
    other_of[A.rows[others]] = others
    choice_row = tag_row[chosen]
    plain = (np.bincount(A.rows, minlength=rows) == 2) & (np.bincount(b.row, minlength=rows) == 0)
    plain = plain[choice_row] & (fixed[other_of[choice_row]] == -tag_value[chosen])
    choice_column = np.where(plain, A.columns[other_of[choice_row]], tag_column[chosen])
    keep_column, keep_row = np.ones(columns, dtype=bool), np.ones(rows, dtype=bool)
    keep_column[tag_column], keep_row[choice_row[plain]] = False, False
    keep_column[choice_column] = True
    new_column, new_row = np.cumsum(keep_column) - 1, np.cumsum(keep_row) - 1

    def cut(entries: Entries, keep: Mask, renumber: Indices) -> Entries:
        kept = keep[entries.rows] & keep_column[entries.columns]
        places = renumber[entries.rows[kept]], new_column[entries.columns[kept]]
        return Entries(*places, entries.slopes[kept])

    ends = np.cumsum([0, *sizes.values()]).tolist()
    return Form(
        figures={name: slice(ends[at], ends[at + 1]) for at, name in enumerate(sizes)},
        P=cut(_entries(tensors.P, columns), keep_column, new_column),
        q=_only_rows(q, np.r_[keep_column, True]),
        A=cut(A, keep_row, new_row),
        b=_only_rows(b, keep_row),
        equal=(np.arange(rows) < tensors.cones.zero)[keep_row],
        cones=tuple(cone._replace(rows=new_row[cone.rows]) for cone in cones_of(tensors.cones)),
        choices=_split(new_column[choice_column], choices),
        limits=_split(new_row[tag_row[chosen.stop :]], limits),
        row_signs=row_signs[keep_row],
        probed=tensors.probed,
    )


def fixed_values(slopes: sparse.csr_array) -> Floats:
    """Each entry's value where that depends on no figure, and otherwise NaN."""
    entry = np.repeat(np.arange(slopes.shape[0]), np.diff(slopes.indptr))
    values = np.zeros(slopes.shape[0])
    values[entry] = slopes.data
    values[entry[slopes.indices != slopes.shape[1] - 1]] = np.nan
    return values


def _entries(tensor: sparse.coo_array, rows: int) -> Entries:
    places, entry = np.unique(tensor.row, return_inverse=True)
    shape = places.size, tensor.shape[1] - 1  # the mark is in no matrix
    slopes = sparse.csr_array((tensor.data, (entry, tensor.col - 1)), shape=shape)
    columns, rows_of = np.divmod(joined([places]), max(rows, 1))
    return Entries(rows_of, columns, slopes)


def _only_rows(tensor: sparse.coo_array, keep: Mask) -> sparse.csr_array:
    """Some rows of a vector's tensor, without the mark."""
    kept = keep[tensor.row] & (tensor.col > 0)
    places = (np.cumsum(keep) - 1)[tensor.row[kept]], tensor.col[kept] - 1
    return sparse.csr_array((tensor.data[kept], places), shape=(keep.sum(), tensor.shape[1] - 1))


def _split(places: Indices, shapes: Mapping[str, tuple[int, ...]]) -> dict[str, Indices]:
    found, start = {}, 0
    for name, shape in shapes.items():
        size = int(np.prod(shape))
        found[name] = places[start : start + size].reshape(shape, order="F")
        start += size
    return found
