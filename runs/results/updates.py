"""How each price moved in one round:  old + jump + step × gap + passed on = new.

``jump`` is what acceleration added before the agents answered, so they saw old + jump. ``gap`` is
the excess demand in their answers. ``step`` is how far the scheme moves a price for each unit of
it, which under Gauss-Seidel is the stiffness ρ. ``passed_on`` is what the price takes over from
others: θ moves with ω at its buyer's bus, α with what its MDC discloses, and ω is told against the
hub's.
"""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from reshuffle.agents.solvers.pool import pools_of
from reshuffle.market.arrays import Floats
from reshuffle.market.kinds import KINDS, at
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.period import Block
from reshuffle.market.model.state import State

UPDATES = "updates.npz"


def updates_table(
    horizon: Block, before: State, after: State, update: Floats, is_first: bool = False
) -> pd.DataFrame:
    """A row for each period and market. ``place`` is its entry in the kind's flattened arrays.

    The first round starts from the prices that the agents saw, which may have been drawn at random.
    """
    listing = Listing(horizon)
    if listing.size != update.shape[-1]:
        listing = Listing(horizon, pools_of(horizon))
    (listed_seen, gaps, listed_new), parts = update, []
    seen = State(before.layout, before.values.copy())
    listing.write_prices(
        horizon, listed_seen, listing.disclosed_cost(horizon, before.disclosed), seen
    )
    before = seen if is_first else before
    for kind in (kind for kind in KINDS if listing[kind].numbers.size):
        markets, periods = listing[kind], len(horizon)
        old, start, new = (at(getattr(x, kind.price), markets.cells) for x in (before, seen, after))
        gap = gaps[:, markets.numbers]
        moved = (listed_new - listed_seen)[:, markets.numbers] / kind.units_per_mw(horizon)
        step = np.divide(moved, gap, out=np.full(gap.shape, np.nan), where=np.abs(gap) > 1e-9)
        figures = {"old": old, "jump": start - old, "step": step, "gap": gap}
        figures |= {"passed_on": new - start - moved, "new": new}
        labels = {
            "period": np.repeat(np.arange(periods) + 1, markets.places.size),
            "kind": kind.name,
            "market": listing.describe(kind) * periods,
            "place": np.tile(markets.places, periods),
        }
        parts.append(pd.DataFrame(labels | {name: x.ravel() for name, x in figures.items()}))
    return pd.concat(parts, ignore_index=True)


def write_updates(folder: Path, updates: Mapping[int, Floats]) -> None:
    """Stages may have different numbers of markets, so the rounds are laid side by side."""
    if updates:
        sizes = [update.shape[-1] for update in updates.values()]
        figures = np.concatenate(list(updates.values()), axis=-1)
        np.savez_compressed(folder / UPDATES, round=list(updates), markets=sizes, figures=figures)


def read_updates(file: Path) -> dict[int, Floats]:
    """Empty for a large market, and for a run of an earlier release."""
    if not file.is_file():
        return {}
    with np.load(file) as arrays:
        rounds = np.split(arrays["figures"], arrays["markets"].cumsum()[:-1], axis=-1)
        return dict(zip(arrays["round"].tolist(), rounds, strict=True))
