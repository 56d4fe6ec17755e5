"""A figure with the least and the most that it can be over all equilibria."""

from math import isnan, nan
from typing import NamedTuple


class Amount(NamedTuple):
    """Bounds that are NaN are unknown, and then nothing is claimed for the value either."""

    value: float = nan
    low: float = nan
    high: float = nan

    @classmethod
    def exactly(cls, value: float) -> "Amount":
        return cls(value, value, value)

    @property
    def is_determined(self) -> bool:
        return self.low == self.high

    @property
    def is_unknown(self) -> bool:
        return isnan(self.low) or isnan(self.high)

    @property
    def finding(self) -> float:
        """The value if the equilibrium determines it, and otherwise NaN."""
        return self.value if self.is_determined else nan

    def minus(self, other: "Amount") -> "Amount":
        return Amount(self.value - other.value, self.low - other.high, self.high - other.low)

    def denoised(self, noise: float) -> "Amount":
        """Bounds within ``noise`` of each other become one figure, and one that small becomes 0."""
        value, low, high = (0.0 if abs(x) <= noise else float(x) for x in self)
        return Amount.exactly(value) if self.high - self.low <= noise else Amount(value, low, high)


UNKNOWN = Amount()
