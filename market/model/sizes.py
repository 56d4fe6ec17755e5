"""How large plants and batteries are, once the new ones have been built."""

import numpy as np

from reshuffle.market.arrays import Floats
from reshuffle.market.model.period import Period
from reshuffle.market.model.state import State


def available_mw(period: Period, state: State) -> Floats:
    """The most that each seller can make in a period."""
    new, available = period.roster.new_plants, np.array(period.capacity)
    available[..., new] = period.availability[..., new] * state.plant_built[..., new]
    return available


def battery_mw(period: Period, state: State) -> Floats:
    new, size = period.roster.new_batteries, np.array(period.battery_power)
    size[..., new] = state.battery_built[..., new]
    return size
