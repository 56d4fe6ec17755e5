"""A grid of policies, each traded by the agents, kept in a folder so that it can be resumed."""

import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from itertools import product
from math import prod
from pathlib import Path
from time import monotonic
from typing import Any

import pandas as pd

from reshuffle.coordination.settings import Settings, scheme_named
from reshuffle.market.errors import InputError
from reshuffle.market.files.writer import scenario_text
from reshuffle.market.schema.scenario import Scenario
from reshuffle.runs.analysis.ranges import total_range
from reshuffle.runs.figures import style
from reshuffle.runs.figures.sweep import sweep as sweep_figure
from reshuffle.runs.interrupts import uninterrupted
from reshuffle.runs.result import Result
from reshuffle.runs.storage import output
from reshuffle.runs.studies.job import Job, Row
from reshuffle.runs.studies.workers import finished

MOST_POINTS = 100_000
_COLUMNS = (
    "status rounds residual seconds system_t consumers_t hyperscalers_t mdcs_t workload_t "
    "workload_low_t workload_high_t workload_cost generation_cost congestion_rent reason"
)


class Sweep:
    def __init__(
        self,
        scenario: Scenario,
        grid: Mapping[str, Sequence[Any]],
        scheme: str,
        tolerance: float,
        max_rounds: int,
    ) -> None:
        if (points := prod(map(len, grid.values()))) > MOST_POINTS:
            raise InputError(f"The sweep has {points:,} points. Keep it to {MOST_POINTS:,}.")
        self._scenario, scheme = scenario, Settings(scheme_named(scheme), tolerance).scheme.name
        self._grid = {
            key: list(
                dict.fromkeys(getattr(scenario.with_policy(**{key: x}).policy, key) for x in values)
            )
            for key, values in grid.items()
        }
        self.jobs = [
            Job(
                scenario,
                dict(zip(grid, values, strict=True)),
                _measure,
                scheme,
                tolerance,
                max_rounds,
            )
            for values in product(*self._grid.values())
        ]
        self._plan = {
            "grid": self._grid,
            "scheme": scheme,
            "tolerance": tolerance,
            "max_rounds": max_rounds,
        }
        described = json.dumps([scenario_text(scenario), self._plan])
        self.fingerprint = hashlib.sha256(described.encode("utf-8")).hexdigest()[:16]
        self.rows: dict[int, Row] = {}

    @property
    def table(self) -> pd.DataFrame:
        rows = [self.rows[number] for number in sorted(self.rows)]
        table = pd.DataFrame(rows, columns=[*self._grid, *_COLUMNS.split()])
        return table.astype(dict.fromkeys(_COLUMNS.split()[2:-1], float) | {"rounds": "Int64"})

    def open(self, folder: Path, overwrite: bool) -> None:
        """Take up this same sweep if the folder holds it, and otherwise start it there."""
        try:
            saved = json.loads((folder / "sweep.json").read_text("utf-8"))
            if saved["fingerprint"] == self.fingerprint and not overwrite:
                self.rows = {int(number): dict(row) for number, row in saved["rows"].items()}
                return
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            pass  # new_folder says what is in the way, if anything is
        with output.new_folder(folder, overwrite) as scratch:
            output.write_file(scratch / "scenario.toml", scenario_text(self._scenario))
            self._save(scratch)

    def run(
        self, folder: Path, cores: int | None, scheduler: str | None, on_point: Callable[[], None]
    ) -> None:
        """Trade the points that are still to do. However it ends, the finished ones are saved."""
        todo = [number for number in range(len(self.jobs)) if number not in self.rows]
        saved_at = 0.0
        try:
            with closing(finished(Job.row, [self.jobs[n] for n in todo], cores, scheduler)) as rows:
                for place, row in rows:
                    self.rows[todo[place]] = row
                    if monotonic() - saved_at > len(self.rows) / 500:
                        self._save(folder)
                        saved_at = monotonic()
                    on_point()
        finally:
            self._save(folder)
        picture = sweep_figure(self.table, list(self._grid), self._scenario.name)
        output.claim(folder, (path.name for path in style.save(picture, folder / "sweep")))

    def _save(self, folder: Path) -> None:
        status = "complete" if len(self.rows) == len(self.jobs) else "unfinished"
        heading = {"format": 1, "status": status, "fingerprint": self.fingerprint}
        with uninterrupted():
            output.write_json(folder / "sweep.json", heading | self._plan | {"rows": self.rows})
            output.write_csv(folder / "sweep.csv", self.table)


def _measure(result: Result) -> Row:
    money, span = result.money, total_range(result.ranges) or (None, None)
    return {f"{name}_t": tonnes for name, tonnes in result.emissions_t.items()} | {
        "workload_low_t": span[0],
        "workload_high_t": span[1],
        "workload_cost": money["hyperscaler_power"] + money["hyperscaler_leases"],
        "generation_cost": money["generation_cost"],
        "congestion_rent": money["congestion_rent"],
    }
