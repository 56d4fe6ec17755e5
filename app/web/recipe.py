"""A market described by a scenario and a flat table of settings, as lessons and the page give it.

A setting is a policy key, ``scheme``, ``accelerate``, or one cell of the scenario written as
``table.name.key``, such as ``lines.North-Town.limit``.
"""

import warnings
from collections.abc import Mapping
from typing import Any

from reshuffle.market.errors import InputError, ScenarioWarning
from reshuffle.market.schema.policy import CHANGEABLE
from reshuffle.market.schema.rows import TABLES
from reshuffle.market.schema.scenario import Scenario, validated
from reshuffle.market.words import quoted, suggestion
from reshuffle.runs.market import Market

POLICY = CHANGEABLE
_SETTINGS = *POLICY, "scheme", "accelerate"


def open_market(scenario: Scenario, settings: Mapping[str, Any]) -> Market:
    cells = {key: value for key, value in settings.items() if key not in _SETTINGS}
    if not isinstance(settings.get("accelerate", True), bool):
        raise InputError("accelerate must be true or false.")
    with warnings.catch_warnings(action="ignore", category=ScenarioWarning):  # the page shows them
        return Market(
            _edited(scenario, cells), **{key: settings[key] for key in settings.keys() - cells}
        )


def _edited(scenario: Scenario, cells: Mapping[str, Any]) -> Scenario:
    if not cells:
        return scenario
    data = scenario.to_dict()
    for path, value in cells.items():
        table, _, rest = path.partition(".")
        name, _, key = rest.rpartition(".")
        if table not in TABLES:
            raise InputError(
                f"unknown setting {quoted(path)}."
                f" {suggestion(path, [*_SETTINGS, 'table.name.key'])}"
            )
        rows = {row.get("name", row.get("id")): row for row in data.get(table, ())}
        if name not in rows:
            raise InputError(
                f"{quoted(path)}: {table} has no {quoted(name)}. {suggestion(name, rows)}"
            )
        rows[name][key] = value
    return validated(data, scenario.name)
