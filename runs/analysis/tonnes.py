"""The figures that the accounts give, and those of them that a run folder keeps."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reshuffle.market.arrays import Floats
from reshuffle.runs.analysis.marginal import MarginalRates


class Tonnes(NamedTuple):
    """A figure with its bounds. ``note`` says why the bounds differ, or why they are NaN."""

    tonnes: float = np.nan
    low: float = np.nan
    high: float = np.nan
    note: str = ""


class SavedAccounts(NamedTuple):
    """What a loaded run cannot work out again, because its folder lacks the users' plans."""

    table: pd.DataFrame
    marginal: MarginalRates
    caused: Tonnes
    matching: dict[str, dict[str, Any]]  # by hyperscaler and column

    def matching_ranges(self) -> dict[str, Floats]:
        """The least and most of each clean premium and each amount leased. NaN if unknown."""
        rows = list(self.matching.values())
        return {
            name: np.array([[row[name + end] for row in rows] for end in ("_low", "_high")], float)
            for name in ("clean_premium", "leased_mwh")
        }
