"""A result's headline figures, as they stand in summary.json."""

from dataclasses import asdict
from typing import Any
from weakref import WeakKeyDictionary

from reshuffle.market.accounts.totals import emissions
from reshuffle.market.schema.scenario import Scenario
from reshuffle.runs.analysis.ranges import totals_of
from reshuffle.runs.results.outcome import Outcome
from reshuffle.runs.ties.examples import SUPPLIES

FORMAT = 1

_known: WeakKeyDictionary[Outcome, dict[str, Any]] = WeakKeyDictionary()


def summary(result: Outcome) -> dict[str, Any]:
    if result not in _known:
        _known[result] = _heading(result.scenario, result.status, result.reason) | {
            "rounds": result.rounds,
            "residual": result.residual,
            "seconds": result.seconds,
            "emissions_t": result.emissions_t,
            "ranges_t": result.ranges_t,
            "physical_ranges_t": totals_of(result._all, physical=True),
            "money_ranges": result.money_ranges,
            "ranges_note": result.ranges_note,
            "ex_ante_equilibria": _examples(result),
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
    unknown = {"system": None, "workload": None}
    return _heading(scenario, "infeasible", reason) | nothing | {"ranges_t": unknown}


def _heading(scenario: Scenario, status: str, reason: str) -> dict[str, Any]:
    return {"format": FORMAT, "scenario": scenario.name, "status": status, "reason": reason}


def _examples(result: Outcome) -> dict[str, Any] | None:
    """Ex ante, the emissions of two more equilibria. They are examples, and not bounds."""
    if not result._all.examples.sought:
        return None
    states = {supply: result._all.examples.buying(supply) for supply in SUPPLIES}
    return {key: x and emissions([result._setup.horizon], [x]) for key, x in states.items()}
