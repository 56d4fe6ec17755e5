"""A linear programme for changes to some arrays, each of which has a row for each period."""

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

from reshuffle.market.arrays import Floats, Mask

Bounds = tuple[Floats, Floats]  # the least and the most that each entry may change; 0 lies between
_RELUCTANCE = 1e-3  # the cost of any change, so that nothing is moved without need


class Moves:
    def __init__(self, **bounds: Bounds) -> None:
        self._bounds = bounds
        self._shapes = {name: low.shape for name, (low, _) in bounds.items()}
        self._low, self._high = (
            np.concatenate([ends[end].ravel() for ends in bounds.values()]) for end in (0, 1)
        )
        self._free = np.flatnonzero(self._low < self._high)
        self._limits: list[LinearConstraint] = []

    def may_change(self, name: str) -> Mask:
        """For each entry of one period's row, whether it may change in any period."""
        low, high = self._bounds[name]
        return np.asarray((low < high).any(axis=0))

    def require(self, bounds: Bounds | None = None, **terms: sparse.sparray) -> None:
        """Keep Σ matrix @ change within ``bounds``, or else at 0. Each change is flattened."""
        rows = next(iter(terms.values())).shape[0]
        parts = [
            sparse.csc_array(terms.get(name, (rows, int(np.prod(shape)))))
            for name, shape in self._shapes.items()
        ]
        matrix = sparse.hstack(parts, format="csc")[:, self._free]
        low, high = (np.ravel(end) for end in bounds) if bounds else (0, 0)
        if matrix.nnz:
            self._limits.append(LinearConstraint(sparse.hstack([matrix, -matrix]), low, high))

    def cheapest(self, **costs: Floats) -> dict[str, Floats]:
        """The changes with the least Σ cost × change. They are all 0 if the solver finds none."""
        sizes = [int(np.prod(shape)) for shape in self._shapes.values()]
        cost = np.concatenate([costs.get(x, np.zeros(s)).ravel() for x, s in self._shapes.items()])
        free, change = self._free, np.zeros(sum(sizes))
        if free.size:  # each change is a rise less a fall
            prices = np.r_[cost[free], -cost[free]] + _RELUCTANCE
            most = np.r_[self._high[free], -self._low[free]]
            found = milp(prices, constraints=self._limits, bounds=(0, most))
            if found.success:
                change[free] = found.x[: free.size] - found.x[free.size :]
        parts = zip(self._shapes.items(), np.split(change, np.cumsum(sizes)[:-1]), strict=True)
        return {name: x.reshape(shape) for (name, shape), x in parts}
