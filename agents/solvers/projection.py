"""The route for a compiled problem that has limits but no costs, such as the grid operator's.

Its answer is the nearest position y that its limits allow:

    minimise ½·Σ ρ·(y − wanted)²   subject to   its limits

The problem's equations must fix its other variables once y is known, as Kirchhoff's laws fix the
flows and angles. Those variables are eliminated. Few of the other limits ever bind, so a limit is
watched only once it has been broken, and the problem is solved in the few directions that the
watched limits span. With many periods, the limits that bound last time are first tried in all of
them at once.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from reshuffle.agents.matrices.form import Form, fixed_values
from reshuffle.agents.matrices.qp import Qp, Solution
from reshuffle.agents.matrices.statement import Statement
from reshuffle.agents.solvers.compiled import CompiledSolver
from reshuffle.agents.solvers.warm import Daqp
from reshuffle.market.arrays import Floats, Indices, joined
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.period import Block

_ADDED_AT_ONCE = 20
_MOST_DENSE = 100  # entries of a position; up to this many, dense matrices are quicker
_MANY = 12  # periods; so many are quicker to answer in one array
_BREACH = 1e-9  # a limit that is exceeded by less is met


class Elimination:
    """A form's limits, in terms of its position alone. Arrays have a row for each period."""

    def __init__(self, form: Form, A: sparse.csr_array, position: Indices) -> None:
        """Raises ValueError or RuntimeError unless the equations fix the other variables."""
        self._size, self._position = form.size, position
        self._others = np.delete(np.arange(form.size), position)
        self._on_y, self._on_others = A[:, position], A[:, self._others]
        fixes = form.equal & (np.diff(self._on_others.indptr) > 0)
        self._fixing, self.equations = np.flatnonzero(fixes), np.flatnonzero(form.equal & ~fixes)
        self._fixing_on_y, self.is_inequality = self._on_y[self._fixing], ~form.equal
        square = sparse.csc_array(self._on_others[self._fixing])
        self._solve = splu(square).solve if self._others.size else lambda b, trans="N": b
        self._dense: list[Floats] = []
        if position.size <= _MOST_DENSE:
            self._dense = list(self.changes(np.eye(position.size)))

    def at_zero(self, b: Floats) -> tuple[Floats, Floats]:
        """All the variables where y = 0, and the room that each row then has under its limit b."""
        others, x = self._solve(b[:, self._fixing].T), np.zeros((len(b), self._size))
        x[:, self._others] = others.T
        return x, b - (self._on_others @ others).T

    def changes(self, y: Floats) -> tuple[Floats, Floats]:
        """What the position y adds to each variable, and how much of each row's room it takes."""
        if self._dense:
            return y @ self._dense[0], y @ self._dense[1]
        others, x = self._solve(-(self._fixing_on_y @ y.T)), np.empty((len(y), self._size))
        x[:, self._position], x[:, self._others] = y, others.T
        return x, (self._on_y @ y.T + self._on_others @ others).T

    def coefficients(self, rows: Indices) -> Floats:
        """How each of these rows changes with each entry of the position."""
        if self._dense:
            found = self._dense[1][:, rows].T
        else:
            through = self._solve(self._on_others[rows].T.toarray(), trans="T")
            found = self._on_y[rows].toarray() - (self._fixing_on_y.T @ through).T
        return np.where(np.abs(found) < 1e-12, 0.0, found)

    def with_all_duals(self, z: Floats) -> Floats:
        """The duals, with those of the eliminated equations filled in."""
        z = z.copy()
        z[:, self._fixing] = -self._solve(self._on_others.T @ z.T, trans="T").T
        return z


def elimination_of(statement: Statement) -> Elimination | None:
    """Prepare this route for an agent, or return None if it would be inexact or no quicker."""
    if statement.span or len(statement.forms) != 1:
        return None
    return _elimination(statement.forms[0], tuple(x for x, n in statement.seat.sizes.items() if n))


@lru_cache(maxsize=100)
def _elimination(form: Form, traded: tuple[str, ...]) -> Elimination | None:
    values, position = fixed_values(form.A.slopes), joined(form.choices[name] for name in traded)
    is_price = np.zeros(form.q.shape[1], dtype=bool)
    for name, places in form.figures.items():
        is_price[places] = name.startswith(("price.", "refund"))
    in_costs = form.q.indices[: form.q.indptr[-2]]  # the figures in q, leaving out its constant
    if form.P.rows.size or not is_price[in_costs].all():
        return None
    if np.isnan(values).any() or np.unique(position).size < position.size:
        return None
    is_bound = ~form.equal & (np.bincount(form.A.rows, minlength=form.equal.size) == 1)
    if np.isin(position, form.A.columns[is_bound[form.A.rows]]).mean() > 0.5:
        return None  # most limits would then have to be watched
    A = sparse.csr_array((values, (form.A.rows, form.A.columns)), (form.equal.size, form.size))
    try:
        return Elimination(form, A, position)
    except (ValueError, RuntimeError):
        return None


