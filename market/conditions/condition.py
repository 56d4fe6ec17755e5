"""A condition of equilibrium, with its two sides and the words that tell it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from reshuffle.market.arrays import Floats, Mask
from reshuffle.market.kinds import Kind


class Condition(NamedTuple):
    """Many conditions of one form. Each side has an axis of periods, and then those in ``about``.

    A complementarity condition is 0 ≤ left ⊥ right ≥ 0: neither side is negative, and at least one
    is zero. An equation is left = right.

    In ``words``, {0} and {1} stand for the names along the axes, {agent} for the agent whose
    condition it is, and {left} and {right} for the sides. {right:loses|gains} is written as
    "loses 6" or "gains 6", according to the sign.
    """

    block: str
    about: tuple[str, ...] | Kind  # the sort of item on each axis, or a kind of market
    left: Floats
    right: Floats
    words: str
    is_equation: bool = False
    exists: Mask | bool = True  # a condition with an infinite side does not exist either

    @property
    def gap(self) -> Floats:
        """How far each condition is from holding, with a sign."""
        return self.left - self.right if self.is_equation else np.minimum(self.left, self.right)

    @property
    def residual(self) -> Floats:
        return np.abs(self.gap)


Conditions = Iterator[Condition]


def equation(
    block: str,
    about: tuple[str, ...] | Kind,
    left: Floats,
    right: Floats,
    words: str,
    exists: Mask | bool = True,
) -> Condition:
    return Condition(block, about, left, right, words, True, exists)


def limit(
    block: str, sort: str, slack: Floats, rent: Floats, name: str, unit: str = "MW"
) -> Condition:
    """A limit has a rent only if it has no room to spare."""
    words = f"{name} {{left:has room for|is exceeded by}} {unit}, and has a rent of {{right}} $"
    return Condition(block, (sort,), slack, rent, words)
