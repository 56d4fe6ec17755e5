"""The sorting route, for compiled problems that only split one total over contracts.

    minimise    Σ (½·ρ·x² + c·x) + ½·r·X² + s·X        where X = Σ x
    subject to  x ≥ floor,  least ≤ X ≤ most

At the optimum x = floor + max(0, level − threshold)/ρ, with threshold = c + ρ·floor: like water
finding one level over an uneven bed. Sorting the thresholds gives the level exactly. Agents that
share no market cannot affect each other within a round, and neither can periods, so all of them
are solved as rows of one array.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from reshuffle.agents.matrices.form import Form, fixed_values
from reshuffle.agents.matrices.statement import Statement, instances
from reshuffle.agents.seat import TOTAL
from reshuffle.agents.solvers.compiled import CompiledSolver
from reshuffle.market.arrays import Floats, Indices, joined
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.period import Block


class Split(NamedTuple):
    """Where the figures above stand in a form."""

    parts: Indices  # columns
    total: int
    floors: Indices  # rows
    least: int
    most: int | None


@lru_cache(maxsize=500)
def split_of(form: Form) -> Split | None:
    """None unless the form has just this shape."""
    parts, total = form.choices.get("power"), form.choices.get(TOTAL)
    if parts is None or total is None or form.size != parts.size + 1 or form.equal.sum() != 1:
        return None
    value, in_balance = fixed_values(form.A.slopes), form.equal[form.A.rows]
    balance = np.zeros(form.size)
    balance[form.A.columns[in_balance]] = value[in_balance]
    if not balance[total] or (balance[parts] != -balance[total]).any() or form.b[form.equal].nnz:
        return None
    if (form.P.rows != total).any() or (form.P.columns != total).any():
        return None
    rows, columns, sign = (x[~in_balance] for x in (form.A.rows, form.A.columns, value))
    lower, upper = sign == -1, sign == 1
    one_each = np.array_equal(np.sort(columns[lower]), np.arange(form.size))
    bounds_only = rows.size == form.equal.size - 1 == lower.sum() + upper.sum()
    if not (one_each and bounds_only and columns[upper].tolist() in ([], [total])):
        return None
    lower_row = rows[lower][np.argsort(columns[lower])]
    most = int(rows[upper][0]) if upper.any() else None
    return Split(parts, int(total), lower_row[parts], int(lower_row[total]), most)


def can_be_sorted(statement: Statement) -> bool:
    plain = not (statement.is_custom or statement.span)
    return plain and all(split_of(form) for form in statement.forms)


class WaterFilling(CompiledSolver):
    """Agents with equally many contracts, on the same side of the market."""

    def __init__(self, statements: Sequence[Statement], listing: Listing, block: Block) -> None:
        super().__init__(statements, listing, block)
        seat, rows = statements[0].seat, len(statements) * len(block)
        self._sign, contracts = seat.trades["power"].side, seat.sizes["power"]
        self._c, self._floor = np.zeros((2, rows, contracts))
        self._r, self._s, self._running_s, self._constant, least, most = np.zeros((6, rows, 1))
        cells = np.full((rows, 4), -1)  # of the duals of least and most, and of the two costs
        for form, members, filled, running_q in instances(statements):
            split = split_of(form)
            assert split
            at = joined(number * len(block) + periods for number, periods in members)
            self._c[at], self._floor[at] = filled.q[:, split.parts], -filled.b[:, split.floors]
            self._r[at, 0], self._s[at, 0] = filled.P.sum(axis=1), filled.q[:, split.total]
            self._running_s[at, 0], self._constant[at, 0] = running_q[:, [split.total, -1]].T
            least[at, 0] = -filled.b[:, split.least]
            most[at, 0] = np.inf if split.most is None else filled.b[:, split.most]
            names = {row.item(): name for name, row in form.limits.items() if row.size == 1}
            for number, periods in members:
                own = self._cells(statements[number], names[split.least], names.get(split.most))
                shifted = listing.layout.size * periods[:, None] + own
                cells[number * len(block) + periods] = np.where(own < 0, -1, shifted)
        self._logged = np.flatnonzero(cells >= 0)
        self._targets = cells.ravel()[self._logged]
        self._base = self._floor.sum(axis=1, keepdims=True)
        self._least, self._most = (np.maximum(x - self._base, 0) for x in (least, most))
        self._shape = rows, contracts + 1  # the last column is the agent's bus
        self._row_starts = np.arange(rows)[:, None] * contracts
        self._rent = self._total = np.zeros((rows, 1))

    def _cells(self, statement: Statement, least: str, most: str | None) -> Indices:
        layout, unlogged = self.listing.layout, np.array([-1])
        duals = (statement.cells.get(name or "", unlogged) for name in (least, most))
        costs = (layout.cells(name, statement.account) for name in ("running_cost", "other_cost"))
        return joined([*duals, *costs])

    def stiffen(self, stiffness: Floats) -> None:
        self._stiffness, rho = stiffness, stiffness.reshape(self._shape)
        self._width = 1 / rho[:, :-1]
        self._bed = self._c + rho[:, :-1] * self._floor
        self._slope = self._r + rho[:, -1:]
        self._start = self._s + self._slope * self._base

    def answer(
        self, prices: Floats, disclosed: Floats, target: Floats, periods: Sequence[int]
    ) -> Floats:
        costs = self._sign * (prices[self.markets] - self._stiffness * target).reshape(self._shape)
        threshold, start, slope = (
            self._bed + costs[:, :-1],
            self._start + costs[:, -1:],
            self._slope,
        )
        order = threshold.argsort(axis=1) + self._row_starts
        widths = self._width.take(order)
        # With the k lowest contracts wet, the volume above the floors is level·wet − under.
        wet, under = widths.cumsum(axis=1), (widths * threshold.take(order)).cumsum(axis=1)
        level = ((slope * under - start) / (1 + slope * wet)).min(axis=1, keepdims=True)
        level = np.minimum(level, -start)
        wanted = np.maximum((level * wet - under).max(axis=1, keepdims=True), 0)
        volume = np.minimum(np.maximum(wanted, self._least), self._most)
        at_limit = ((volume + under) / wet).min(axis=1, keepdims=True)
        level = np.where(volume == wanted, level, at_limit)
        self._rent, self._total = -(level + start + slope * volume), self._base + volume
        self._solution = None

        position = np.empty(self._shape)
        position[:, :-1] = self._floor + np.maximum(level - threshold, 0) * self._width
        position[:, -1:] = self._total
        return self._sign * position.ravel()

    def report(self, values: Floats) -> None:
        if self._solution:
            return super().report(values)
        total, duals = self._total, np.maximum(self._rent * (-1, 1), 0)
        running = self._constant + total * (self._running_s + self._r / 2 * total)
        found = np.concatenate([duals, running, total * (self._s - self._running_s)], axis=1)
        values.put(self._targets, found.take(self._logged))
