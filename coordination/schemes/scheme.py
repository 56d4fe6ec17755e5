"""The interface of a price scheme."""

from abc import ABC, abstractmethod
from typing import ClassVar

from reshuffle.coordination.floor import Floor
from reshuffle.market.arrays import Floats


class Scheme(ABC):
    """A rule for one round of trading. Each period gets an instance of its own."""

    name: ClassVar[str] = "custom"

    @abstractmethod
    def round(self, floor: Floor) -> None:
        """Ask every one of ``floor.turns``, then move ``floor.prices``."""


class FixedPointScheme(Scheme):
    """A scheme whose round maps one point to the next, so it can be accelerated and retuned.

    A point holds all that the next round depends on. Prices are divided by √ρ and quantities
    multiplied by it, which gives both the same unit.
    """

    @abstractmethod
    def point(self, floor: Floor) -> Floats: ...

    @abstractmethod
    def move_to(self, floor: Floor, point: Floats) -> None: ...
