"""The emission rate of the power that reaches each bus, by proportional sharing.

Power mixes evenly at a bus, and all that leaves it has the rate r of that mix:

    r · (generation + inflows) = Σ e·G at the bus + Σ inflow · r at the bus that it comes from

That is one linear equation for each bus and period. A merchant battery discharges at a rate of 0,
because what it bought is already on its own books.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from reshuffle.market.arrays import Floats, total_by
from reshuffle.market.model.period import Block
from reshuffle.market.model.prices import NOISE_MW
from reshuffle.market.model.state import State

_LEAK = 1e-12  # MW: keeps the equations solvable at a dead bus, and where power only circles


def traced_rates(block: Block, state: State) -> Floats:
    """kg/MWh, shaped (periods, buses). NaN at a bus that no power reaches."""
    roster, network = block.roster, block.roster.network
    buses, output = len(network.buses), state.output
    generation = total_by(roster.seller_bus, np.maximum(output, 0), buses).ravel()
    emitted = total_by(roster.seller_bus, block.emission_rate * output, buses).ravel()

    # The buses of all periods are numbered in one run, so that one system holds them all.
    flow, first_bus = network.flows(state.net_deliveries), buses * np.arange(len(block))[:, None]
    source = first_bus + np.where(flow > 0, network.starts, network.ends)
    sink = first_bus + np.where(flow > 0, network.ends, network.starts)
    entries = np.abs(flow).ravel(), (sink.ravel(), source.ravel())
    inflows = sparse.csc_array(entries, shape=(generation.size, generation.size))

    passing = generation + inflows.sum(axis=1)
    mixing = sparse.diags_array(passing * (1 + _LEAK) + _LEAK, format="csc") - inflows
    rates = np.where(passing > NOISE_MW, spsolve(mixing, emitted), np.nan)
    return rates.reshape(len(block), buses)
