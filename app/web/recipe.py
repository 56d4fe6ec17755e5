"""A market described by a scenario and a flat table of settings, as lessons and the page give it.

A setting is a policy key, ``scheme``, ``accelerate``, ``price_step``, or one cell of the scenario
written as ``table.name.key``, such as ``lines.North-Town.limit``.
"""

import warnings
from collections.abc import Mapping
from typing import Any

from reshuffle.coordination.schemes.tatonnement import STEP, Tatonnement
from reshuffle.market.errors import InputError, ScenarioWarning
from reshuffle.market.schema.policy import CHANGEABLE
from reshuffle.market.schema.rows import TABLES
from reshuffle.market.schema.scenario import Scenario, validated
from reshuffle.market.words import quoted, suggestion
from reshuffle.runs.results.result import Result
from reshuffle.runs.solve import solve
from reshuffle.runs.trading.market import Market

POLICY = CHANGEABLE
_METHOD = "scheme", "accelerate"
_SETTINGS = *POLICY, *_METHOD, "price_step"


def open_market(scenario: Scenario, settings: Mapping[str, Any]) -> Market:
    if not isinstance(settings.get("accelerate", True), bool):
        raise InputError("accelerate must be true or false.")
    keywords = _among(settings, (*POLICY, *_METHOD))
    stiffness = _stiffness(scenario, settings)
    keywords |= {"stiffness": stiffness, "remedies": not stiffness}  # a chosen step is held
    with quietly():
        return Market(_edited(scenario, settings), **keywords)


def resume_market(result: Result, policy: Mapping[str, Any]) -> Market:
    """A market that trades on from a result, by the same scheme and under a changed policy."""
    with quietly():
        return Market(result, **_among(result.settings, (*_METHOD, "stiffness")), **policy)


def solve_market(scenario: Scenario, settings: Mapping[str, Any]) -> Result:
    with quietly():
        return solve(_edited(scenario, settings), **_among(settings, POLICY))


def quietly() -> warnings.catch_warnings:
    """Keep a scenario's warnings off the terminal, because the page shows them."""
    return warnings.catch_warnings(action="ignore", category=ScenarioWarning)


def _stiffness(scenario: Scenario, settings: Mapping[str, Any]) -> dict[str, float]:
    """The ρ at which a contract's price moves by ``price_step`` for each MW of excess demand."""
    step = settings.get("price_step")
    if step is None:
        return {}
    if not isinstance(step, int | float) or not 0 < step < 1e6:
        raise InputError(f"price_step is {quoted(step)}. Make it a number above 0, such as 0.1.")
    rho = step / STEP if settings.get("scheme") == Tatonnement.name else step
    # With no lines, the price of wheeling would only add a second step to every contract's.
    return {"contracts": rho} if scenario.lines else {"contracts": rho, "buses": 1e-6 * rho}


def _among(settings: Mapping[str, Any], keys: tuple[str, ...]) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if key in keys}


def _edited(scenario: Scenario, settings: Mapping[str, Any]) -> Scenario:
    cells = {key: value for key, value in settings.items() if key not in _SETTINGS}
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
