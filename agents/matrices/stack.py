"""Several statements over a block of periods, laid end to end as one programme without prices.

Each period's costs count for its share of the hours in its *part*: the run of ``span`` periods
that are solved together. Duals are divided by that share again, so that they stay in $/MWh.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from reshuffle.agents.matrices.form import Filled, Form
from reshuffle.agents.matrices.qp import Cone, Qp
from reshuffle.agents.matrices.statement import Instances, Statement, instances
from reshuffle.market.arrays import Floats, Indices, joined, total_by


class Placed(NamedTuple):
    """Where a form stands in the stack, once for each of some periods."""

    form: Form
    periods: Indices
    first_columns: Indices
    first_rows: Indices


class NamedRows(NamedTuple):
    """One limit of one statement.

    Its arrays have a row for each of ``periods``, or a single row unless it is ``by_period``.
    """

    statement: int
    name: str
    periods: Indices
    rows: Indices
    scale: Floats  # the limit's shadow prices are the rows' duals times this
    by_period: bool = True  # False for a link that is one limit for all of its periods


def relative_hours(weight: Floats, span: int) -> Floats:
    """Each period's weight, over the mean of its part."""
    parts = weight.reshape(-1, span)
    return (parts / parts.mean(axis=1, keepdims=True)).ravel()


