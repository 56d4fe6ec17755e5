"""Adding up quantities that each begin to rise in a straight line once a level passes their kink.

    total(level) = Σ slope · max(0, level − kink)

Picture water rising over an uneven bed: each contract takes power once the level covers it. Between
two kinks the total is a straight line, so sorting the kinks gives the whole curve exactly.
"""

from functools import lru_cache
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
        return cls(kinks, np.add.accumulate(slopes, 1), np.add.accumulate(slopes * kinks, 1), order)

    def levels(self, total: Floats) -> Floats:
        """Where each piece's line reaches a total. If no slope is negative, the least is right."""
        return (total + self.offset) / self.slope


@lru_cache(maxsize=100)
def _row_starts(rows: int, columns: int) -> Indices:
    return columns * np.arange(rows)[:, None]
