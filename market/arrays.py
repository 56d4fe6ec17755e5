"""Array types and sums by group."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


def total_by(group: Indices, values: Floats, groups: int) -> Floats:
    """The sum of ``values`` within each of ``groups`` groups."""
    return np.bincount(group, values, groups).astype(float, copy=False)


def share_of(group: Indices, values: Floats) -> Floats:
    """Each value's share of its group's sum, or 0 where that sum is 0."""
    totals = np.bincount(group, values)[group]
    return np.divide(values, totals, out=np.zeros(values.size), where=totals > 0)
