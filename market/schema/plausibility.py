"""What looks wrong in a scenario that is nevertheless valid."""

import numpy as np

from reshuffle.market.schema.scenario import Scenario
from reshuffle.market.words import counted, listing

_TONNES_LIKE = 2.0  # no fuel emits more t/MWh, and no emitting plant as few kg/MWh


def scenario_warnings(scenario: Scenario) -> list[str]:
    found = []
    if missing := [row.name for row in scenario.generators if isinstance(row.emission_rate, str)]:
        found.append(
            f"emission_rate is missing for {counted(len(missing), 'generator')} "
            f"({listing(missing, most=4)}) and counts as 0, so emissions are understated. "
            "Fill it in, in kg/MWh."
        )
    rates = [row.emission_rate for row in scenario.generators]
    highest = max((np.max(rate) for rate in rates if not isinstance(rate, str)), default=0)
    if 0 < highest <= _TONNES_LIKE:
        found.append(
            f"The highest emission_rate is {highest:g}, which looks like tonnes per MWh. "
            "Rates are in kg/MWh: multiply them by 1,000."
        )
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


def unused_delta(scenario: Scenario, delta: float | None) -> list[str]:
    """A caution if ``delta`` was asked for, but some hyperscaler has its own."""
    fixed = [row.name for row in scenario.hyperscalers if row.delta is not None]
    if delta is None or not fixed:
        return []
    return [
        f"The policy's delta does not apply to {listing(fixed)}, whose own delta is in the"
        " scenario."
    ]
