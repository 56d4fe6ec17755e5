"""The compiled route: an agent's matrices are made once, and only their linear term changes."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from reshuffle.agents.matrices.qp import Solution
from reshuffle.agents.matrices.report import Report, ShadowPrice, custom_shadow_prices
from reshuffle.agents.matrices.stack import Stack
from reshuffle.agents.solvers.bundles import BundledParts, bundles_in
from reshuffle.agents.solvers.long_parts import LongParts
from reshuffle.agents.solvers.parts import Parts
from reshuffle.agents.solvers.solver import Solver
from reshuffle.market.arrays import Floats, Indices, joined, total_by
from reshuffle.market.errors import SolverError

_MOST_MERGED = 40  # variables
_SMALLEST_BUNDLE = 30  # fewer variables are quicker to leave in a short programme
_LONG = 96  # periods that are asked together


class CompiledSolver(Solver):
    """Keeps one warm programme for each run of periods that the agent links, or for each period.

    The quicker routes derive from this class, and replace ``stiffen``, ``answer`` and ``report``.
    """

    together = 1  # this many consecutive periods are always asked together
    _solution: Solution | None = None  # of the whole stack

    @cached_property
    def _stack(self) -> Stack:
        span = max(statement.span for statement in self.statements) or 1
        return Stack(self.statements, self.block.weight, span)

    @cached_property
    def _report(self) -> Report:
        return Report(self._stack, self.listing.layout)

    @cached_property
    def _columns(self) -> Indices:
        """Each entry of a position is one variable of the stack, times one of ``_signs``."""
        return joined(map(self._stack.position_columns, range(len(self.statements))))

    @cached_property
    def _signs(self) -> Floats:
        return self.slots()[1].astype(float)

    @cached_property
    def _hours(self) -> Floats:
        return self._stack.hours[self.markets // self.listing.size]

    @cached_property
    def _disclosing(self) -> Indices:
        return np.flatnonzero(self.by_slot([each.seat.disclosing for each in self.statements]))

    @cached_property
    def _run(self) -> int:
        """The periods in one part. Tiny problems that are always asked together are merged."""
        stack = self._stack
        variables = stack.qp.q.size / len(self.block)
        runs = range(stack.span, int(_MOST_MERGED / variables) + 1, stack.span)
        return max((run for run in runs if self.together % run == 0), default=stack.span)

    @cached_property
    def _parts(self) -> Parts | BundledParts:
        stack = self._stack
        column_part, row_part = stack.column_period // self._run, stack.row_period // self._run
        routes = [(BundledParts, _SMALLEST_BUNDLE)]
        if self.together >= _LONG and LongParts.suits(stack.qp):
            routes = [(LongParts, 2), (LongParts, 1)]  # a plant with one buyer has bundles of one
        for route, smallest in routes:
            if self._columns.size >= smallest * (column_part.max() + 1):
                bundles, floor_row = bundles_in(stack.qp, self._columns, smallest)
                if bundles:
                    return route(stack.qp, column_part, row_part, bundles, floor_row)
        return Parts(stack.qp, column_part, row_part)

    def _on_columns(self, by_slot: Floats) -> Floats:
        return total_by(self._columns, self._hours * by_slot, self._stack.qp.q.size)

    def _costs(self, prices: Floats, disclosed: Floats) -> Floats:
        """What the agent pays for each unit of its position."""
        costs = prices[self.markets]
        if self._disclosing.size:
            costs[self._disclosing] -= disclosed[self.markets[self._disclosing]]
        return costs

    def _linear_cost(self, prices: Floats, disclosed: Floats, pull: Floats | float) -> Floats:
        costs = self._costs(prices, disclosed) - pull
        return self._stack.qp.q + self._on_columns(self._signs * costs)

    def stiffen(self, stiffness: Floats) -> None:
        self._stiffness = stiffness
        self._parts.stiffen(self._on_columns(stiffness))

    def answer(
        self, prices: Floats, disclosed: Floats, target: Floats, periods: Sequence[int]
    ) -> Floats:
        linear = self._linear_cost(prices, disclosed, self._stiffness * target)
        try:
            self._solution = self._parts.solve(linear, {period // self._run for period in periods})
        except SolverError as error:
            name = self.statements[0].name
            raise SolverError(f"{name}'s problem could not be solved: {error}") from None
        return self._signs * self._solution[0][self._columns]

    def best_response(self, prices: Floats, disclosed: Floats, reach: float) -> Floats:
        qp = self._stack.qp
        chosen = sparse.eye_array(qp.q.size, format="csr")[self._columns[self.in_mw]]
        both_ways = sparse.vstack([chosen, -chosen])
        bounded = qp.with_rows(both_ways, np.full(both_ways.shape[0], reach))
        x, z = replace(bounded, q=self._linear_cost(prices, disclosed, 0.0)).solve()
        self._solution = x, z[: qp.b.size]
        return self._signs * x[self._columns]

    def _answer(self) -> Solution | None:
        """The last answer, as x and z of the stack."""
        return self._solution

    def report(self, values: Floats) -> None:
        if answer := self._answer():
            self._report.write(*answer, values)

    def shadow_prices(self) -> list[ShadowPrice]:
        answer = self._answer()
        return custom_shadow_prices(self._stack, answer[1]) if answer else []