class Stack:
    def __init__(self, statements: Sequence[Statement], weight: Floats, span: int) -> None:
        self.statements, self.weight, self.span = statements, weight, span
        self.hours = relative_hours(weight, span)
        self._placed: list[list[Placed]] = [[] for _ in statements]
        self._links: list[tuple[int, Placed]] = []
        self._cones: list[Cone] = []
        self._pieces: dict[str, list[np.ndarray]] = {}
        self._columns = self._rows = 0
        self._constants = np.zeros((2, len(weight) * len(statements)))  # running, and the rest
        for group in instances(statements):
            self._add_periods(group)
        for number, statement in enumerate(statements):
            for index, link in enumerate(statement.links):
                if link:
                    self._add_link(number, link, index * statement.span + np.arange(statement.span))

        def gathered(name: str, dtype: type = np.int32) -> np.ndarray:
            return joined(self._pieces.pop(name, ()), dtype).astype(dtype, copy=False)

        def matrix(name: str, rows: int) -> sparse.csr_array:
            places = gathered(f"{name} rows"), gathered(f"{name} columns")
            return sparse.csr_array((gathered(name, float), places), shape=(rows, self._columns))

        P, A = matrix("P", self._columns), matrix("A", self._rows)
        q, b, equal = gathered("q", float), gathered("b", float), gathered("equal", bool)
        self.qp = Qp(P, q, A, b, equal, tuple(self._cones))
        # The costs that are paid: without the internal ones, and also without carbon and building.
        weighs = any(form.paid for each in statements for form in each.forms)
        self.paid_P = matrix("paid P", self._columns) if weighs else P
        paid_q, running_q = gathered("paid q", float), gathered("running q", float)
        self._unit_costs = np.stack([running_q, paid_q - running_q])
        self.running_q = self._unit_costs[0]
        self.column_period, self.row_period = gathered("column period"), gathered("row period")
        self.column_statement = gathered("column statement")
        self._pieces.clear()

    def _add_periods(self, group: Instances) -> None:
        form, members, filled, paid, running_q = group
        period = joined(periods for _, periods in members)
        number = np.repeat([each for each, _ in members], [each.size for _, each in members])
        hours, order = self.hours[period, None], np.arange(period.size)
        columns, rows = self._columns + form.size * order, self._rows + form.equal.size * order
        start = 0
        for member, periods in members:
            own = slice(start, start + periods.size)
            self._placed[member].append(Placed(form, periods, columns[own], rows[own]))
            start = own.stop
        constants = running_q[:, -1], paid.q[:, -1] - running_q[:, -1]
        self._constants[:, period * len(self.statements) + number] = constants
        self._add_columns(
            [hours * q[:, :-1] for q in (filled.q, paid.q, running_q)], period, number
        )
        for name, entries, values in (
            ("P", form.P, filled.P),
            ("paid P", (form.paid or form).P, paid.P),
        ):
            self._add(name, hours * values)
            self._add(f"{name} rows", columns[:, None] + entries.rows)
            self._add(f"{name} columns", columns[:, None] + entries.columns)
        self._add_rows(form, filled, columns[:, None] + form.A.columns, period)

    def _add_link(self, number: int, form: Form, periods: Indices) -> None:
        column = np.full(form.size, -1)
        for name, own in form.choices.items():
            column[own.reshape(periods.size, -1)] = self.columns(number, name)[periods]
        added = column < 0
        column[added] = self._columns + np.arange(added.sum())
        self._links.append((number, Placed(form, periods, column, np.array([self._rows]))))
        free = np.zeros((1, added.sum()))
        self._add_columns([free] * 3, periods[:1], np.array([number]))
        self._add_rows(form, form.fill({}, 1), column[form.A.columns], periods[:1])

    def _add_columns(self, costs: list[Floats], period: Indices, number: Indices) -> None:
        for name, q in zip(("q", "paid q", "running q"), costs, strict=True):
            self._add(name, q)
        self._add("column period", np.repeat(period, q.shape[1]))
        self._add("column statement", np.repeat(number, q.shape[1]))
        self._columns += q.size

    def _add_rows(self, form: Form, filled: Filled, columns: Indices, period: Indices) -> None:
        firsts = self._rows + form.equal.size * np.arange(period.size)
        self._add("A", filled.A)
        self._add("A rows", firsts[:, None] + form.A.rows)
        self._add("A columns", columns)
        self._add("b", filled.b)
        self._add("equal", np.tile(form.equal, period.size))
        self._add("row period", np.repeat(period, form.equal.size))
        for cone in form.cones:
            self._cones += [cone._replace(rows=first + cone.rows) for first in firsts]
        self._rows += filled.b.size

    def _add(self, name: str, array: np.ndarray) -> None:
        self._pieces.setdefault(name, []).append(array)

    def columns(self, number: int, name: str) -> Indices:
        """The columns of one statement's named choice, with a row for each period."""
        placed = self._placed[number]
        found = np.empty((len(self.weight), np.size(placed[0].form.choices.get(name, ()))), np.intp)
        for form, periods, first_columns, _ in placed if found.size else ():
            found[periods] = first_columns[:, None] + form.choices[name].ravel()
        return found

    def position_columns(self, number: int) -> Indices:
        """The columns behind one statement's position, with a row for each period."""
        return np.hstack(
            [self.columns(number, name) for name in self.statements[number].seat.sizes]
        )

    def limits(self, logged_only: bool = False) -> Iterator[NamedRows]:
        for number, placed in enumerate(self._placed):
            cells = self.statements[number].cells
            for form, periods, _, first_rows in placed:
                for name, rows in form.limits.items():
                    if name in cells or not logged_only:
                        scale = form.row_signs[rows.ravel()] / self.hours[periods, None]
                        places = first_rows[:, None] + rows.ravel()
                        yield NamedRows(number, name, periods, places, scale)
        for number, (form, periods, _, first_rows) in self._links:
            for name, rows in form.limits.items():
                if logged_only and name not in self.statements[number].cells:
                    continue
                by_period = rows.shape[:1] == periods.shape
                if by_period:
                    own, scale = rows.reshape(periods.size, -1), 1 / self.hours[periods, None]
                else:
                    own, scale = rows.reshape(1, -1), (self.weight / self.hours)[periods[:1], None]
                scale = form.row_signs[own] * scale
                yield NamedRows(number, name, periods, first_rows + own, scale, by_period)

    def extras(self) -> Iterator[tuple[int, str, Indices, Indices]]:
        """Each logged choice: its statement's number, its name, some periods and their columns."""
        for number, placed in enumerate(self._placed):
            for form, periods, first_columns, _ in placed:
                for name in form.choices.keys() & self.statements[number].cells.keys():
                    yield number, name, periods, first_columns[:, None] + form.choices[name].ravel()

    def costs(self, x: Floats) -> Floats:
        """Dollars an hour at x, shaped (2, periods, statements): running costs, then the others."""
        by_column = x * self._unit_costs
        if self.paid_P.data.size:
            by_column[0] += x * (self.paid_P @ x) / 2
        totals = total_by(self._owner, by_column, self._constants.shape[1])
        shape = 2, len(self.weight), len(self.statements)
        return totals.reshape(shape) / self.hours[:, None] + self._constants.reshape(shape)

    @cached_property
    def _owner(self) -> Indices:
        return self.column_period.astype(np.intp) * len(self.statements) + self.column_statement
