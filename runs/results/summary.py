"""The keys of summary.json, which are the same for short, long and infeasible runs."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from reshuffle.market.accounts.totals import emissions
from reshuffle.market.files.writer import scenario_text
from reshuffle.market.model.period import Block
from reshuffle.market.schema.rows import Policy
from reshuffle.market.schema.scenario import Scenario
from reshuffle.runs.results.stage import Stage
from reshuffle.runs.storage.output import new_folder, write_file, write_json
from reshuffle.runs.ties.equilibria import Equilibria
from reshuffle.runs.ties.examples import SUPPLIES

FORMAT = 1


def summary(
    scenario: Scenario, status: str, reason: str, stages: Sequence[Stage] = (), **known: Any
) -> dict[str, Any]:
    """``known`` has the run's figures. A key that it leaves out keeps the value below."""
    return {
        "format": FORMAT,
        "scenario": scenario.name,
        "status": status,
        "reason": reason,
        "rounds": sum(stage.rounds for stage in stages),
        "residual": stages[-1].residual if stages else None,
        "seconds": 0.0,
        "emissions_t": stages[-1].emissions_t if stages else None,
        "permit_price": None,
        "permit_price_range": None,
        "ranges_t": {"system": None, "workload": None},
        "physical_ranges_t": None,
        "money_ranges": None,
        "ranges_note": "",
        "ex_ante_equilibria": None,
        "caused_t": None,
        "caused_range_t": None,
        "caused_note": "",
        "matching": None,
        "money": {},
        "stages": [asdict(stage) for stage in stages],
        "residuals": {},
        "settings": {},
        "events": [],
        "warnings": [],
    } | known


def saved_fields(saved: dict[str, Any]) -> dict[str, Any]:
    """The fields of a Result that are read straight from its summary.json."""
    fields = {key: saved[key] for key in ("status", "reason", "residuals", "seconds", "settings")}
    fields |= {key: tuple(saved[key]) for key in ("events", "warnings")}
    return fields | {"stages": tuple(map(_saved_stage, saved["stages"]))}


def _saved_stage(saved: dict[str, Any]) -> Stage:
    """An earlier release lacked some policy keys, batteries and a carbon zone."""
    policy, tonnes = dict(Policy()) | saved["policy"], saved["emissions_t"]
    later = {"batteries": 0.0, "covered": tonnes["system"]}
    saved = {"earlier_rules": True} | saved
    return Stage(**saved | {"policy": policy, "emissions_t": tonnes | later | tonnes})


def save_infeasible(scenario: Scenario, reason: str, folder: Path) -> None:
    with new_folder(folder, overwrite=False) as scratch:
        write_json(scratch / "summary.json", summary(scenario, "infeasible", reason))
        write_file(scratch / "scenario.toml", scenario_text(scenario))


def example_emissions(equilibria: Equilibria, horizon: Block) -> dict[str, Any] | None:
    """Ex ante, the emissions of two more equilibria. They are examples, and not bounds."""
    if not equilibria.examples.sought:
        return None
    states = {supply: equilibria.examples.buying(supply) for supply in SUPPLIES}
    return {key: x and emissions([horizon], [x]) for key, x in states.items()}
