"""The range of each island's average emission rate among the equilibria.

The rate is a ratio, kilograms over MW. Its highest value is the r at which the most that
kilograms − r·MW can be is zero, and its lowest is found likewise. The secant method finds each.
"""

import numpy as np
from scipy import sparse

from reshuffle.market.accounts.tracing import average_rates
from reshuffle.market.arrays import Floats, summing
from reshuffle.market.model.prices import NOISE_MW
from reshuffle.runs.central.face import Matrix
from reshuffle.runs.central.optimum import Optimum
from reshuffle.runs.ties.books import Sales

_SAME_RATE, _MOST_STEPS = 1e-5, 30


def average_range(optimum: Optimum) -> Floats:
    """The lowest and highest average rates in kg/MWh, shaped (2, periods, buses).

    A merchant battery carries one period's rate into another, which no ratio describes. So the
    range is unknown on an island that has one, if its output or its emissions are open.
    """
    block, face, sales = optimum.block, optimum.quantities, Sales(optimum).to()
    roster, network = block.roster, block.roster.network
    island, shape = network.island[roster.seller_bus], (len(block), network.hubs.size)
    by_island = Matrix(sparse.kron(sparse.eye_array(shape[0]), summing(island, shape[1])))
    mw, kilograms = by_island @ sales, (by_island * block.emission_rate.ravel()) @ sales
    rate = average_rates(block, optimum.state)[:, network.hubs].ravel()
    is_battery = np.tile(np.arange(island.size) >= len(roster.generators), shape[0])
    resold = by_island @ (face.may_move(sales) & is_battery) > 0
    tied = (face.may_move(mw) | face.may_move(kilograms) | resold).reshape(shape)
    stores = np.isin(np.arange(shape[1]), island[roster.battery_rows])
    open_ = np.flatnonzero((tied & ~stores).ravel() & ~np.isnan(rate))

    ends = np.stack([rate, rate])
    mw, kilograms = Matrix(mw)[open_], Matrix(kilograms)[open_]
    for end in range(2 if open_.size else 0):
        slope = np.maximum(face.ranges(mw)[1], NOISE_MW)
        gap = face.ranges(kilograms - sparse.diags_array(ends[end, open_]) @ mw)[end]
        for _ in range(_MOST_STEPS):
            step = np.where(np.abs(gap / slope) > _SAME_RATE, gap / slope, 0)
            if not step.any():
                break
            ends[end, open_] += step
            last, gap = gap, face.ranges(kilograms - sparse.diags_array(ends[end, open_]) @ mw)[end]
            slope = np.maximum(np.divide(last - gap, step, out=slope, where=step != 0), NOISE_MW)
    return np.where(stores & tied.any(axis=0), np.nan, ends.reshape(2, *shape))[..., network.island]
