"""Slowing floods and guesses, without locking out a class that shares one address.

A seated student is limited by seat and never by address. An address that has sent many wrong codes
is not barred: each code typed there waits a second, and only so many may wait at once. A student
with the right code hardly notices, while a guesser is held to about a hundred tries a second.
"""

import asyncio
from collections import Counter
from collections.abc import Hashable
from time import monotonic

from reshuffle.market.errors import ReshuffleError

_MOST_KEYS = 10_000
GUESS_SECONDS = 1.0
MOST_WAITING = 100


class Refused(ReshuffleError):
    """A request that is turned away, with its HTTP status."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


class Allowance:
    """A token bucket for each key: ``burst`` requests at once, then ``per_second``."""

    def __init__(self, burst: int, per_second: float) -> None:
        self._burst, self._per_second = burst, per_second
        self._buckets: dict[Hashable, tuple[float, float]] = {}

    def left(self, key: Hashable) -> float:
        tokens, then = self._buckets.get(key, (self._burst, monotonic()))
        return min(self._burst, tokens + (monotonic() - then) * self._per_second)

    def spend(self, key: Hashable, message: str = "That was too fast. Wait a moment.") -> None:
        tokens = self.left(key)
        if tokens < 1:
            raise Refused(429, message)
        self._buckets.pop(key, None)
        self._buckets[key] = tokens - 1, monotonic()
        if len(self._buckets) > _MOST_KEYS:
            del self._buckets[next(iter(self._buckets))]


class Guesses:
    """The wrong room codes from each address."""

    def __init__(self) -> None:
        self._wrong = Allowance(burst=20, per_second=0.2)
        self._waiting: Counter[str] = Counter()

    async def wait_turn(self, address: str) -> None:
        """Call this before looking at a code, so that a quick refusal tells a guesser nothing."""
        if self._wrong.left(address) >= 1:
            return
        if self._waiting[address] >= MOST_WAITING:
            raise Refused(429, "Too many codes are being tried. Scan the QR code, or try again.")
        self._waiting[address] += 1
        try:
            await asyncio.sleep(GUESS_SECONDS)
        finally:
            self._waiting -= Counter([address])

    def refuse(self, address: str) -> Refused:
        self._wrong.spend(address, "Too many wrong codes. Check the screen, or scan its QR code.")
        return Refused(403, "That is not this room's code. Check the lecturer's screen.")
