"""Recognising the folder of a sweep that was begun earlier, by this release or an older one."""

import hashlib
import json
import warnings
from pathlib import Path
from typing import Any, NamedTuple

from reshuffle.market.files.reader import load_scenario
from reshuffle.market.schema.scenario import Scenario
from reshuffle.runs.studies.job import Row

Plan = dict[str, Any]  # the grid, and how each point is traded


class Saved(NamedTuple):
    fingerprint: str
    rows: dict[int, Row]


def fingerprint(scenario_text: str, plan: Plan) -> str:
    return hashlib.sha256(json.dumps([scenario_text, plan]).encode("utf-8")).hexdigest()[:16]


def saved_sweep(folder: Path, scenario: Scenario, text: str, plan: Plan) -> Saved | None:
    """The finished points, if the folder holds this sweep. ``text`` is the scenario as a file."""
    try:
        saved = json.loads((folder / "sweep.json").read_text("utf-8-sig"))
        mark = saved["fingerprint"]
        if mark == fingerprint(text, plan) or _written_otherwise(folder, scenario, plan, mark):
            return Saved(mark, {int(number): dict(row) for number, row in saved["rows"].items()})
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        pass  # it is no sweep's folder, or a damaged one
    return None


def _written_otherwise(folder: Path, scenario: Scenario, plan: Plan, mark: str) -> bool:
    """Whether the sweep began with the same scenario, which its release wrote in other words."""
    file = folder / "scenario.toml"
    if fingerprint(file.read_text("utf-8-sig"), plan) != mark:
        return False
    with warnings.catch_warnings(action="ignore"):
        theirs = load_scenario(file)
    return theirs.model_copy(update={"description": scenario.description}) == scenario
