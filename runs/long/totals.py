"""Adding up the chunks' reports. A total is unknown unless every chunk was cleared."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from reshuffle.market.conditions.residuals import worst
from reshuffle.market.schema.scenario import Scenario
from reshuffle.market.words import counted
from reshuffle.runs.long.chunk import Report
from reshuffle.runs.long.kept import TOTALS, decimals
from reshuffle.runs.results.stage import Stage
from reshuffle.runs.results.summary import summary

_OUTPUT_HELD = (
    "The ranges of attributed emissions hold each plant's output as it is. Ties between plants "
    "could widen them, and move the system's emissions. To search for such ties, add --ranges."
)
_GROUPS = "system", "consumers", "hyperscalers", "mdcs", "workload", "batteries", "covered"


def long_summary(
    stages: Sequence[Scenario],
    chunks: Sequence[slice],
    reports: Sequence[Report],
    settings: dict[str, Any],
) -> dict[str, Any]:
    """The figures of summary.json. Its key ``long`` marks a long run, and lists the chunks."""
    scenario, failed = stages[-1], [report for report in reports if report["reason"]]
    totals = [_stage_totals(number, reports) for number in range(len(stages))]
    joined = [_stage(stages, number, reports, each) for number, each in enumerate(totals)]
    reason = ""
    if failed:
        share = f"{len(failed):,} of {counted(len(reports), 'chunk')}"
        reason = f"{share} did not clear, so there are no totals. {failed[0]['reason']}"
    return summary(
        scenario,
        joined[-1].status,
        reason,
        joined,
        **totals[-1],
        **({} if failed else reports[0]["permits"]),
        seconds=sum(report["seconds"] for report in reports),
        ranges_note="" if settings["ranges"] else _OUTPUT_HELD,
        residuals={} if failed else worst(report["residuals"] for report in reports),
        settings=settings,
        long={
            "periods": scenario.periods,
            "cycle": scenario.cycle,
            "description": scenario.description,
            "stages": totals,
            "batches": [_chunk(scenario, *pair) for pair in zip(chunks, reports, strict=True)],
        },
    )


def participants_table(reports: Sequence[Report]) -> pd.DataFrame:
    """Each generator's and buyer's totals over all periods. Empty unless all were cleared."""
    columns = ["name", "kind", *TOTALS]
    if any(report["reason"] for report in reports):
        return pd.DataFrame(columns=columns)
    table = pd.DataFrame(reports[0]["participants"], columns=columns)
    sums = np.sum([[row[2:] for row in report["participants"]] for report in reports], axis=0)
    table[list(TOTALS)] = sums.round(decimals("totals")) + 0.0
    return table


def _cleared(number: int, reports: Sequence[Report]) -> list[Report]:
    """One stage's figures, from the chunks that cleared it."""
    return [report["stages"][number] for report in reports if len(report["stages"]) > number]


def _stage_totals(number: int, reports: Sequence[Report]) -> dict[str, Any]:
    parts = _cleared(number, reports)
    if len(parts) < len(reports):
        spans: dict[str, Any] = dict.fromkeys(_GROUPS) | {"datacenters": {}}
        tonnes = dict.fromkeys(_GROUPS, np.nan)
        return {"emissions_t": tonnes, "ranges_t": spans, "caused_t": np.nan, "money": {}}
    keys = "emissions_t", "ranges_t", "caused_t", "caused_range_t", "money"
    totals = {key: _summed([part[key] for part in parts]) for key in keys}
    # A chunk's reason for an unknown figure comes before another's remark on a known one.
    gravest = max(parts, key=lambda part: (np.isnan(part["caused_t"]), part["caused_note"]))
    return totals | {"caused_note": gravest["caused_note"]}


def _summed(parts: list[Any]) -> Any:
    """The sum of some figures, ranges, or dicts of them. None stands for one that is unknown."""
    if None in parts:
        return None
    if isinstance(parts[0], dict):
        return {key: _summed([part[key] for part in parts]) for key in parts[0]}
    return np.sum(parts, axis=0).tolist()


def _stage(
    stages: Sequence[Scenario], number: int, reports: Sequence[Report], totals: dict[str, Any]
) -> Stage:
    """Its rounds are those of its slowest chunk, as they are of the slowest period in any run."""
    policy, before = dict(stages[number].policy), dict(stages[max(number - 1, 0)].policy)
    parts = _cleared(number, reports)
    endings = {report["status"] for report in reports if len(report["stages"]) <= number}
    return Stage(
        policy=policy,
        change={key: value for key, value in policy.items() if value != before[key]},
        status="infeasible" if "infeasible" in endings else min(endings, default="converged"),
        rounds=max((part["rounds"] for part in parts), default=0),
        residual=np.nan if endings else max(part["residual"] for part in parts),
        emissions_t=totals["emissions_t"],
        reshuffled_mw=np.nan if endings else sum(part["reshuffled_mw"] for part in parts),
    )


def _chunk(scenario: Scenario, periods: slice, report: Report) -> dict[str, Any]:
    stamps = scenario.timestamps[periods]
    return {
        "periods": [periods.start + 1, periods.stop],
        "timestamps": [*stamps[:1], *stamps[-1:]],
        "rounds": sum(stage["rounds"] for stage in report["stages"]),
        **{key: report[key] for key in ("status", "reason", "seconds")},
    }


def built_table(reports: Sequence[Report]) -> pd.DataFrame:
    """The sizes of new plants and batteries. A market that has any is one chunk."""
    columns = ["name", "kind", "mw", "limit_mw", "cost_a_year", "mw_low", "mw_high"]
    return pd.DataFrame(reports[0].get("built", []), columns=columns)
