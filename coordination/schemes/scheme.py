"""The interface of a price scheme."""

from abc import ABC, abstractmethod
from typing import ClassVar

from reshuffle.coordination.exchange import Exchange
from reshuffle.market.arrays import Floats, Indices


class Scheme(ABC):
    """A rule for one round of trading. Each period, or each run of linked ones, has an instance."""

    name: ClassVar[str] = "custom"

    @abstractmethod
    def round(self, floor: Exchange) -> None:
        """Ask every one of the exchange's ``turns``, and then move its ``prices``.

        The exchange is passed by position, so your own scheme may give it any name.
        """


class FixedPointScheme(Scheme):
    """A scheme whose round maps one point to the next, so it can be accelerated and retuned.

    A point holds all that the next round depends on. Prices are divided by √ρ and quantities
    multiplied by it, which gives both the same unit.
    """

    @abstractmethod
    def point(self, exchange: Exchange) -> Floats: ...

    @abstractmethod
    def point_markets(self, exchange: Exchange) -> Indices:
        """The market that each entry of a point belongs to."""

    @abstractmethod
    def move_to(self, exchange: Exchange, point: Floats) -> None: ...
