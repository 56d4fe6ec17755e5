"""Each market's stiffness ρ: how far its price moves for one MW of excess demand.

It starts as a typical price over the market's typical volume. A stiff market finds its price
quickly and its quantities slowly, and a soft one the reverse. So, at growing intervals, each
kind of market is retuned towards the ρ at which its prices and quantities would have moved
equally far.

A market that is still open after a few such looks is usually held up by a few prices that creep,
or a few quantities that do. From then on every market is retuned by itself. Retuning ends after a
fixed number of looks, as the convergence theory requires.
"""

from collections.abc import Mapping

import numpy as np

from reshuffle.coordination.floor import Floor
from reshuffle.market.arrays import Floats, Indices, total_by
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.period import Block
from reshuffle.market.model.scale import Scale

KINDS = "contracts", "buses", "leases", "certificates"
_FIRST_INTERVAL = 20
_LOOKS = 60
_LOOKS_BY_KIND = 4
_WORTH_A_CHANGE = 1.5
_FURTHEST = 1e5  # times the first guess, either way


def first_guess(block: Block, listing: Listing, overrides: Mapping[str, float]) -> Floats:
    """ρ for each period's markets, end to end."""
    roster, scale = block.roster, Scale.of(block)
    sellers, buyers = (x / x.sum(axis=1, keepdims=True) for x in (scale.sellers, scale.buyers))
    # The clean premium that a hyperscaler could pay may dwarf the price of power.
    spread = np.ptp(block.emission_rate[:, roster.plant_rows], axis=1, keepdims=True)
    premium = np.zeros(buyers.shape)
    premium[:, roster.hyperscaler_columns] = block.emission_weight * spread
    buyers = total_by(listing.listed_as, buyers, len(roster.buyers))  # a pool has all its members'
    volume = scale.load * sellers[:, listing.seller] * buyers[:, listing.buyer]
    mdc_size = np.maximum(block.mdc_capacity, 1e-4 * scale.load)[:, roster.lease_mdc]
    first_cloud = roster.hyperscaler_columns.start

    stiffness = np.empty((len(block), listing.size))
    stiffness[:, listing.contracts] = (
        scale.price / volume + (premium / scale.buyers)[:, listing.buyer]
    )
    stiffness[:, listing.buses] = scale.price * listing.buses.size / scale.load
    stiffness[:, listing.leases] = (
        scale.price + premium[:, first_cloud + roster.lease_owner]
    ) / mdc_size
    stiffness[:, listing.certificates] = scale.price / scale.buyers[:, first_cloud + listing.holder]
    for kind, value in overrides.items():
        stiffness[:, getattr(listing, kind)] = value
    return stiffness.ravel()


def kinds_of(listing: Listing) -> Indices:
    """A number for each market of a period. Those with one number are retuned together."""
    kind = np.empty(listing.size, dtype=np.intp)
    for number, name in enumerate(KINDS):
        kind[getattr(listing, name)] = number
    # The hyperscalers' contracts are a kind of their own, because of the premium.
    columns = listing.roster.hyperscaler_columns
    kind[np.flatnonzero((columns.start <= listing.buyer) & (listing.buyer < columns.stop))] = len(
        KINDS
    )
    return kind


class Tuner:
    """Watches some of a floor's markets from now on, and rebalances their stiffness."""

    def __init__(self, floor: Floor, markets: slice, kind: Indices, hours: Floats) -> None:
        self._floor, self._markets, self._kind, self._hours = floor, markets, kind, hours
        market = floor.slot_market[floor.followers] - markets.start
        own = (market >= 0) & (market < kind.size)
        self._slots, self._slot_market = floor.followers[own], market[own]
        self._first = floor.stiffness[markets].copy()
        self._rounds, self._looks, self._next_look = 0, 0, _FIRST_INTERVAL
        self._anchor = self._now()

    def _now(self) -> tuple[Floats, Floats]:
        return self._floor.prices[self._markets].copy(), self._floor.positions[self._slots]

    @property
    def is_due(self) -> bool:
        """Whether it will look after this round."""
        return self._rounds + 1 >= self._next_look and self._looks < _LOOKS

    def after_round(self) -> Floats | None:
        """The markets' new stiffness, if it is time to look and a change is worth making."""
        due, self._rounds = self.is_due, self._rounds + 1
        if not due:
            return None
        self._looks += 1
        self._next_look += _FIRST_INTERVAL * (1 + self._rounds // 300)
        (old_prices, old_positions), self._anchor = self._anchor, self._now()
        prices, positions = self._anchor
        rho, market = self._floor.stiffness[self._markets], self._slot_market
        # The squared distances moved, in units that make prices and quantities comparable.
        repriced = self._hours * (prices - old_prices) ** 2 / rho
        moved = self._hours * rho * total_by(market, (positions - old_positions) ** 2, rho.size)
        singly = self._looks > _LOOKS_BY_KIND
        factor = _by_market(repriced, moved) if singly else _by_kind(repriced, moved, self._kind)
        if np.abs(np.log(factor)).max() < np.log(_WORTH_A_CHANGE):
            return None
        return np.clip(rho * factor, self._first / _FURTHEST, self._first * _FURTHEST)


def _by_kind(repriced: Floats, moved: Floats, kind: Indices) -> Floats:
    by_price, by_quantity = (np.sqrt(total_by(kind, x, len(KINDS) + 1)) for x in (repriced, moved))
    noise = 0.01 * (by_price.sum() + by_quantity.sum())
    return _balancing(by_price, by_quantity, noise, largest=10)[kind]


def _by_market(repriced: Floats, moved: Floats) -> Floats:
    by_price, by_quantity = np.sqrt(repriced), np.sqrt(moved)
    noise = 0.1 * np.sqrt(np.mean((by_price + by_quantity) ** 2))
    return _balancing(by_price, by_quantity, noise, largest=3)


def _balancing(by_price: Floats, by_quantity: Floats, noise: float, largest: float) -> Floats:
    """The factor on ρ that evens out two distances. Those under ``noise`` say little about it."""
    noise = noise or 1.0
    return np.sqrt((by_price + noise) / (by_quantity + noise)).clip(1 / largest, largest)
