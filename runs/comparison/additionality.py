"""Whether the clean power that a hyperscaler gained was newly made, or taken from someone else.

Its clean power is that of the pro rata allocation, or what a matching rule makes it hold
certificates for if that is more. Its gain is *additional* if clean output rose by enough to cover
it. Hyperscalers that gained share the new output, so that none of it is counted twice.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from reshuffle.market.accounts.totals import over_time
from reshuffle.market.arrays import Floats
from reshuffle.market.model.stocks import certificates_needed
from reshuffle.runs.comparison.side import Side
from reshuffle.runs.comparison.swaps import SMALLEST_MW
from reshuffle.runs.ties.spans import Span, difference

ADDITIONAL, NOT_ADDITIONAL = "additional", "not additional"
NOT_DETERMINED, NO_GAIN = "not determined", "does not arise"


class Additionality(NamedTuple):
    table: pd.DataFrame  # hyperscaler, clean_change_mw, new_output_mw, verdict
    output_change: float  # MWh of clean output
    output_change_range: Span
    verdict: str  # of the hyperscalers that gained


def additionality(old: Side, new: Side, clean_rate: float) -> Additionality:
    (was, was_range), (now, now_range) = (side.clean_output(clean_rate) for side in (old, new))
    low, high = difference(was_range, now_range)
    clouds = new.roster.hyperscaler_columns
    change = _clean_power(new, clouds, clean_rate) - _clean_power(old, clouds, clean_rate)
    slight = SMALLEST_MW * new.horizon.weight.sum()
    gain = np.where(change >= slight, change, 0)
    if not gain.any():
        verdict = NO_GAIN
    elif low >= gain.sum() - slight:
        verdict = ADDITIONAL
    else:
        verdict = NOT_ADDITIONAL if high < gain.sum() - slight else NOT_DETERMINED
    covered = np.clip((now - was) / gain.sum(), 0, 1) if gain.any() else 0
    columns = {
        "hyperscaler": new.roster.hyperscalers,
        "clean_change_mw": change,
        "new_output_mw": covered * gain,
        "verdict": np.where(gain > 0, verdict, NO_GAIN),
    }
    return Additionality(pd.DataFrame(columns), now - was, (low, high), verdict)


def _clean_power(side: Side, columns: slice, clean_rate: float) -> Floats:
    """MWh by hyperscaler."""
    horizon, rule = side.horizon, side.horizon.matching
    shared = side.shared[..., columns]
    contracted = over_time(horizon, (shared * (side.rates <= clean_rate)[..., None]).sum(axis=1))
    certified = over_time(horizon, certificates_needed(horizon, side.pro_rata, shared.sum(axis=1)))
    return np.maximum(contracted, certified) if rule.clean_rate <= clean_rate else contracted
