"""The swaps of the paper's Proposition 1 that a change in contracts contains.

In a swap, one buyer takes some MW of one generator from another buyer, and gives back as many MW
of a second generator. No plant's output and no buyer's total changes.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from reshuffle.market.arrays import Floats
from reshuffle.runs.comparison.side import Side

SMALLEST_MW = 0.01
_COLUMNS = "period", "buyer", "took", "other_buyer", "gave_back", "mw"
_GROUP_COLUMNS = "hyperscaler", "mw", "took", "took_rate", "gave_back", "gave_back_rate", "buyers"


def group_swaps(
    old: Side, new: Side, sellers: Sequence[str], buyers: Sequence[str]
) -> pd.DataFrame:
    """All that was swapped on the pro rata allocation, in MWh.

    There is a row for each hyperscaler that swapped. Each picky buyer, and the importers together,
    have one if they took cleaner power than they gave back. ``took`` and ``gave_back`` name the
    plants, largest first, and the rates are their averages. Power that a plant newly makes, or no
    longer makes, was not swapped with anybody.
    """
    made, rates = new.output - old.output, np.where(np.isnan(new.rates), old.rates, new.rates)
    hours, clouds, rows = new.horizon.weight[:, None], new.roster.hyperscalers, []
    groups = [(name,) for name in (*clouds, *new.picky)] + [tuple(new.importers)]
    for group in filter(None, dict.fromkeys(groups)):
        members = np.isin(buyers, group)
        change = (new.shared[..., members] - old.shared[..., members]).sum(axis=2)
        taken = np.maximum(change - np.maximum(made, 0), 0)
        given = np.maximum(-change - np.maximum(-made, 0), 0)
        swapped = np.minimum(taken.sum(axis=1), given.sum(axis=1))[:, None]
        if (total := float((hours * swapped).sum())) < SMALLEST_MW * hours.sum():
            continue
        sides = []
        for mw in (taken, given):
            mwh = hours * swapped * mw / np.maximum(mw.sum(axis=1, keepdims=True), 1e-12)
            by_plant = mwh.sum(axis=0)
            plants = [g for g in np.argsort(-by_plant.round(6)) if by_plant[g] > 1e-4 * total]
            sides.append((tuple(sellers[g] for g in plants), np.nansum(mwh * rates) / total))
        took, gave_back = sides
        cloud = group[0] if len(group) == 1 and group[0] in clouds else None
        if cloud or took[1] < gave_back[1] - 0.5:
            rows.append([cloud, total, *took, *gave_back, group])
    return pd.DataFrame(rows, columns=_GROUP_COLUMNS)


def largest_swaps(
    old: Side, new: Side, sellers: Sequence[str], buyers: Sequence[str], most: int = 5
) -> pd.DataFrame:
    """The largest single swaps between the two runs' own contracts, told from the taker's side.

    The takers are the datacenters, the picky buyers and the importers. Failing those, anyone is.
    """
    changes, takers = new.sold - old.sold, np.arange(len(buyers))[new.roster.datacenter_columns]
    others = np.flatnonzero(np.isin(buyers, [*new.picky, *new.importers]))
    if not takers.size and not others.size:
        others = np.arange(len(buyers))
    busiest = np.abs(changes).sum(axis=(0, 1))[others].argsort()[-most:]
    takers = np.union1d(takers, others[busiest])
    rows = []
    for period, change in enumerate(changes, 1):
        for _ in range(most):
            mw, taker, other, took, gave = max(_best_swap(change, taker) for taker in takers)
            if mw < SMALLEST_MW:
                break
            change[np.ix_([took, gave], [taker, other])] -= mw * np.array([[1, -1], [-1, 1]])
            rows.append((period, buyers[taker], sellers[took], buyers[other], sellers[gave], mw))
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
