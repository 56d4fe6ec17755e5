"""The figures that the accounts give, and those of them that a run folder keeps."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reshuffle.market.arrays import Floats
from reshuffle.runs.analysis.marginal import MarginalRates

_SHARES = "annual", "hourly", "rule"


class Tonnes(NamedTuple):
    """A figure with its bounds. ``note`` says why the bounds differ, or why they are NaN."""

    tonnes: float = np.nan
    low: float = np.nan
    high: float = np.nan
    note: str = ""


class SavedAccounts(NamedTuple):
    """What a loaded run takes from its folder, and does not work out again."""

    table: pd.DataFrame
    marginal: MarginalRates
    caused: Tonnes
    matching: dict[str, dict[str, Any]]  # by hyperscaler and column
    average_range: Floats  # of the average rate, shaped (2, periods, buses)

    def share_bounds(self) -> dict[str, Floats]:
        names = [f"{x}_share_{end}" for x in _SHARES for end in ("low", "high")]
        rows = self.matching.values()
        held = (x for x in names if all(x in row for row in rows))  # an earlier release saved fewer
        return {x: np.array([row[x] for row in rows], float) for x in held}

    def matching_ranges(self) -> dict[str, Floats]:
        """The least and most of each clean premium and each amount leased. NaN if unknown."""
        rows = list(self.matching.values())
        return {
            name: np.array([[row[name + end] for row in rows] for end in ("_low", "_high")], float)
            for name in ("clean_premium", "leased_mwh")
        }
