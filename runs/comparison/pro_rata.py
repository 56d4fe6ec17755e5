"""The hyperscalers' contracts when every tie between buyers is shared pro rata.

A run gives indifferent buyers whichever contracts its path happened to leave them. This allocation
depends only on the dispatch. The hyperscaler that weighs carbon most gets the cleanest power that
is not under a forward floor, and the next gets the cleanest of the rest. One that ignores carbon
gets the average of what is left. The contracts of users' agents stay as they are.
"""

import numpy as np

from reshuffle.market.arrays import Floats, Indices, total_by
from reshuffle.market.model.period import Block
from reshuffle.market.model.state import State


def pro_rata(horizon: Block, state: State) -> Floats:
    """MW, shaped (periods, generators, hyperscalers)."""
    roster, plants = horizon.roster, horizon.roster.plant_rows
    movable = np.maximum(state.sold - horizon.floors, 0)[:, plants]
    movable[:, [name in roster.custom for name in roster.generators]] = 0
    movable[..., [name in roster.custom for name in roster.buyers]] = 0
    clouds = roster.hyperscaler_columns
    found = (state.sold[:, plants] - movable)[..., clouds]
    left, wanted = movable.sum(axis=2), movable[..., clouds].sum(axis=1)

    rank, weight = _ranks(horizon.emission_rate[:, plants]), horizon.emission_weight[0]
    island = roster.network.island[roster.buyer_bus[clouds]]
    for keenness, place in sorted(set(zip(weight, island, strict=True)), reverse=True):
        alike = (weight == keenness) & (island == place)
        supply = left * roster.may_contract[plants, clouds][:, alike.argmax()]
        amount = wanted[:, alike].sum(axis=1, keepdims=True)
        taken = _lowest_first(amount, supply, rank if keenness else 0 * rank)
        found[..., alike] += taken[..., None] * _ratio(wanted[:, alike], amount)[:, None]
        left = left - taken
    return found


def _ranks(rates: Floats) -> Indices:
    """In each period, 0 for the cleanest plants, 1 for the next, and so on."""
    order = rates.argsort(axis=1)
    steps = np.diff(np.take_along_axis(rates, order, axis=1), prepend=-np.inf) > 0
    rank = np.empty(rates.shape, dtype=np.intp)
    np.put_along_axis(rank, order, steps.cumsum(axis=1) - 1, axis=1)
    return rank


def _lowest_first(amount: Floats, supply: Floats, rank: Indices) -> Floats:
    """``amount`` MW out of ``supply``: the lowest rank first, and pro rata within a rank."""
    places = (rank + rank.shape[1] * np.arange(len(rank))[:, None]).ravel()
    by_rank = total_by(places, supply.ravel(), supply.size).reshape(supply.shape)
    still_wanted = amount - (by_rank.cumsum(axis=1) - by_rank)
    share = np.clip(_ratio(still_wanted, by_rank), 0, 1)
    return supply * np.take_along_axis(share, rank, axis=1)


def _ratio(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.zeros(part.shape), where=whole > 0)
