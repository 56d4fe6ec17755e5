"""Array types and sums by group."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from math import prod

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
NOTHING: Indices = np.zeros(0, dtype=np.intp)


def total_by(group: Indices, values: Floats, groups: int) -> Floats:
    """The sum of ``values`` within each of ``groups`` groups, along the last axis."""
    leading = values.shape[:-1]
    rows = prod(leading)
    if rows != 1:
        group = (group + groups * np.arange(rows)[:, None]).ravel()
    totals = np.bincount(group, values.ravel(), rows * groups)
    return totals.astype(float, copy=False).reshape(*leading, groups)


def row_sums(tables: Floats) -> Floats:
    """The sums along the last axis. For many short rows, a product is much quicker than ``sum``."""
    return tables @ np.ones(tables.shape[-1])


def column_sums(tables: Floats) -> Floats:
    """The same along the last axis but one."""
    return np.ones(tables.shape[-2]) @ tables


def share_of(group: Indices, values: Floats) -> Floats:
    """Each value's share of its group's sum, or 0 where that sum is 0."""
    totals = total_by(group, values, group.max(initial=0) + 1)[..., group]
    return np.divide(values, totals, out=np.zeros(values.shape), where=totals > 0)


def summing(group: Indices, groups: int) -> sparse.csr_array:
    """The matrix that adds up a vector's entries by group."""
    entries = np.ones(group.size), (group, np.arange(group.size))
    return sparse.csr_array(entries, shape=(groups, group.size))


def grouped(group: Indices) -> dict[int, Indices]:
    """For each number in ``group``, the places at which it stands."""
    order = np.argsort(group, kind="stable")
    numbers, starts = np.unique(group[order], return_index=True)
    ends = pairwise([*starts.tolist(), group.size])
    return {
        number: order[start:end]
        for number, (start, end) in zip(numbers.tolist(), ends, strict=True)
    }


def joined(arrays: Iterable[NDArray], dtype: type = np.intp) -> NDArray:
    """Any number of arrays, flattened and laid end to end."""
    return np.concatenate([np.zeros(0, dtype), *arrays], axis=None)


def without_dust(figures: np.ndarray) -> np.ndarray:
    """The figures, with 0 for a rounding error such as 1e-30. Anything but floats is kept."""
    return np.where(np.abs(figures) < 1e-8, 0.0, figures) if figures.dtype == float else figures


def crossing(rows: Indices, columns: Indices) -> tuple[slice | Indices, ...]:
    """An index for where sorted rows and columns cross. Unbroken runs make a much quicker one."""
    if all(x[-1] - x[0] == x.size - 1 for x in (rows, columns)):
        return slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)
    return rows[:, None], columns


def chunks(periods: int, span: int, size: int) -> Iterator[slice]:
    """Cut the periods into chunks of about ``size``, never splitting ``span`` linked periods."""
    length = span * max(size // span, 1)
    return (slice(start, min(start + length, periods)) for start in range(0, periods, length))
