"""The route for a programme of many periods that are always answered together, such as a year.

Each bundle of contracts becomes one total, and variables that must be equal become one. A battery
is then left with a handful of variables in each hour. ``Newton`` solves that small programme, and
follows each bundle from one piece of its cost to the next as it goes.
"""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from reshuffle.agents.matrices.qp import Qp, Solution
from reshuffle.agents.solvers.bundles import BundledParts
from reshuffle.agents.solvers.kinks import Curves, Pieces
from reshuffle.agents.solvers.merging import Merged
from reshuffle.agents.solvers.newton import Newton
from reshuffle.market.arrays import Floats, Indices, total_by


class LongParts(BundledParts):
    _unit = 1.0  # a typical stiffness; dividing the cost by it puts its gradient in MW

    @staticmethod
    def suits(qp: Qp) -> bool:
        """Each variable's cost must curve by itself, and not together with another's."""
        rows, columns = qp.P.nonzero()
        return np.array_equal(rows, columns)

    @cached_property
    def _merged(self) -> Merged:
        return Merged(self._small_qp)

    @cached_property
    def _method(self) -> Newton:
        return Newton(self._merged.qp, np.bincount(self._merged.column))

    def solve(self, linear: Floats, parts: Iterable[int]) -> Solution:
        """All parts are solved at once. Those that were not asked keep their last costs."""
        asked = list(parts)
        if len(asked) < self._part_count:
            linear = np.where(np.isin(self._given[1], asked), linear, vars(self).get("_linear", 0))
        self._linear = linear
        return super().solve(linear, range(self._part_count))

    def _newton(
        self, linear: Floats, parts: list[int], at: Indices, pieces: Pieces
    ) -> tuple[Solution, Floats, list[int]]:
        merged, curves = self._merged, Curves(pieces)
        added, linear = self._added[self._kept_columns], linear[self._kept_columns]
        added[self._totals] = linear[self._totals] = 0  # the curves hold these
        added += self._small_qp.P.diagonal()
        unit, size = float(self._rho[:, 0].mean()), merged.qp.q.size
        curvature, slope = (total_by(merged.column, x / unit, size) for x in (added, linear))
        totals = merged.column[self._totals]

        def cost(x: Floats) -> tuple[Floats, Floats]:
            level, steepness = curves.at(x[totals] - self._base)
            gradient = slope + curvature * x + total_by(totals, level / unit, size)
            return gradient, curvature + total_by(totals, steepness / unit, size)

        self._method.rescale(self._unit / unit)
        self._unit, found = unit, self._method.solve(cost)
        if not found:
            return (self._x[self._kept_columns], self._z[self._kept_rows]), self._base, parts
        x = found[0][merged.column]
        gradient = linear + added * x
        gradient[self._totals] = level = curves.at(x[self._totals] - self._base)[0]
        return (x, merged.duals(unit * found[1], gradient)), level, []
