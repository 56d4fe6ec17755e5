"""A market's orders of magnitude, from which step sizes are chosen."""

from dataclasses import dataclass

import numpy as np

from reshuffle.market.arrays import Floats, total_by
from reshuffle.market.model.period import Period

_SMALLEST_SHARE = 0.05  # of the mean: nobody counts as smaller than this


@dataclass(frozen=True)
class Scale:
    price: float  # a typical cost, $/MWh
    load: float  # roughly all that is traded, MW
    sellers: Floats  # rough MW by generator
    buyers: Floats  # rough MW by buyer

    @classmethod
    def of(cls, period: Period) -> "Scale":
        roster, capacity = period.roster, period.capacity
        work = total_by(roster.batch_owner, period.batch_load, len(roster.hyperscalers))

        def wanted(price: float) -> Floats:
            unlimited = np.full(period.b0.size, capacity.sum())
            demand = np.divide(period.b0 - price, period.b1, out=unlimited, where=period.b1 > 0)
            demand = np.clip(demand, period.min_load, period.max_load)
            return np.minimum(np.r_[demand, work, period.mdc_capacity], capacity.sum())

        useful = _sizes(np.minimum(capacity, wanted(0.0).sum()))
        costs = np.abs(period.marginal_cost(useful / 2)) @ useful / useful.sum()
        price = float(costs or np.abs(period.b0).max(initial=0) or 1.0)
        buyers = np.maximum(wanted(price), wanted(0.0) / 4)
        load = float(min(buyers.sum(), capacity.sum()) or capacity.sum() or 1.0)
        return cls(price, load, _sizes(np.minimum(capacity, load)), _sizes(buyers))


def _sizes(mw: Floats) -> Floats:
    return np.maximum(mw, _SMALLEST_SHARE * mw.mean() or 1.0)
