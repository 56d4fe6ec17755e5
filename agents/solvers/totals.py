"""Recognising a compiled problem that only splits one total over contracts, and its figures.

    minimise    c·x + ½·r·X² + s·X        where X = Σ x
    subject to  x ≥ floor,  least ≤ X ≤ most

It may also pay a markup and use goods in proportion to X. If it uses just one good, that may
instead follow some of the x, as an importer's permits do. Most producers and all consumers have
this shape, and the sorting routes solve it exactly.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from reshuffle.agents.matrices.form import Form, fixed_values
from reshuffle.agents.matrices.statement import Statement, instances
from reshuffle.agents.seat import OWNED, TOTAL, USES
from reshuffle.market.arrays import NOTHING, Floats, Indices, joined
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.period import Block
from reshuffle.market.model.state import COSTS, Layout

_IN_PROPORTION = OWNED, USES  # the trades that are multiples of X, in the order of a seat


class Split(NamedTuple):
    """Where the figures above stand in a form."""

    parts: Indices  # columns
    total: int
    floors: Indices  # rows
    least: int
    most: int | None
    uses: Indices  # for each trade in proportion to X, the entry of A that gives the proportion
    contract_uses: (
        Indices  # for a good that is used by contract instead, the entry for each contract
    )


@lru_cache(maxsize=500)
def split_of(form: Form) -> Split | None:
    """Find the shape above in a compiled problem, or return None if it has any other."""
    parts, total = form.choices.get("power"), form.choices.get(TOTAL)
    used, use_rows = (
        joined(named.get(name, NOTHING) for name in _IN_PROPORTION)
        for named in (form.choices, form.limits)
    )
    if parts is None or total is None or form.paid or form.size != parts.size + 1 + used.size:
        return None
    if form.equal.sum() != 1 + used.size or form.b[form.equal].nnz:
        return None
    if (form.P.rows != total).any() or (form.P.columns != total).any() or form.q[used].nnz:
        return None
    value, in_use = fixed_values(form.A.slopes), np.isin(form.A.rows, use_rows)
    per_mw = np.flatnonzero(in_use & (form.A.columns == total))
    by_contract = np.flatnonzero(in_use & np.isin(form.A.columns, parts))
    if by_contract.size:
        in_one_row = np.array_equal(np.unique(form.A.rows[by_contract]), form.limits.get(USES, ()))
        if not (in_one_row and np.array_equal(form.A.columns[by_contract], parts)):
            return None
    if not np.array_equal(form.A.rows[per_mw], use_rows[: used.size - bool(by_contract.size)]):
        return None
    if in_use.sum() != used.size + per_mw.size + by_contract.size:
        return None
    in_balance, balance = form.equal[form.A.rows] & ~in_use, np.zeros(form.size)
    balance[form.A.columns[in_balance]] = value[in_balance]
    if not balance[total] or (balance[parts] != -balance[total]).any() or balance[used].any():
        return None
    bounds = ~form.equal[form.A.rows]
    rows, columns, sign = (x[bounds] for x in (form.A.rows, form.A.columns, value))
    lower, upper = sign == -1, sign == 1
    one_each = np.array_equal(np.sort(columns[lower]), np.sort(np.r_[parts, total]))
    bounds_only = rows.size == (~form.equal).sum() == lower.sum() + upper.sum()
    if not (one_each and bounds_only and columns[upper].tolist() in ([], [total])):
        return None
    lower_row = np.zeros(form.size, dtype=np.intp)
    lower_row[columns[lower]] = rows[lower]
    most = int(rows[upper][0]) if upper.any() else None
    return Split(
        parts, int(total), lower_row[parts], int(lower_row[total]), most, per_mw, by_contract
    )


def can_be_sorted(statement: Statement) -> bool:
    plain = not (statement.is_custom or statement.span)
    splits = [split_of(form) for form in statement.forms if plain]
    if not (plain and all(splits)):
        return False
    return not any(x and x.contract_uses.size for x in splits) or _has_one_rate(statement)


def _has_one_rate(statement: Statement) -> bool:
    """Whether, in each period, all the contracts that use its good use it at the same rate."""
    for form, _, filled, *_ in instances([statement]):
        split = split_of(form)
        assert split
        rates = filled.A[:, split.contract_uses]
        if ((rates != 0) & (rates != one_rate(rates))).any():
            return False
    return True


def one_rate(rates: Floats) -> Floats:
    """For each row, the rate that is furthest from 0."""
    return np.take_along_axis(rates, np.abs(rates).argmax(axis=1, keepdims=True), axis=1)


class Totals:
    """The figures of agents with equally many contracts. A row is one agent in one period."""

    def __init__(self, statements: Sequence[Statement], listing: Listing, block: Block) -> None:
        rows, layout = len(statements) * len(block), listing.layout
        sizes = statements[0].seat.sizes
        self.c, self._running_c, self.floor = np.zeros((3, rows, sizes["power"]))
        self.contract_uses = np.zeros((rows, sizes["power"] if USES in sizes else 0))
        self.uses = np.zeros((rows, sum(sizes.get(x, 0) for x in _IN_PROPORTION)))  # for each MW
        self.r, self.s, self.least, self.most = np.zeros((4, rows, 1))
        self._running_s, self._constant = np.zeros((2, rows, 1))
        cells = np.full((rows, 4), -1)
        for form, members, filled, _, running_q in instances(statements):
            split = split_of(form)
            assert split
            at = joined(number * len(block) + periods for number, periods in members)
            self.c[at], self.floor[at] = filled.q[:, split.parts], -filled.b[:, split.floors]
            self.r[at, 0], self.s[at, 0] = filled.P.sum(axis=1), filled.q[:, split.total]
            self._running_s[at, 0], self._constant[at, 0] = running_q[:, [split.total, -1]].T
            self._running_c[at] = running_q[:, split.parts]
            signs = form.row_signs[form.A.rows]
            for rates, entries in (
                (self.uses, split.uses),
                (self.contract_uses, split.contract_uses),
            ):
                rates[at, : entries.size] = -filled.A[:, entries] * signs[entries]
            self.least[at, 0] = -filled.b[:, split.least]
            self.most[at, 0] = np.inf if split.most is None else filled.b[:, split.most]
            names: dict[int | None, str] = {
                row.item(): name for name, row in form.limits.items() if row.size == 1
            }
            for number, periods in members:
                own = _cells(statements[number], layout, names[split.least], names.get(split.most))
                shifted = layout.size * periods[:, None] + own
                cells[number * len(block) + periods] = np.where(own < 0, -1, shifted)
        self._logged = np.flatnonzero(cells >= 0)
        self._targets = cells.ravel()[self._logged]
        self._by_contract = bool(self.c.any() or self._running_c.any())

    def report(self, x: Floats | None, total: Floats, rent: Floats, values: Floats) -> None:
        """Log the duals and costs. ``rent`` is positive at the most, and negative at the least.

        ``x`` has the MW on each contract. A pool's members, who have none of their own, give None.
        """
        duals = np.maximum(rent * (-1, 1), 0)
        running = self._constant + total * (self._running_s + self.r / 2 * total)
        other = total * (self.s - self._running_s)
        if x is not None and self._by_contract:
            running += (x * self._running_c).sum(axis=1, keepdims=True)
            other += (x * (self.c - self._running_c)).sum(axis=1, keepdims=True)
        found = np.concatenate([duals, running, other], axis=1)
        values.put(self._targets, found.take(self._logged))


def _cells(statement: Statement, layout: Layout, least: str, most: str | None) -> Indices:
    """Where a state logs the duals of the two limits on the total, and then the two costs."""
    duals = (statement.cells.get(name or "", np.array([-1])) for name in (least, most))
    costs = (layout.cells(name, statement.agent) for name in COSTS)
    return joined([*duals, *costs])
