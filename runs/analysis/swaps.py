"""The swaps of the paper's Proposition 1 that a change in contracts contains.

In a swap, one buyer takes some MW of one generator from another buyer, and gives back as many MW
of a second generator. No plant's output and no buyer's total changes.
"""

import numpy as np
import pandas as pd

from reshuffle.market.arrays import Floats
from reshuffle.market.model.roster import Roster

SMALLEST_MW = 0.01
_COLUMNS = "period", "buyer", "took", "other_buyer", "gave_back", "mw"


def largest_swaps(roster: Roster, changes: Floats, most: int = 5) -> pd.DataFrame:
    """The datacenters' largest swaps. ``changes`` is shaped (periods, generators, buyers)."""
    takers = np.arange(len(roster.buyers))[roster.datacenter_columns]
    if not takers.size:
        takers = np.abs(changes).sum(axis=(0, 1)).argsort()[-most:]
    rows = []
    for period, change in enumerate(changes.copy(), 1):
        for _ in range(most):
            mw, taker, other, took, gave = max(_best_swap(change, taker) for taker in takers)
            if mw < SMALLEST_MW:
                break
            change[np.ix_([took, gave], [taker, other])] -= mw * np.array([[1, -1], [-1, 1]])
            buyers, generators = roster.buyers, roster.sellers
            rows.append(
                (period, buyers[taker], generators[took], buyers[other], generators[gave], mw)
            )
    return pd.DataFrame(sorted(rows, key=lambda row: -row[-1])[:most], columns=_COLUMNS)


def _best_swap(change: Floats, taker: int) -> tuple[float, int, int, int, int]:
    own = change[:, [taker]]
    taken, given = np.minimum(own, -change), np.minimum(-own, change)
    sizes = np.minimum(taken.max(axis=0), given.max(axis=0))
    other = int(sizes.argmax())
    return (
        float(sizes[other]),
        taker,
        other,
        int(taken[:, other].argmax()),
        int(given[:, other].argmax()),
    )
