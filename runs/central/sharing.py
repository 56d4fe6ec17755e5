"""Who gets which plant's power, among buyers that are indifferent between the plants.

Each seller's output and each buyer's purchase are held, so flows and system emissions are too.
The sets of sellers that buyers may choose from are nested: datacenters have the fewest, and
consumers the most. So the choosiest buyers can be served first, and sorting replaces a solver.
Every array has a row for each period.
"""

import numpy as np

from reshuffle.market.arrays import Floats, Mask
from reshuffle.market.model.period import KG_PER_TONNE, Block
from reshuffle.market.model.state import State


def share_out(block: Block, state: State, pooled: Mask, mdc_rate: Floats) -> None:
    """Rewrite the ``pooled`` contracts, which are marked in a matrix of sellers and buyers.

    The MDCs get the mix whose emission rate is nearest ``mdc_rate``. The others share what is
    left pro rata.
    """
    roster = block.roster
    if len(roster.buyers) == len(roster.consumers):
        return
    movable = np.maximum(state.sold - block.floors, 0) * pooled
    left, wanted = movable.sum(axis=2), movable.sum(axis=1)
    state.sold[:] -= movable
    # Buyers of one kind with the same sellers form a group. MDCs go first, then the choosiest.
    is_other = np.array(roster.buyer_kinds) != "mdc"
    traits = np.column_stack([is_other, pooled.sum(axis=0), pooled.T])
    group_of = np.unique(traits, axis=0, return_inverse=True)[1].ravel()
    for group in range(group_of.max() + 1):
        buyers = np.flatnonzero(group_of == group)
        supply = left * pooled[:, buyers[0]]
        amount = wanted[:, buyers].sum(axis=1, keepdims=True)
        mix = amount * _shares(supply)
        if not is_other[buyers[0]]:
            mix = _steered(mix, supply, block.emission_rate, mdc_rate)
        state.sold[..., buyers] += mix[..., None] * _shares(wanted[:, buyers])[:, None]
        left = np.maximum(left - mix, 0)
    state.bought[:] = state.sold


def tonnes_range(block: Block, state: State, members: Mask) -> Floats:
    """The fewest and the most tonnes an hour that these datacenters could be charged together.

    ``members`` marks them among the buyers. Power can change hands at an equilibrium only between
    buyers on one island who weigh carbon alike. The result is shaped (2, periods).
    """
    roster, rates = block.roster, block.emission_rate
    weight = np.zeros(len(roster.buyers))
    weight[roster.hyperscaler_columns] = block.emission_weight[0]
    island = roster.network.island[roster.buyer_bus]
    kilograms = np.zeros((2, len(block)))
    for first_weight, first_island in set(zip(weight[members], island[members], strict=True)):
        alike = (weight == first_weight) & (island == first_island)
        allowed = roster.may_contract[:, alike & members].any(axis=1)
        supply = np.maximum(state.sold - block.floors, 0) @ alike * allowed
        amount = state.sold[..., alike & members].sum(axis=(1, 2))[:, None]
        for end, order in enumerate((rates, -rates)):
            kilograms[end] += (_first(amount, supply, order) * rates).sum(axis=1)
    return kilograms / KG_PER_TONNE


def _shares(mw: Floats) -> Floats:
    total = mw.sum(axis=1, keepdims=True)
    return np.divide(mw, total, out=np.zeros(mw.shape), where=total > 0)


def _first(amount: Floats, supply: Floats, rank: Floats) -> Floats:
    """``amount`` MW out of ``supply``, taken from the sellers of the lowest rank first."""
    order = np.argsort(rank, axis=1, kind="stable")
    offered = np.take_along_axis(supply, order, axis=1)
    before = offered.cumsum(axis=1) - offered
    taken = np.empty(supply.shape)
    np.put_along_axis(taken, order, np.clip(amount - before, 0, offered), axis=1)
    return taken


def _steered(mix: Floats, supply: Floats, rates: Floats, wanted_rate: Floats) -> Floats:
    """Move ``mix`` towards the cleanest or the dirtiest power, until it has the wanted rate."""
    amount, emitted = mix.sum(axis=1, keepdims=True), (mix * rates).sum(axis=1, keepdims=True)
    miss = wanted_rate[:, None] * amount - emitted
    extreme = _first(amount, supply, np.where(miss < 0, rates, -rates))
    reach = (extreme * rates).sum(axis=1, keepdims=True) - emitted
    step = np.divide(miss, reach, out=np.zeros(miss.shape), where=reach != 0)
    return mix + np.clip(step, 0, 1) * (extreme - mix)
