"""Adding up quantities that each begin to rise in a straight line once a level passes their kink.

    total(level) = Σ slope · max(0, level − kink)

Picture water rising over an uneven bed: each contract takes power once the level covers it. Between
two kinks the total is a straight line, so sorting the kinks gives the whole curve exactly.
"""

from typing import NamedTuple

import numpy as np

from reshuffle.market.arrays import Floats, Indices


class Pieces(NamedTuple):
    """Each array has a row for each curve, and a column for each kink in rising order.

    From one kink to the next, total(level) = slope · level − offset.
    """

    kinks: Floats
    slope: Floats
    offset: Floats
    order: Indices  # where each kink stood in the flattened array that was given

    @classmethod
    def of(cls, kinks: Floats, slopes: Floats) -> "Pieces":
        order = kinks.argsort(axis=1) + _row_starts(*kinks.shape)
        kinks, slopes = kinks.take(order), slopes.take(order)
        return cls(kinks, _running_totals(slopes), _running_totals(slopes * kinks), order)

    def levels(self, total: Floats) -> Floats:
        """Where each piece's line reaches a total. If no slope is negative, the least is right."""
        return (total + self.offset) / self.slope


class Curves:
    """Reads the curves again and again, and searches only where a total has left its piece."""

    def __init__(self, pieces: Pieces) -> None:
        self._pieces = pieces
        self._low, self._high, self._steepness, self._offset = np.zeros((4, len(pieces.kinks)))

    def at(self, total: Floats) -> tuple[Floats, Floats]:
        """The level at each total, and how much it rises with one more MW."""
        (moved,) = ((total < self._low) | (total >= self._high)).nonzero()
        if moved.size:
            kinks, slope, offset = (x.take(moved, axis=0) for x in self._pieces[:3])
            starts = slope * kinks - offset
            piece = np.count_nonzero(starts[:, 1:] <= total[moved, None], axis=1)
            place, last = piece + _row_starts(*starts.shape)[:, 0], starts.shape[1] - 1
            self._low[moved] = np.where(piece > 0, starts.take(place), -np.inf)
            self._high[moved] = np.where(piece < last, starts.take(place + 1, mode="clip"), np.inf)
            self._steepness[moved], self._offset[moved] = 1 / slope.take(place), offset.take(place)
        return (total + self._offset) * self._steepness, self._steepness


def _running_totals(rows: Floats) -> Floats:
    """For thousands of short rows, a product with a triangle of ones is the quicker way."""
    count, length = rows.shape
    return rows @ np.tri(length).T if count > 2000 and length < 32 else np.add.accumulate(rows, 1)


def _row_starts(rows: int, columns: int) -> Indices:
    return np.arange(0, rows * columns, columns)[:, None]
