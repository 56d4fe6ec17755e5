"""Noticing an edit of scenario.toml in a folder that has no hidden copy to compare it with.

Earlier releases wrote such folders. The scenario is checked against what the run itself recorded.
"""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reshuffle.market.accounts.totals import emissions
from reshuffle.market.conditions.residuals import residuals
from reshuffle.market.errors import InfeasibleError, ScenarioWarning
from reshuffle.runs.central.baseline import has_baseline
from reshuffle.runs.results.result import Result
from reshuffle.runs.storage.resaved import read_table
from reshuffle.runs.storage.scenario_file import edited

# The columns of a run's tables that come straight from its scenario: names, and then figures.
_GIVEN = {
    "generators": (("generator", "bus"), ("capacity_mw", "emission_rate")),
    "buyers": (("buyer", "bus"), ()),
    "lines": (("line", "from", "to"), ("limit_mw", "flow_mw")),
    "leases": (("batch", "mdc"), ()),
}


def checked(result: Result, saved: dict[str, Any], folder: Path) -> Result:
    """The result of a folder that has no hidden copy, if its scenario explains its figures."""
    file = folder / "scenario.toml"
    if sign := next(_contradictions(result, saved, folder), None):
        raise edited(file, sign)
    recorded = math.inf if result.residual is None else result.residual
    allowed = 10 * max(result.settings["tolerance"], recorded)
    unmet = max(residuals(result._setup.horizon, result._state).values())
    if unmet <= allowed:
        return result
    if not has_baseline(result.scenario):
        raise edited(file, f"the saved trades miss its conditions by {unmet:.3g}")
    # If contracts.csv is lost, so are any floors that rested on a tie. Any contract may be at one.
    horizon, state = result._setup.horizon, result._state
    kept = np.where(horizon.floors.any(axis=-2, keepdims=True), state.sold, 0)
    if max(residuals(horizon.changed(floors=kept), state).values()) <= allowed:
        return result
    reason = (
        f"{file}: the saved trades are no equilibrium of this scenario; they miss its conditions "
        f"by {unmet:.3g}. It was probably edited after the run. Undo the edit, or run it again."
    )
    warnings.warn(reason, ScenarioWarning, stacklevel=3)
    last = replace(result.stages[-1], status="not-converged", residual=unmet)
    return replace(
        result, status="not-converged", reason=reason, stages=(*result.stages[:-1], last)
    )


@contextmanager
def infeasible_as_edited(folder: Path) -> Iterator[None]:
    """A market that was traded was feasible."""
    try:
        yield
    except InfeasibleError:
        raise edited(folder / "scenario.toml", "the market in it is infeasible") from None


def _contradictions(result: Result, saved: dict[str, Any], folder: Path) -> Iterator[str]:
    """The ways in which the scenario disagrees with what the run recorded."""
    for key, value in result.stages[-1].policy.items():
        if not np.array_equal(value, getattr(result.scenario.policy, key)):
            yield f"{key} has changed"
    totals = emissions([result._setup.horizon], [result._state]) | result.money
    for key, value in (saved["emissions_t"] | saved["money"]).items():
        if value is not None and abs(totals.get(key, value) - value) > 1e-6 * (1 + abs(value)):
            what = f"{key} emissions" if key in saved["emissions_t"] else key
            yield f"it gives {what} of {totals[key]:,.2f}, but summary.json has {value:,.2f}"
    for name, (words, figures) in _GIVEN.items():
        try:
            columns = list(
                _changed_columns(folder / f"{name}.csv", getattr(result, name), words, figures)
            )
        except (ValueError, LookupError):
            continue  # the table is missing or was reworked, so it is no evidence
        yield from (f"it disagrees with the column {x} of {name}.csv" for x in columns)


def _changed_columns(
    path: Path, ours: pd.DataFrame, words: tuple[str, ...], figures: tuple[str, ...]
) -> Iterator[str]:
    """A spreadsheet may have sorted the rows, rounded the figures and made dates of the names."""
    theirs = read_table(path, words)
    if len(theirs) != len(ours) or ours.empty:
        return
    # Spreadsheets drop the .0 that we write after a whole number, and end lines in their own way.
    untouched = b".0," in (data := path.read_bytes()) and b"\r" not in data
    for column in words if untouched else ():
        if sorted(theirs[column]) != sorted(ours[column]):
            yield column
    for column in figures:
        old, new = (np.sort(table[column].to_numpy(float)) for table in (theirs, ours))
        whole = np.allclose(old, old.round(), equal_nan=True)
        rounding = {"rtol": 0.005, "atol": 0.5 if whole else 0.05}
        if not np.allclose(old, new, equal_nan=True, **rounding):
            yield column
