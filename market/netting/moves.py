"""A linear programme for changes to some arrays, each of which has a row for each period.

The simplex method slows down with the square of a programme's size. But a battery that must be full
or empty cuts the hours into stretches that share no variable, so a large programme is solved a few
stretches at a time. Each batch must then keep any total over all periods by itself.
"""

from collections.abc import Iterable

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint, milp
from scipy.sparse.csgraph import connected_components

from reshuffle.market.arrays import Floats, Indices, Mask, grouped, joined

Bounds = tuple[Floats, Floats]  # the least and the most that each entry may change; 0 lies between
_RELUCTANCE = 1e-3  # the cost of any change, so that nothing is moved without need
_BATCH = 5_000  # variables that are solved together, unless one stretch has more


class Moves:
    def __init__(self, **bounds: Bounds) -> None:
        self._bounds = bounds
        self._shapes = {name: low.shape for name, (low, _) in bounds.items()}
        self._low, self._high = (
            np.concatenate([ends[end].ravel() for ends in bounds.values()]) for end in (0, 1)
        )
        self._free = np.flatnonzero(self._low < self._high)
        self._limits: list[tuple[sparse.csr_array, Floats, Floats, Mask]] = []

    def may_change(self, name: str) -> Mask:
        """For each entry of one period's row, whether it may change in any period."""
        low, high = self._bounds[name]
        return np.asarray((low < high).any(axis=0))

    def require(
        self, bounds: Bounds | None = None, is_total: bool = False, **terms: sparse.sparray
    ) -> None:
        """Keep Σ matrix @ change within ``bounds``, or else at 0. Each change is flattened.

        ``is_total`` marks rows that add up many periods.
        """
        rows = next(iter(terms.values())).shape[0]
        parts = [
            sparse.csc_array(terms.get(name, (rows, int(np.prod(shape)))))
            for name, shape in self._shapes.items()
        ]
        matrix = sparse.hstack(parts, format="csc")[:, self._free].tocsr()
        matrix.eliminate_zeros()
        low, high = (np.ravel(end) for end in bounds) if bounds else np.zeros((2, rows))
        kept = (np.diff(matrix.indptr) > 0) & (np.isfinite(low) | np.isfinite(high))
        self._limits.append((matrix[kept], low[kept], high[kept], np.full(kept.sum(), is_total)))

    def cheapest(self, **costs: Floats) -> dict[str, Floats]:
        """The changes with the least Σ cost × change. They are all 0 if the solver finds none."""
        sizes = [int(np.prod(shape)) for shape in self._shapes.values()]
        cost = np.concatenate([costs.get(x, np.zeros(s)).ravel() for x, s in self._shapes.items()])
        matrices, lows, highs, totals = zip(*self._limits, strict=True)
        matrix, change = sparse.vstack(matrices, "csc"), np.zeros(sum(sizes))
        low, high = joined(lows, float), joined(highs, float)
        for batch in _batches(matrix[~joined(totals, bool)]):
            if cost[free := self._free[batch]].any():
                rows = np.unique(matrix[:, batch].indices)
                own = matrix[:, batch][rows]
                change[free] = self._solved(free, cost[free], own, (low[rows], high[rows]))
                used = own @ change[free]  # this leaves later batches less room in a total
                low[rows] = np.minimum(low[rows] - used, 0)
                high[rows] = np.maximum(high[rows] - used, 0)
        parts = zip(self._shapes.items(), np.split(change, np.cumsum(sizes)[:-1]), strict=True)
        return {name: x.reshape(shape) for (name, shape), x in parts}

    def _solved(self, free: Indices, cost: Floats, rows: sparse.sparray, ends: Bounds) -> Floats:
        """Each change is a rise less a fall."""
        found = milp(
            np.r_[cost, -cost] + _RELUCTANCE,
            constraints=LinearConstraint(sparse.hstack([rows, -rows]), *ends),
            bounds=(0, np.r_[self._high[free], -self._low[free]]),
        )
        return found.x[: free.size] - found.x[free.size :] if found.success else 0 * cost


def _batches(matrix: sparse.csc_array) -> Iterable[Indices]:
    """The columns in batches, such that no row reaches into two of them."""
    if matrix.shape[1] <= _BATCH:
        return [np.arange(matrix.shape[1])]
    graph = sparse.block_array([[None, matrix.T], [matrix, None]])
    stretch = connected_components(graph, directed=False)[1][: matrix.shape[1]]
    return grouped((np.bincount(stretch).cumsum() // _BATCH)[stretch]).values()
