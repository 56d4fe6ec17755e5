"""Metering noise: a solar farm that draws a little at night, or runs just over its rating."""

from typing import Any

import numpy as np

from reshuffle.market.words import counted, quoted

NOISE = 0.01  # as a share of the series' peak
_METERED = "capacity", "availability", "load", "curtailed"


class Noise:
    """Rounds the noise off each series in place, and says once what was done."""

    def __init__(self) -> None:
        self._count, self._first = 0, ""

    def remove(self, figures: list[Any], key: str, owner: Any) -> None:
        kinds = set(map(type, figures))
        if key not in _METERED or not kinds or not all(issubclass(x, int | float) for x in kinds):
            return
        most = 1 if key == "availability" else np.inf
        if 0 <= min(figures) <= max(figures) <= most or not abs(max(figures, key=abs)) < 1e12:
            return
        values = np.array(figures, dtype=float)
        excess = np.abs(values - values.clip(0, most))
        for period in np.flatnonzero((excess > 0) & (excess < NOISE * values.max())):
            rounded = float(values[period].clip(0, most))
            if excess[period] > 1e-9:  # anything less is the rounding of arithmetic
                typed = getattr(figures[period], "text", f"{values[period]:g}")
                self._count += 1
                self._first = self._first or (
                    f"The {key} of {quoted(owner)} in period {period + 1} is {typed}. That is "
                    f"taken as metering noise, and counts as {rounded:g}."
                )
            figures[period] = rounded

    def warning(self) -> str:
        others = f" Noise was also rounded off {counted(self._count - 1, 'other figure')}."
        return self._first + (others if self._count > 1 else "")
