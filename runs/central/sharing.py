"""Who gets which plant's power, among buyers that are indifferent between the plants.

Each seller's output and each buyer's purchase are held, so flows and system emissions are too.
The sets of sellers that buyers may choose from are nested: datacenters have the fewest, and
consumers the most. So the choosiest buyers can be served first, and sorting replaces a solver.
Every array has a row for each period.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from reshuffle.market.arrays import Floats, Mask, total_by
from reshuffle.market.model.period import KG_PER_TONNE, Block
from reshuffle.market.model.prices import import_charges
from reshuffle.market.model.state import State

_SLIGHT_CHARGE = 0.005  # $/MWh


def shared_out(
    block: Block, state: State, contracts: Mask, mdc_rate: Floats | None = None
) -> Floats:
    """The MW on every contract, once those marked in ``contracts`` have been shared out afresh.

    ``contracts`` is a matrix of sellers and buyers. Forward floors stay where they are. The
    hyperscaler that weighs carbon most gets the cleanest power, and the next gets the cleanest of
    the rest. Then the MDCs get the mix whose emission rate is nearest ``mdc_rate``, if that is
    given. All the others share what is left pro rata.
    """
    roster, rates = block.roster, block.emission_rate
    movable = np.maximum(state.sold - block.floors, 0) * contracts
    sold, wanted, side = (
        state.sold - movable,
        movable.sum(axis=1),
        block.coverage.side[roster.buyer_bus],
    )
    # What is sold across a border that charges imports must stay on its own side of it.
    left = {each: movable @ (side == each) for each in np.unique(side)}
    # Buyers with the same traits form a group, and the groups are served in order of their traits.
    weight, is_mdc = _carbon_weights(block), np.array(roster.buyer_kinds) == "mdc"
    traits = np.column_stack([-weight, ~is_mdc, contracts.sum(axis=0), contracts.T, side])
    group_of = np.unique(traits, axis=0, return_inverse=True)[1].ravel()
    for group in range(group_of.max() + 1):
        buyers = np.flatnonzero(group_of == group)
        supply = left[side[buyers[0]]] * contracts[:, buyers[0]]
        amount = wanted[:, buyers].sum(axis=1, keepdims=True)
        mix = _first(amount, supply, rates) if weight[buyers[0]] else amount * _shares(supply)
        if is_mdc[buyers[0]] and mdc_rate is not None:
            mix = _steered(mix, supply, rates, mdc_rate)
        sold[..., buyers] += mix[..., None] * _shares(wanted[:, buyers])[:, None]
        left[side[buyers[0]]] = np.maximum(left[side[buyers[0]]] - mix, 0)
    return sold


def pro_rata(block: Block, state: State, kept: Collection[str]) -> State:
    """The same dispatch, with every contract shared out but those of the agents in ``kept``.

    A run leaves indifferent buyers with whichever contracts its path happened to give them. This
    allocation depends only on the dispatch, and on the imports that a charge at the border allows.
    """
    roster, shared = block.roster, State(state.layout, state.values.copy())
    plants = [name in roster.generators and name not in kept for name in roster.sellers]
    contracts = roster.may_contract & np.outer(plants, [name not in kept for name in roster.buyers])
    if block.coverage.side.any():
        # Plants that pay the same import charge can change places across the border at no cost.
        open_border = replace(block.coverage, side=np.zeros_like(block.coverage.side))
        rates = block.import_rate * charges_imports(block, state)[:, None]
        kind = np.unique(rates, axis=1, return_inverse=True)[1].ravel()
        for each in np.flatnonzero(np.bincount(kind) > 1):
            alike = contracts & (kind == each)[:, None]
            shared.sold[:] = shared_out(block.changed(coverage=open_border), shared, alike)
    shared.sold[:] = shared.bought[:] = shared_out(block, shared, contracts)
    # A plant whose imports changed needs another number of permits. Their total is as it was.
    imported = (shared.sold - state.sold) @ block.coverage.inside[roster.buyer_bus]
    for permits in shared.good_used, shared.good_offered:
        permits[:, roster.owner("sellers"), 0] += block.is_capped * block.import_rate * imported
    return shared


def charges_imports(block: Block, state: State) -> Mask:
    """By period, whether any seller pays for carbon on what it sells into the carbon zone."""
    return import_charges(block, state).max(axis=1, initial=0) > _SLIGHT_CHARGE


def tonnes_range(block: Block, state: State, members: Mask) -> Floats:
    """The fewest and the most tonnes an hour that these datacenters could be charged together.

    ``members`` marks them among the buyers. Power can change hands at an equilibrium only between
    buyers on one island who weigh carbon alike. The result is shaped (2, periods).
    """
    roster, rates, weight = block.roster, block.emission_rate, _carbon_weights(block)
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


def _carbon_weights(block: Block) -> Floats:
    """By buyer, what a kilogram from its own sellers weighs in its plan."""
    weight = np.zeros(len(block.roster.buyers))
    weight[block.roster.hyperscaler_columns] = block.weight_on_sellers[0]
    return weight


def _shares(mw: Floats) -> Floats:
    total = mw.sum(axis=1, keepdims=True)
    return np.divide(mw, total, out=np.zeros(mw.shape), where=total > 0)


def _first(amount: Floats, supply: Floats, score: Floats) -> Floats:
    """``amount`` MW out of ``supply``: the lowest score first, and pro rata among equal scores."""
    order, rank = score.argsort(axis=1), np.empty(score.shape, dtype=np.intp)
    rises = np.diff(np.take_along_axis(score, order, axis=1), prepend=-np.inf) > 0
    np.put_along_axis(rank, order, rises.cumsum(axis=1) - 1, axis=1)
    places = (rank + score.shape[1] * np.arange(len(rank))[:, None]).ravel()
    offered = total_by(places, supply.ravel(), supply.size).reshape(supply.shape)  # by rank
    taken = np.clip(amount - (offered.cumsum(axis=1) - offered), 0, offered)
    share = np.divide(taken, offered, out=np.zeros(taken.shape), where=offered > 0)
    return supply * np.take_along_axis(share, rank, axis=1)


def _steered(mix: Floats, supply: Floats, rates: Floats, wanted_rate: Floats) -> Floats:
    """Move ``mix`` towards the cleanest or the dirtiest power, until it has the wanted rate."""
    amount, emitted = mix.sum(axis=1, keepdims=True), (mix * rates).sum(axis=1, keepdims=True)
    miss = wanted_rate[:, None] * amount - emitted
    extreme = _first(amount, supply, np.where(miss < 0, rates, -rates))
    reach = (extreme * rates).sum(axis=1, keepdims=True) - emitted
    step = np.divide(miss, reach, out=np.zeros(miss.shape), where=reach != 0)
    return mix + np.clip(step, 0, 1) * (extreme - mix)