class _Nearest:
    """One period's problem, with the rows that it watches: lower ≤ coefficients @ y ≤ upper."""

    def __init__(self, rows: Indices, coefficients: Floats, values: Floats) -> None:
        self.rows, self._coefficients, self._lower, self._upper = rows, coefficients, values, values
        self._stiffness = np.zeros(0)

    def watch(self, rows: Indices, coefficients: Floats, upper: Floats) -> None:
        self.rows, self._upper = np.append(self.rows, rows), np.append(self._upper, upper)
        self._lower = np.append(self._lower, np.full(rows.size, -np.inf))
        self._coefficients = np.vstack([self._coefficients, coefficients])
        self._stiffness = np.zeros(0)

    def _prepare(self) -> None:
        root = np.sqrt(self._stiffness)
        basis, triangle = np.linalg.qr((self._coefficients / root).T)
        self._into, self._out_of, self._limits = basis.T * root, basis / root[:, None], triangle.T
        self._daqp = Daqp(np.eye(basis.shape[1]), self._limits, self._lower, self._upper)

    def to(self, wanted: Floats, stiffness: Floats) -> Solution:
        """The nearest position that the watched rows allow, and their duals."""
        if not self.rows.size:
            return wanted, np.zeros(0)
        if stiffness.tobytes() != self._stiffness.tobytes():
            self._stiffness = stiffness
            self._prepare()
        start = self._into @ wanted
        end, duals = self._daqp.solve(-start) or self._surely(start)
        return wanted + self._out_of @ (end - start), duals

    def _surely(self, start: Floats) -> Solution:
        """The slower, surer way, for when degenerate limits defeat the active-set method."""
        identity = sparse.eye_array(start.size, format="csr")
        limits = sparse.csr_array(self._limits)
        qp = Qp(identity, -start, limits, self._upper, self._lower == self._upper)
        return qp.polish(*qp.solve())


class Projection(CompiledSolver):
    def __init__(self, statements: Sequence[Statement], listing: Listing, block: Block) -> None:
        super().__init__(statements, listing, block)
        limits, periods = self._limits, len(block)
        self._x_at_zero, self._room = limits.at_zero(self._stack.qp.b.reshape(periods, -1))
        self._y = np.zeros((periods, self.markets.size // periods))
        self._x, self._z = self._x_at_zero.copy(), np.zeros(self._room.shape)
        rows, coefficients = limits.equations, limits.coefficients(limits.equations)
        self._periods = [_Nearest(rows, coefficients, room[rows]) for room in self._room]

    @property
    def _limits(self) -> Elimination:
        found = elimination_of(self.statements[0])  # it is not kept here, as it cannot be pickled
        assert found
        return found

    def stiffen(self, stiffness: Floats) -> None:
        self._stiffness = stiffness

    def answer(
        self, prices: Floats, disclosed: Floats, target: Floats, periods: Sequence[int]
    ) -> Floats:
        costs = self._costs(prices, disclosed) / self._stiffness
        nearest, rho = self._periods, self._stiffness.reshape(len(self.block), -1)
        wanted, unsettled = (self._signs * (target - costs)).reshape(rho.shape), sorted(periods)
        self._solution = None
        if len(unsettled) >= _MANY:
            unsettled = self._try_as_before(np.array(unsettled), wanted, rho)
        while unsettled:
            for t in unsettled:
                self._y[t], self._z[t, nearest[t].rows] = nearest[t].to(wanted[t], rho[t])
            excess = self._excess(slice(None) if len(unsettled) == len(rho) else unsettled)
            (broken,) = (excess.max(axis=1, initial=0) > _BREACH).nonzero()
            unsettled = [unsettled[at] for at in broken if self._watch(unsettled[at], excess[at])]
        return self._signs * self._y.ravel()

    def _excess(self, periods: slice | list[int] | Indices) -> Floats:
        """Work out the other variables in these periods, and how far each limit is exceeded."""
        added, taken = self._limits.changes(self._y[periods])
        self._x[periods] = self._x_at_zero[periods] + added
        return (taken - self._room[periods]) * self._limits.is_inequality

    def _try_as_before(self, periods: Indices, wanted: Floats, rho: Floats) -> list[int]:
        """Answer as if the same limits bound as last time. Returns where that is not the best."""
        binds, limits = self._z[periods] > 0, self._limits
        binds[:, limits.equations] = True
        # Each period has equally many rows here. Those that it does not need are made zero.
        rows = np.argsort(~binds, axis=1, kind="stable")[:, : binds.sum(axis=1).max()]
        needed, places = np.take_along_axis(binds, rows, axis=1), (periods[:, None], rows)
        distinct, which = np.unique(rows, return_inverse=True)
        coefficients = limits.coefficients(distinct)[which] * needed[..., None]
        per_dual, room = coefficients / rho[periods, None], self._room[places] * needed
        gram = per_dual @ coefficients.mT + np.eye(rows.shape[1]) * ~needed[..., None]
        excess = np.einsum("trn,tn->tr", coefficients, wanted[periods]) - room
        try:
            duals = np.linalg.solve(gram, excess[..., None])[..., 0]
        except np.linalg.LinAlgError:
            return periods.tolist()
        y = wanted[periods] - np.einsum("tr,trn->tn", duals, per_dual)
        self._y[periods], self._z[places] = y, duals
        missed = np.abs(np.einsum("trn,tn->tr", coefficients, y) - room)
        faults = np.hstack([self._excess(periods), missed, -duals * limits.is_inequality[rows]])
        return periods[~(faults.max(axis=1, initial=0) <= _BREACH)].tolist()

    def _watch(self, t: int, excess: Floats) -> bool:
        """Watch the rows that are exceeded most in one period. Returns whether there were any."""
        excess[self._periods[t].rows] = 0
        rows = np.argsort(-excess)[:_ADDED_AT_ONCE]
        rows = rows[excess[rows] > _BREACH]
        if rows.size:
            self._periods[t].watch(rows, self._limits.coefficients(rows), self._room[t, rows])
        return bool(rows.size)

    def _answer(self) -> Solution | None:
        z = self._limits.with_all_duals(self._z) if self.statements[0].is_custom else self._z
        return self._solution or (self._x.ravel(), z.ravel())
