"""A long run's result, which stays in its folder and is read as it is asked for."""

import json
import math
import shutil
import warnings
import weakref
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NoReturn, Self

import pandas as pd

from reshuffle.market.arrays import chunks
from reshuffle.market.errors import InputError, ScenarioWarning
from reshuffle.market.files.csv_text import unguarded
from reshuffle.market.files.text import read_text
from reshuffle.market.schema.scenario import Scenario
from reshuffle.runs.long.chunking import cut, linked_periods, whole_months
from reshuffle.runs.long.method import stage_results
from reshuffle.runs.results.period_names import period_number
from reshuffle.runs.results.result import Result, Table
from reshuffle.runs.results.summary import saved_fields
from reshuffle.runs.storage.output import own_files
from reshuffle.runs.storage.resaved import read_table
from reshuffle.runs.storage.scenario_file import scenario_as_run

_NAMES = (
    "name",
    "generator",
    "buyer",
    "hyperscaler",
    "mdc",
    "batch",
    "battery",
    "owner",
    "line",
    "firm",
)
_WORDS = *_NAMES, "bus", "from", "to", "kind", "status", "timestamp", "good", "unit"  # hold text


class LongResult(Result):
    """It has a Result's totals, and the rows of its tables that a long run keeps.

    ``periods`` has each period's headline figures, and ``totals`` each participant's sums. For all
    else, ``replay`` gives any period as an ordinary Result.
    """

    name: str
    folder: Path
    failures: tuple[str, ...]  # for each chunk that did not clear, its periods and the reason

    periods = Table("Each period's headline figures, in each stage.")
    totals = Table("Each generator's and buyer's sums over all periods.")
    goods = Table("The price, use and supply of permits.")
    built = Table("The size of each new plant and battery.")

    def __init__(self, folder: Path, scenario: Scenario | None = None) -> None:
        saved = json.loads(read_text(folder / "summary.json"))
        figures = "residual", "emissions_t", "reshuffled_mw"  # a null in a policy stays None
        stages = [x | {key: _with_nan(x[key]) for key in figures} for x in saved["stages"]]
        known = saved_fields(saved | {"stages": stages}) | {
            "name": saved["scenario"],
            "folder": folder.absolute(),
            "failures": tuple(x["reason"] for x in saved["long"]["batches"] if x["reason"]),
            "money": _with_nan(saved["money"]),
            "ranges_t": saved["ranges_t"],
            "trajectory": None,
            "_summary": saved,
        }
        vars(self).update(known | ({"scenario": scenario} if scenario else {}))

    def __repr__(self) -> str:
        tonnes, periods = self.emissions_t, self._summary["long"]["periods"]
        return (
            f"<LongResult {self.name}: {self.status}, {periods:,} periods, "
            f"workload {tonnes['workload']:,.2f} t, system {tonnes['system']:,.2f} t>"
        )

    @property
    def _name(self) -> str:
        return self.name  # the scenario would take much longer to read

    @cached_property
    def scenario(self) -> Scenario:  # type: ignore[override]
        return scenario_as_run(self.folder)

    @cached_property
    def timestamps(self) -> tuple[str, ...]:
        """Those of the scenario, which would take much longer to read."""
        rows = self.periods.drop_duplicates("period").sort_values("period")
        return tuple(rows.get("timestamp", ()))

    @property
    def caused_t(self) -> float:
        return _with_nan(self._summary["caused_t"])

    @property
    def permit_price(self) -> float:
        return _with_nan(self._summary.get("permit_price", 0.0))

    @property
    def caused_range_t(self) -> tuple[float, float]:
        """NaN if ties were not searched for. In a large run, that takes ``ranges=True``."""
        low, high = self._summary.get("caused_range_t") or (math.nan, math.nan)
        return low, high

    @property
    def ranges_note(self) -> str:
        return self._summary["ranges_note"]

    def replay(self, period: int | str) -> Result:  # type: ignore[override]
        """Clear one period again, or all those linked to it, with every round and contract.

        ``period`` is a number from 1, or a timestamp. To step through that result in a notebook,
        call its own ``replay``.
        """
        stages = [stage.scenario_from(self.scenario) for stage in self.stages]
        parts = whole_months(stages) or chunks(self.scenario.periods, linked_periods(stages), 1)
        number = self.period_number(period)
        part = next(each for each in parts if number <= each.stop)
        chosen = [cut(scenario, part) for scenario in stages]
        with warnings.catch_warnings(action="ignore", category=ScenarioWarning):
            *_, result = stage_results(chosen, self.settings, log_rounds=True)
        return result

    def period_number(self, period: int | str) -> int:
        """The number of a period, counted from 1, given that number or its timestamp."""
        return period_number(period, self._summary["long"]["periods"], self.timestamps)

    def _write(self, folder: Path) -> None:
        """Saving a long run copies its tables."""
        names = own_files(self.folder) - {"report.html"}
        for path in self.folder.iterdir():
            if path.is_file() and path.name in names:
                shutil.copy(path, folder)

    def owning(self, temporary: TemporaryDirectory | None) -> Self:
        """Keep a temporary folder for as long as this result lives."""
        if temporary:
            weakref.finalize(self, temporary.cleanup)
        return self

    def at_stage(self, index: int) -> Self:
        return self if index in (-1, len(self.stages) - 1) else self._not_kept()

    def conditions(self, round: int | None = None) -> NoReturn:
        self._not_kept()

    def _not_kept(self) -> NoReturn:
        raise InputError(
            f"{self.name} is a long run, which keeps only its totals, its last "
            "stage's main tables and each stage's figures by period. For the rest, replay a "
            "period: result.replay(PERIOD) in Python, or `reshuffle report DIR --period PERIOD`."
        )

    _state = _setups = _custom_limits = history = property(_not_kept)  # type: ignore[assignment]

    def _table(self, name: str) -> pd.DataFrame:
        path = self.folder / f"{name}.csv"
        if name == "goods" and "permit_price" not in self._summary:  # saved before there were caps
            return pd.DataFrame(columns=["good", "period", "price", "used", "supply"])
        if name == "firms" and not any(row.owner for row in self.scenario.generators):
            return pd.DataFrame(columns=["period", "firm", "mw", "markup", "profit"])
        if not path.exists() and len(self.failures) == len(self._summary["long"]["batches"]):
            raise InputError(f"No chunk was cleared, so there is no {path.name}. {self.reason}")
        try:
            with path.open("rb") as file:
                as_written = file.readline().startswith(b"period,")
            if not as_written:  # it is a short table, or a spreadsheet has saved it anew
                return read_table(path, _WORDS)
            words = dict.fromkeys(_WORDS, "category")
            table = pd.read_csv(path, dtype=words, keep_default_na=False, na_values=[""])
            for key in table.columns.intersection(_WORDS):
                table[key] = table[key].cat.rename_categories(unguarded).astype(object).fillna("")
            figures = table.columns.difference([*_WORDS, "period", "stage", "binding"])
            return table.astype(dict.fromkeys(figures, float))
        except (OSError, ValueError) as error:
            raise InputError(
                f"{path}: the file is missing or damaged ({error}). Restore it, or run the "
                "scenario again."
            ) from None


def _with_nan(saved: Any) -> Any:
    """JSON has null where a total is unknown."""
    if isinstance(saved, dict):
        return {key: _with_nan(value) for key, value in saved.items()}
    return math.nan if saved is None else saved
