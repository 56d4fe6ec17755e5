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
from reshuffle.market.kinds import CONTRACTS, KINDS, Kind, at
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.period import Block
from reshuffle.market.model.state import State

UPDATES = "updates.npz"


def listing_of(horizon: Block, update: Floats) -> Listing:
    """The markets that an update lists. Some schemes let the consumers buy as a pool."""
    listing = Listing(horizon)
    return listing if listing.size == update.shape[-1] else Listing(horizon, pools_of(horizon))


def price_moves(
    listing: Listing, block: Block, before: State, after: State, update: Floats, is_first: bool
) -> dict[Kind, dict[str, Floats]]:
    """The terms of the sum, each shaped like the kind's prices. A pool's members share its gap.

    The first round starts from the prices that the agents saw, which may have been drawn at random.
    """
    listed_seen, gaps, listed_new = update
    found: dict[Kind, dict[str, Floats]] = {}
    seen = State(before.layout, before.values.copy())
    listing.write_prices(block, listed_seen, listing.disclosed_cost(block, before.disclosed), seen)
    for kind in KINDS:
        markets, states = listing[kind], (seen if is_first else before, seen, after)
        old, start, new = (getattr(x, kind.price) for x in states)
        both = np.zeros((2, *new.shape))
        listed = np.stack([gaps, (listed_new - listed_seen) / kind.units_per_mw(block)])
        both.reshape(2, len(new), new[0].size)[..., markets.places] = listed[..., markets.numbers]
        gap, moved = both[..., listing.listed_as] if kind is CONTRACTS else both
        step = np.divide(moved, gap, out=np.full(gap.shape, np.nan), where=np.abs(gap) > 1e-9)
        found[kind] = {"old": old, "jump": start - old, "step": step, "gap": gap}
        found[kind] |= {"passed_on": new - start - moved, "new": new}
    return found


def updates_table(
    horizon: Block, before: State, after: State, update: Floats, is_first: bool = False
) -> pd.DataFrame:
    """A row for each period and market. ``place`` is its entry in the kind's flattened arrays."""
    listing, periods, parts = listing_of(horizon, update), len(horizon), []
    for kind, terms in price_moves(listing, horizon, before, after, update, is_first).items():
        markets = listing[kind]
        labels = {
            "period": np.repeat(np.arange(periods) + 1, markets.places.size),
            "kind": kind.name,
            "market": listing.describe(kind) * periods,
            "place": np.tile(markets.places, periods),
        }
        figures = {name: at(x, markets.cells).ravel() for name, x in terms.items()}
        parts.append(pd.DataFrame(labels | figures))
    return pd.concat([part for part in parts if len(part)], ignore_index=True)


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
