"""Each market's stiffness ρ: how far its price moves for one MW of excess demand.

It starts as a typical price over the market's typical volume. A stiff market finds its price
quickly and its quantities slowly, and a soft one the reverse. So, at growing intervals, each
kind of market is retuned towards the ρ at which its prices and quantities would have moved
equally far. Retuning ends after a fixed number of looks, as the convergence theory requires.
"""

from collections.abc import Mapping

import numpy as np

from reshuffle.coordination.floor import Floor
from reshuffle.market.arrays import Floats, total_by
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.period import Period
from reshuffle.market.model.scale import Scale

KINDS = "contracts", "buses", "leases"

_FIRST_INTERVAL = 20
_LOOKS = 60
_WORTH_A_CHANGE = 1.5
_LARGEST_CHANGE = 10.0
_FURTHEST = 1e5  # times the first guess, either way


def first_guess(period: Period, listing: Listing, overrides: Mapping[str, float]) -> Floats:
    roster, scale = period.roster, Scale.of(period)
    sellers, buyers = scale.sellers / scale.sellers.sum(), scale.buyers / scale.buyers.sum()
    # The clean premium that a hyperscaler could pay may dwarf the price of power.
    premium = period.emission_weight * np.ptp(period.emission_rate)
    contracts = scale.price / (scale.load * np.outer(sellers, buyers))
    contracts[:, roster.hyperscaler_columns] += premium / scale.buyers[roster.hyperscaler_columns]
    mdc_size = np.maximum(period.mdc_capacity, 1e-4 * scale.load)

    stiffness = np.empty(listing.size)
    stiffness[listing.contracts] = contracts[listing.seller, listing.buyer]
    stiffness[listing.buses] = scale.price * listing.buses.size / scale.load
    stiffness[listing.leases] = (scale.price + premium[roster.lease_owner]) / mdc_size[
        roster.lease_mdc
    ]
    for kind, value in overrides.items():
        stiffness[getattr(listing, kind)] = value
    return stiffness


class Tuner:
    """Watches a floor from now on, and rebalances its stiffness."""

    def __init__(self, floor: Floor, listing: Listing) -> None:
        self._floor, self._first = floor, floor.stiffness
        self._rounds, self._looks, self._next_look = 0, 0, _FIRST_INTERVAL
        self._anchor = floor.prices.copy(), floor.positions[floor.followers]
        # The hyperscalers' contracts are a kind of their own, because of the premium.
        columns = listing.roster.hyperscaler_columns
        self._kind = np.zeros(listing.size, dtype=np.intp)
        self._kind[listing.contracts] = (columns.start <= listing.buyer) & (
            listing.buyer < columns.stop
        )
        self._kind[listing.buses], self._kind[listing.leases] = 2, 3

    def after_round(self) -> bool:
        """Retune if it is time to, and say whether the stiffness changed."""
        self._rounds += 1
        if self._rounds < self._next_look or self._looks >= _LOOKS:
            return False
        self._looks += 1
        self._next_look += _FIRST_INTERVAL * (1 + self._rounds // 300)

        floor, (prices, positions) = self._floor, self._anchor
        self._anchor = floor.prices.copy(), floor.positions[floor.followers]
        rho, market = floor.stiffness, floor.slot_market[floor.followers]
        by_price = np.sqrt(total_by(self._kind, (floor.prices - prices) ** 2 / rho, 4))
        moved = (self._anchor[1] - positions) ** 2 * rho[market]
        by_quantity = np.sqrt(total_by(self._kind[market], moved, 4))
        # A kind that hardly moved at all says nothing about its stiffness.
        noise = 0.01 * (by_price.sum() + by_quantity.sum()) or 1.0
        factor = np.sqrt((by_price + noise) / (by_quantity + noise)).clip(
            1 / _LARGEST_CHANGE, _LARGEST_CHANGE
        )
        if np.abs(np.log(factor)).max() < np.log(_WORTH_A_CHANGE):
            return False
        floor.stiffen(
            np.clip(rho * factor[self._kind], self._first / _FURTHEST, self._first * _FURTHEST)
        )
        return True
