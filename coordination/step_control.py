"""Steering a scheme to equilibrium: acceleration, retuning and remedies for a stall.

An exchange may hold several *parts*: runs of periods that no agent links to the rest. They share
each round's arithmetic, but each is steered apart, just as if it traded alone.

Only Gauss-Seidel and exchange ADMM are steered. Tâtonnement is stopped when it stalls, and a
user's own scheme is left to run. Without ``remedies``, the scheme and the stiffness never change.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from reshuffle.agents.matrices.stack import relative_hours
from reshuffle.coordination.anderson import Anderson
from reshuffle.coordination.exchange import Exchange
from reshuffle.coordination.publisher import Publisher
from reshuffle.coordination.schemes import Simultaneous, Tatonnement
from reshuffle.coordination.schemes.scheme import FixedPointScheme, Scheme
from reshuffle.coordination.settings import Settings
from reshuffle.coordination.stall import SLOW, StallWatch
from reshuffle.coordination.stiffness import Tuner, first_guess, kinds_of, softest
from reshuffle.market.arrays import Floats
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.period import Block
from reshuffle.market.model.scale import Scale

_PATIENCE = 200  # rounds; it is tripled after the first remedy
_MANY_PERIODS = 200
Event = tuple[str, str]  # its kind, and a sentence


@dataclass
class _Part:
    markets: slice
    watch: StallWatch
    tuner: Tuner | None = None
    rounds: int = 0
    stalls: int = 0
    anderson: Anderson | None = None
    start: Floats | None = None  # the point from which the last round set out

    def forget(self) -> None:
        self.anderson = self.start = None


class StepControl:
    def __init__(
        self,
        exchange: Exchange,
        publisher: Publisher | None,
        listing: Listing,
        scale: Scale,
        block: Block,
        span: int,
        settings: Settings,
    ) -> None:
        self._exchange, self._listing, self._scale = exchange, listing, scale
        self._publisher, self._span, self._tolerance = publisher, span, settings.tolerance
        self._accelerate, self._size = settings.accelerate, span * listing.size
        self._hours = np.repeat(relative_hours(block.weight, span), listing.size)
        self._kinds = np.tile(kinds_of(listing), span)
        self._softest = softest(scale, listing, block)
        exchange.stiffen(first_guess(scale, listing, settings.stiffness))
        # The worst of thousands of linked hours improves only now and then, so it gets longer.
        self._patience = _PATIENCE * max(round(np.sqrt(span / _MANY_PERIODS)), 1)
        self._parts = [
            _Part(slice(start, start + self._size), StallWatch(self._patience, listing, self._size))
            for start in range(0, exchange.prices.size, self._size)
        ]
        self._remedies = settings.remedies
        # A stiffness that the user chose is kept until it stalls.
        if self._remedies and not settings.stiffness:
            for part in self._parts:
                part.tuner = self._tuner(part)
        self._adopt(settings.scheme())

    def _tuner(self, part: _Part) -> Tuner:
        return Tuner(self._exchange, part.markets, self._kinds, self._hours[part.markets])

    def _adopt(self, scheme: Scheme) -> None:
        self._scheme = scheme
        if isinstance(scheme, FixedPointScheme):
            market = scheme.point_markets(self._exchange)
            if self._publisher:
                market = np.r_[market, self._publisher.markets]
            order = np.argsort(market // self._size, kind="stable")
            self._entries = (
                np.split(order, len(self._parts)) if len(self._parts) > 1 else [slice(None)]
            )
            self._scales = [np.sqrt(self._hours[market[own]]) for own in self._entries]
        for part in self._parts:
            part.forget()

    def round(self, parts: list[int]) -> Floats:
        """Trade one round. Returns the prices that the agents saw, after any acceleration."""
        exchange, scheme = self._exchange, self._scheme
        if self._accelerate and isinstance(scheme, FixedPointScheme):
            point = self._point(scheme)
            for number in parts:
                part = self._parts[number]
                entries, scale = self._entries[number], self._scales[number]
                own = point[entries] * scale
                if part.start is not None:
                    part.anderson = part.anderson or Anderson(own.size)
                    own = part.anderson.next_point(part.start, own)
                part.start, point[entries] = own, own / scale
            self._move_to(scheme, point)
        if self._publisher:
            self._publisher.post()
        exchange.recount()
        exchange.asked, seen = [], exchange.prices.copy()
        scheme.round(exchange)
        return seen

    def _point(self, scheme: FixedPointScheme) -> Floats:
        """All that the next round depends on: the scheme's point, and any published rates."""
        point, publisher = scheme.point(self._exchange), self._publisher
        if not publisher:
            return point
        return np.r_[
            point, publisher.rate.ravel() * publisher.point_scale(self._exchange.stiffness)
        ]

    def _move_to(self, scheme: FixedPointScheme, point: Floats) -> None:
        if publisher := self._publisher:
            point, rates = np.split(point, [-publisher.rate.size])
            publisher.rate.flat[:] = rates / publisher.point_scale(self._exchange.stiffness)
        scheme.move_to(self._exchange, point)

    def rest(self, number: int) -> None:
        """Drop the acceleration's memory of a part that has cleared."""
        self._parts[number].forget()

    def review(self, residuals: Mapping[int, float]) -> dict[int, Event]:
        """Look at the parts that did not clear this round, and act where there is cause."""
        events = {}
        for number, residual in residuals.items():
            if event := self._review(number, residual):
                events[number] = event
        if events:
            self._exchange.stiffen(self._exchange.stiffness.copy())
        return events

    def _review(self, number: int, residual: float) -> Event | None:
        part = self._parts[number]
        part.rounds += 1
        stalled = part.watch.stalled(residual, self._exchange.excess_demand[part.markets])
        if not isinstance(self._scheme, FixedPointScheme):
            give_up = stalled and isinstance(self._scheme, Tatonnement)
            return ("stopped", part.watch.diagnosis()) if give_up else None
        needs_remedy = stalled and part.stalls < 2 and self._remedies
        if self._publisher and stalled:
            periods = slice(number * self._span, (number + 1) * self._span)
            if not needs_remedy and (swings := self._publisher.swings(periods, self._tolerance)):
                return "stopped", swings
        if (needs_remedy or (part.tuner and part.tuner.is_due)) and self._overshot(number):
            return None  # a change now would wipe the memory that can undo this jump
        if needs_remedy:
            if self._publisher:
                self._publisher.slow_down(periods)
            return self._remedy(part)
        retuned = part.tuner.after_round() if part.tuner else None
        if retuned is None:
            return None
        if part.rounds >= SLOW:
            retuned = np.maximum(retuned, self._softest[part.markets])
        self._exchange.stiffness[part.markets] = retuned
        part.forget()
        return "retuned", "The stiffness was rebalanced."

    def _overshot(self, number: int) -> bool:
        part = self._parts[number]
        if not (part.anderson and isinstance(self._scheme, FixedPointScheme)):
            return False
        assert part.start is not None
        reached = self._point(self._scheme)[self._entries[number]] * self._scales[number]
        return part.anderson.would_undo(part.start, reached)

    def _remedy(self, part: _Part) -> Event:
        stall = f"The residual had not fallen for {part.watch.patience} rounds, so"
        fresh = first_guess(self._scale, self._listing, {})
        self._exchange.stiffness[part.markets] = fresh[part.markets]
        part.tuner, part.stalls = self._tuner(part), part.stalls + 1
        part.watch = StallWatch(3 * self._patience, self._listing, self._size)
        part.forget()
        if part.stalls == 1 or isinstance(self._scheme, Simultaneous):
            return "rescaled", f"{stall} the stiffness was set afresh from the market's scale."
        self._adopt(Simultaneous())
        return "fallback", f"{stall} the simultaneous scheme took over."
