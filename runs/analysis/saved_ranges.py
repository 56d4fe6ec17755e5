"""The ranges that a run folder holds, for when they cannot be worked out again as they were.

A folder has no code for users' agents, and does not say that a large market's ranges were asked
for. One from an earlier release has ranges that hold the dispatch fixed, and opens as it was saved.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

_ENDS = "low_t", "high_t", "physical_low_t", "physical_high_t", "total_low_t", "total_high_t"
EARLIER = (
    "An earlier release saved this run, so low_t and high_t in its table of ranges hold the "
    "dispatch fixed. result.with_ranges() works them out again."
)


class SavedRanges(NamedTuple):
    table: pd.DataFrame  # ranges.csv
    tonnes: dict[str, Any]  # ranges_t in summary.json

    @property
    def is_earlier(self) -> bool:
        return "system" not in self.tonnes

    def fill(self, fresh: pd.DataFrame) -> pd.DataFrame:
        """The saved ends in place of the fresh ones, unless the file's rows have been changed."""
        keys, known = ["period", "emissions_t"], fresh["low_t"].notna().all()
        # The earlier release held users' agents fixed too, which made its ranges for them wrong.
        wanted = known if self.is_earlier else not known
        if not wanted or not set(keys) <= set(self.table):
            return fresh
        if len(fresh) != len(self.table) or not np.allclose(fresh[keys], self.table[keys], 0, 0.01):
            return fresh
        return fresh.assign(**{key: self.table[key] for key in _ENDS if key in self.table})
