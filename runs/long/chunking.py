"""Cutting a scenario into chunks of periods, each of which is a scenario of its own."""

import re
from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import TypeVar

import numpy as np

from reshuffle.market.arrays import chunks
from reshuffle.market.errors import InfeasibleError, InputError
from reshuffle.market.model.horizon import horizon_of
from reshuffle.market.model.roster import Roster
from reshuffle.market.schema.limits import MOST_AT_ONCE, period_size, too_many
from reshuffle.market.schema.rows import TABLES, Row
from reshuffle.market.schema.scenario import Scenario
from reshuffle.market.schema.timestamps import months_of
from reshuffle.market.words import listing
from reshuffle.runs.central.programme import linked_span
from reshuffle.runs.central.setup import Setup

AnyRow = TypeVar("AnyRow", bound=Row)

_CHUNK_SIZE = 750_000  # contracts × periods: enough to share the overheads, and small in memory
_MOST_PERIODS = 168
_PERIODS_IN_WORDS = re.compile(r"(?<=\bperiod)s? \d+(?:(?:, | to | and )\d+\b(?! more))*")


def chunk_periods(stages: Sequence[Scenario]) -> list[slice]:
    """The periods of each chunk. ``stages`` is the scenario under each of a run's policies."""
    if months := whole_months(stages):
        return months
    scenario, span = stages[0], linked_periods(stages)
    length = min(_CHUNK_SIZE // period_size(scenario)[0], _MOST_PERIODS)
    cycle = scenario.cycle or scenario.periods
    return list(chunks(scenario.periods, cycle if span <= cycle <= length else span, length))


def whole_months(stages: Sequence[Scenario]) -> list[slice]:
    """The calendar months, if a rule is monthly and nothing links one month to another."""
    others = [_without_monthly_rules(each) for each in stages]
    monthly = [old for new, old in zip(others, stages, strict=True) if new is not old]
    if not monthly or any(each.policy.standard_supply for each in monthly):
        return []
    scenario, month = stages[0], months_of(stages[0].timestamps)
    edges = np.r_[0, 1 + np.flatnonzero(np.diff(month)), month.size]
    if (edges % linked_periods(others)).any() or np.unique(month).size < edges.size - 1:
        return []
    longest = int(np.diff(edges).max())
    if longest * period_size(scenario)[0] > MOST_AT_ONCE:
        raise InputError(_cannot_be_cut(monthly[0], longest))
    return [slice(*ends) for ends in pairwise(edges.tolist())]


def _without_monthly_rules(scenario: Scenario) -> Scenario:
    rows = tuple(
        row.model_copy(update={"matching": "none"})
        if (row.matching or scenario.policy.matching) == "monthly"
        else row
        for row in scenario.hyperscalers
    )
    same = rows == scenario.hyperscalers
    return scenario if same else scenario.model_copy(update={"hyperscalers": rows})


def linked_periods(stages: Sequence[Scenario]) -> int:
    """How many consecutive periods must be cleared together. Too many are refused."""
    spans = []
    for scenario in stages:
        # An agent links one cycle or all periods, and two cycles are enough to tell which.
        sample = cut(scenario, slice(0, min(2 * (scenario.cycle or 1), scenario.periods)))
        block = horizon_of(sample, Roster(sample))
        span = linked_span(block, {})
        is_whole = scenario.policy.carbon_cap is not None or (
            scenario.policy.standard_supply and block.matching.share.any()
        )
        spans.append(scenario.periods if span == sample.periods or is_whole else span)
        if spans[-1] * period_size(scenario)[0] > MOST_AT_ONCE:
            raise InputError(_cannot_be_cut(scenario, spans[-1]))
    return max(spans)


def cut(scenario: Scenario, periods: slice) -> Scenario:
    """The market in these periods alone. They must not split a cycle that some agent links."""
    count, cycle = periods.stop - periods.start, scenario.cycle
    parts = {
        table: tuple(_cut_row(row, periods) for row in getattr(scenario, table)) for table in TABLES
    }
    top = {
        "periods": count,
        "cycle": cycle if cycle and count % cycle == 0 else None,
        "timestamps": scenario.timestamps[periods],
        "policy": _cut_row(scenario.policy, periods),
    }
    return _cut_row(scenario, periods).model_copy(update=parts | top)


def require_feasible_chunk(scenario: Scenario, periods: slice) -> None:
    chunk = cut(scenario, periods)
    try:
        Setup.of(chunk).require_feasible()
    except InfeasibleError as error:
        raise InfeasibleError(located(str(error), chunk, periods.start)) from None


def located(message: str, chunk: Scenario, earlier: int) -> str:
    """A message about a chunk that ``earlier`` periods precede, in terms of the whole scenario."""

    def renumbered(words: re.Match[str]) -> str:
        return re.sub(r"\d+", lambda number: period_name(int(number[0])), words[0])

    def period_name(number: int) -> str:
        stamp = "".join(chunk.timestamps[number - 1 : number])
        return f"{earlier + number} ({stamp})" if stamp else f"{earlier + number}"

    first, last = period_name(1), period_name(chunk.periods)
    heading = f"Period {first}" if chunk.periods == 1 else f"Periods {first} to {last}"
    return f"{heading}: {_PERIODS_IN_WORDS.sub(renumbered, message)}"


def _cut_row(row: AnyRow, periods: slice) -> AnyRow:
    figures = {key: getattr(row, key) for key in _series_keys(type(row))}
    series = {key: x[periods] for key, x in figures.items() if isinstance(x, tuple)}
    return row.model_copy(update=series) if series else row


@cache
def _series_keys(kind: type[Row]) -> list[str]:
    return kind.series_keys()


def _cannot_be_cut(scenario: Scenario, span: int) -> str:
    sample = cut(scenario, slice(0, 1))
    most = MOST_AT_ONCE // period_size(scenario)[0]
    candidates = (*scenario.generators, *scenario.batteries)
    new = [row.name for row in candidates if row.build_cost is not None]  # type: ignore[attr-defined]
    rule = horizon_of(sample, Roster(sample)).matching
    typical = (
        f"Let at most {most:,} weighted periods stand for them all, as `reshuffle import rts-gmlc "
        "--typical-days 4` does, or merge buses and plants, as its --by-area does"
    )
    if scenario.policy.carbon_cap is not None:
        cause = "the cap counts tonnes over all of them"
        remedy = f"{typical}. Or use a carbon_price, which links nothing."
    elif scenario.policy.standard_supply and rule.share.any():
        cause = "standard supply rests on each hyperscaler's share of the purchases in all of them"
        remedy = f"{typical}. Or use new_only instead."
    elif new:
        cause = f"one size is chosen for {listing(new, most=3)}"
        remedy = f"{typical}, or remove build_cost."
    elif (rule.share[~rule.every_hour] > 0).any():
        cause = "the matching rule counts certificates over all of them"
        if "monthly" in rule.name and span == scenario.periods:
            cause = "monthly matching links each month, and cycles or other rules link the months"
        remedy = f"{typical}. Or use hourly matching with a clean_share of 1, which links nothing."
    else:
        cause = "stored energy, waiting work or firm leases carry over within a cycle"
        remedy = f"Set cycle to at most {most:,} periods, such as 24 for a day."
    return (
        f"{scenario.name}: {span:,} periods must be cleared together, because {cause}. Then "
        f"{too_many(scenario, span)}. {remedy}"
    )
