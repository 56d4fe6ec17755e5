"""A result's headline figures, as they stand in summary.json."""

from dataclasses import asdict
from typing import Any
from weakref import WeakKeyDictionary

import pandas as pd

from reshuffle.market.accounts.totals import emissions
from reshuffle.market.conditions.residuals import DEFAULT_TOLERANCE, residuals
from reshuffle.market.schema.scenario import Scenario
from reshuffle.runs.analysis.ranges import weighted
from reshuffle.runs.central.reference import Supply, reference
from reshuffle.runs.outcome import Outcome

FORMAT = 1

_MOST_CONTRACTS = 5_000  # over all periods; the other equilibria of more would outlast the run
_SUPPLIES: tuple[Supply, ...] = "cleanest", "dirtiest"
_known: WeakKeyDictionary[Outcome, dict[str, Any]] = WeakKeyDictionary()


def summary(result: Outcome) -> dict[str, Any]:
    if result not in _known:
        _known[result] = _heading(result.scenario, result.status, result.reason) | {
            "rounds": result.rounds,
            "residual": result.residual,
            "seconds": result.seconds,
            "emissions_t": result.emissions_t,
            "ranges_t": _spans(weighted(result.ranges), "low_t", "high_t"),
            "physical_ranges_t": _spans(
                weighted(result.ranges), "physical_low_t", "physical_high_t"
            ),
            "ex_ante_equilibria": _other_equilibria(result),
            **result._accounts.summary(),
            "money": result.money,
            "stages": [asdict(stage) for stage in result.stages],
            "residuals": result.residuals,
            "settings": result.settings,
            "events": result.events,
            "warnings": result.warnings,
        }
    return _known[result]


def infeasible_summary(scenario: Scenario, reason: str) -> dict[str, Any]:
    nothing: dict[str, Any] = {
        "rounds": 0,
        "residual": None,
        "seconds": 0.0,
        "emissions_t": None,
        "stages": [],
    }
    return _heading(scenario, "infeasible", reason) | nothing | {"ranges_t": {"workload": None}}


def _heading(scenario: Scenario, status: str, reason: str) -> dict[str, Any]:
    return {"format": FORMAT, "scenario": scenario.name, "status": status, "reason": reason}


def _spans(ranges: pd.DataFrame, low: str, high: str) -> dict[str, Any]:
    """[low, high] over all periods: for each group, and under ``datacenters`` for each by name."""
    sums = ranges.groupby(["kind", "name"], sort=False)[[low, high]].sum()
    spans: dict[str, Any] = {
        "workload": None,
        "hyperscalers": None,
        "mdcs": None,
        "datacenters": {},
    }
    for (kind, name), span in sums.iterrows():
        (spans if kind == "total" else spans["datacenters"])[name] = span.tolist()
    return spans


def _other_equilibria(result: Outcome) -> dict[str, Any] | None:
    """Ex ante: the emissions when MDCs buy the cleanest and the dirtiest power that they would."""
    scenario = result.scenario
    contracts = scenario.periods * len(scenario.generators) * len(scenario.buyers)
    applies = scenario.policy.disclosure == "ex-ante" and scenario.mdcs and result.converged
    if not applies or contracts > _MOST_CONTRACTS or result._setup.outsiders:
        return None
    horizon, found = result._setup.horizon, dict[str, Any]()
    for supply in _SUPPLIES:
        state, _ = reference(horizon, result._setup.custom, supply)
        settled = max(residuals(horizon, state).values()) < DEFAULT_TOLERANCE
        found[supply] = emissions([horizon], [state]) if settled else None
    return found
