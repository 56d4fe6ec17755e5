"""The emission rate of power that mixes on its way to the buyers, by proportional sharing.

Power mixes evenly in a *place*, and all that leaves it has the rate r of that mix:

    r · (generation + inflows) = Σ e·G in the place + Σ inflow · r of the place that it comes from

That is one linear equation for each place. A place is a bus or an island in one period. A merchant
battery is a place too, for a whole cycle, so it gives power out at the rate at which it took it in.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from reshuffle.market.arrays import Floats, Indices, joined, total_by
from reshuffle.market.model.period import Block
from reshuffle.market.model.prices import NOISE_MW
from reshuffle.market.model.state import State

_LEAK = 1e-12  # MW: keeps the equations solvable at a dead bus, and where power only circles


def traced_rates(block: Block, state: State) -> Floats:
    """kg/MWh, shaped (periods, buses). NaN at a bus that no power reaches."""
    return _mixed(block, state, np.arange(len(block.roster.network.buses)))


def average_rates(block: Block, state: State) -> Floats:
    """The same, if all the power on an island mixed at once."""
    return _mixed(block, state, block.roster.network.island)


def stored_and_released(block: Block, state: State) -> tuple[Floats, Floats]:
    """MW by period and merchant battery. What it buys and sells at once was never stored."""
    roster = block.roster
    bought = np.maximum(state.sold[..., roster.battery_columns].sum(axis=1), 0)
    sold = np.maximum(state.output[:, roster.battery_rows], 0)
    if block.earlier_rules:
        return 0 * bought, sold
    return np.maximum(bought - sold, 0), np.maximum(sold - bought, 0)


def _mixed(block: Block, state: State, place_of_bus: Indices) -> Floats:
    roster, network = block.roster, block.roster.network
    output, periods = np.maximum(state.output, 0), np.arange(len(block))[:, None]
    # The places of all periods are numbered in one run, so that one system holds them all.
    bus = place_of_bus + (place_of_bus.max() + 1) * periods
    seller, merchants = bus[:, roster.seller_bus], roster.merchants.size
    battery = bus.max() + 1 + np.arange(merchants) + merchants * (periods // block.cycle)
    places = battery.max(initial=bus.max()) + 1

    flow, home = network.flows(state.net_deliveries), seller[:, roster.battery_rows]
    starts, ends = bus[:, network.starts], bus[:, network.ends]
    stored, released = stored_and_released(block, state)
    mw, sources, sinks = zip(
        (np.abs(flow) * (starts != ends), *np.where(flow > 0, (starts, ends), (ends, starts))),
        (stored, home, battery),
        (released, battery, home),
        strict=True,
    )
    entries = joined(mw, float), (joined(sinks), joined(sources))
    inflows = sparse.csc_array(entries, shape=(places, places))

    plants = roster.plant_rows
    generation = total_by(seller[:, plants].ravel(), output[:, plants].ravel(), places)
    emitted = total_by(seller.ravel(), (block.emission_rate * state.output).ravel(), places)
    passing = generation + inflows.sum(axis=1)
    mixing = sparse.diags_array(passing * (1 + _LEAK) + _LEAK, format="csc") - inflows
    return np.where(passing > NOISE_MW, spsolve(mixing, emitted), np.nan)[bus]
