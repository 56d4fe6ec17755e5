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

from reshuffle.coordination.exchange import Exchange
from reshuffle.market.arrays import Floats, Indices, total_by
from reshuffle.market.kinds import KINDS
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.period import Block
from reshuffle.market.model.scale import Scale

_FIRST_INTERVAL = 20
_LOOKS = 60
_LOOKS_BY_KIND = 4
_WORTH_A_CHANGE = 1.5
_FURTHEST = 1e5  # times the first guess, either way


def first_guess(scale: Scale, listing: Listing, overrides: Mapping[str, float]) -> Floats:
    """ρ for each period's markets, end to end. ``overrides`` fixes it for some kinds by name."""
    stiffness = np.empty((len(scale.price), listing.size))
    for kind in KINDS:
        guess = kind.stiffness(listing.roster, scale, listing[kind].cells)
        stiffness[:, listing[kind].numbers] = overrides.get(kind.name, guess)
    return stiffness.ravel()


def softest(scale: Scale, listing: Listing, block: Block) -> Floats:
    """The least ρ at which each market is safe. Only a firm lease under ex ante disclosure has one.

    An MDC's ε can fall as its load rises, so that leasing out more raises what it earns on each MW.
    Unless its pull outweighs that, it jumps between idle and full, and a firm lease carries the
    jump into other periods. The first guess is as stiff as the whole premium for clean power spread
    over the MDC's capacity. That makes trading slow, so other leases may become softer.
    """
    at_risk = block.ex_ante and block.policy.firm_leases
    is_lease = np.isin(np.arange(listing.size), listing.leases)
    return first_guess(scale, listing, {}) * np.tile(is_lease & at_risk, len(scale.price))


def kinds_of(listing: Listing) -> Indices:
    """A number for each market of a period. Those with one number are retuned together."""
    number = np.repeat(np.arange(len(KINDS)), [listing[kind].numbers.size for kind in KINDS])
    # The hyperscalers' contracts are retuned apart, because they may carry a clean premium.
    clouds = listing.roster.hyperscaler_columns
    theirs = (clouds.start <= listing.buyer) & (listing.buyer < clouds.stop)
    number[listing.contracts[theirs]] = len(KINDS)
    return number


class Tuner:
    """Watches some of an exchange's markets from now on, and rebalances their stiffness."""

    def __init__(self, exchange: Exchange, markets: slice, kind: Indices, hours: Floats) -> None:
        self._exchange, self._markets, self._kind, self._hours = exchange, markets, kind, hours
        market = exchange.slot_market[exchange.followers] - markets.start
        own = (market >= 0) & (market < kind.size)
        self._slots, self._slot_market = exchange.followers[own], market[own]
        self._first = exchange.stiffness[markets].copy()
        self._rounds, self._looks, self._next_look = 0, 0, _FIRST_INTERVAL
        self._anchor = self._now()

    def _now(self) -> tuple[Floats, Floats]:
        return self._exchange.prices[self._markets].copy(), self._exchange.positions[self._slots]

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
        rho, market = self._exchange.stiffness[self._markets], self._slot_market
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
