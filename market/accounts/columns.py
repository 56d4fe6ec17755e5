"""What the tables of a state share."""

from typing import Any

import numpy as np

from reshuffle.market.arrays import Floats, total_by
from reshuffle.market.model.period import Period
from reshuffle.market.model.state import State

Columns = dict[str, Any]
TRACE_MW = 1e-3  # less than this is no basis for an average


def named(names: tuple[str, ...], rows: np.ndarray | slice = slice(None)) -> np.ndarray:
    return np.array(names, dtype=object)[rows]


def stored_mw(period: Period, state: State) -> Floats:
    """By buyer, the MW that its batteries take in, less what they give."""
    roster = period.roster
    return total_by(roster.battery_buyer, state.charge - state.discharge, len(roster.buyers))
