"""What looks wrong in a scenario that is nevertheless valid."""

from collections.abc import Iterator

import numpy as np

from reshuffle.market.schema.rows import Battery, Generator
from reshuffle.market.schema.scenario import Scenario
from reshuffle.market.schema.timestamps import HOUR, duration, period_length
from reshuffle.market.words import counted, listing

_TONNES_LIKE = 2.0  # no fuel emits more t/MWh, and no emitting plant as few kg/MWh
_GRAMS_LIKE = 5_000.0  # no plant emits more kg/MWh
_PER_KW_LIKE = 1_000.0  # no plant costs more a kW-year, and none as little a MW-year


def scenario_warnings(scenario: Scenario) -> list[str]:
    found = []
    if missing := [row.name for row in scenario.generators if isinstance(row.emission_rate, str)]:
        found.append(
            f"emission_rate is missing for {counted(len(missing), 'generator')} "
            f"({listing(missing, most=4)}) and counts as 0, so emissions are understated. "
            "Fill it in, in kg/MWh."
        )
    found += _doubtful_units(scenario)
    if closed := [line.name for line in scenario.lines if line.limit == 0]:
        found.append(
            f"A limit of 0 allows no flow on line {listing(closed)}. For no limit, leave it out."
        )
    timed = [row.name for row in scenario.batches if row.slo_ms is not None]
    if timed and (untimed := [row.name for row in scenario.mdcs if row.latency_ms is None]):
        found.append(
            f"latency_ms is missing for {listing(untimed)}, so slo_ms keeps no batch away from it."
        )
    return found


def _doubtful_units(scenario: Scenario) -> Iterator[str]:
    rated = [row for row in scenario.generators if not isinstance(row.emission_rate, str)]
    rates = {row.name: np.abs(row.emission_rate).max() for row in rated}
    highest = max(rates.values(), default=0)
    if 0 < highest <= _TONNES_LIKE:
        yield (
            f"The highest emission_rate is {highest:g}, which looks like tonnes per MWh. "
            "Rates are in kg/MWh: multiply them by 1,000."
        )
    if huge := [name for name, rate in rates.items() if rate > _GRAMS_LIKE]:
        yield (
            f"The emission_rate of {listing(huge)} reaches {highest:,.0f}, which looks like grams "
            "per MWh. Rates are in kg/MWh, and coal's is about 1,000: divide them by 1,000."
        )
    new: list[Generator | Battery] = [*scenario.generators, *scenario.batteries]
    if cheap := [row.name for row in new if 0 < (row.build_cost or 0) < _PER_KW_LIKE]:
        yield (
            f"The build_cost of {listing(cheap)} is under {_PER_KW_LIKE:,.0f}, which looks like $ "
            "per kW-year. It is in $ per MW-year: multiply it by 1,000."
        )
    step = period_length(scenario.timestamps, scenario.cycle)
    if 0 < step < HOUR and scenario.weight == 1:
        yield (
            f"The timestamps are {duration(step)} apart, but each period counts for a whole hour "
            f"in the totals. If that is not meant, set weight = {step / HOUR:.6g}."
        )
