"""Telling the user of a battery that still charges and discharges at once."""

from collections.abc import Mapping, Sequence

import numpy as np

from reshuffle.market.model.state import State
from reshuffle.market.words import counted, listing

_SLIGHT_MW = 0.01


def both_ways(state: State) -> dict[str, list[int]]:
    """For each such battery, the periods in which it does so, counted from 1."""
    at_once = np.minimum(state.charge, state.discharge).T > _SLIGHT_MW
    named = zip(state.layout.roster.batteries, at_once, strict=True)
    return {name: (np.flatnonzero(x) + 1).tolist() for name, x in named if x.any()}


def both_ways_words(found: Mapping[str, Sequence[int]]) -> tuple[str, ...]:
    return tuple(
        f"The battery {name} charges and discharges at once in {counted(len(periods), 'hour')} "
        f"({_periods_in_words(periods)}), which a real one cannot do. In this model that can pay, "
        "as when a negative price rewards wasting power, and the figures include it. It is netted "
        "out wherever that is as good, except in the trades of your own agents."
        for name, periods in found.items()
    )


def _periods_in_words(periods: Sequence[int]) -> str:
    """Such as "periods 1, 2 and 5 to 9"."""
    words: list[str] = []
    for run in np.split(np.array(periods), np.flatnonzero(np.diff(periods) > 1) + 1):
        words += [f"{run[0]} to {run[-1]}"] if run.size > 2 else map(str, run)
    return f"period{'s' * (len(periods) > 1)} {listing(words, most=24)}"
