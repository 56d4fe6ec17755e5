"""A grid of policies or scenarios, each traded by the agents, and the table of what came out."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from reshuffle.coordination.schemes import SCHEMES
from reshuffle.coordination.schemes.scheme import Scheme
from reshuffle.coordination.settings import DEFAULT_MAX_ROUNDS, REPLACED, Settings, scheme_named
from reshuffle.market.conditions.residuals import DEFAULT_TOLERANCE
from reshuffle.market.errors import InputError, ScenarioWarning
from reshuffle.market.files.reader import Source, load_scenario
from reshuffle.market.files.writer import scenario_text
from reshuffle.market.schema.overrides import overridden
from reshuffle.market.schema.plausibility import scenario_warnings
from reshuffle.market.schema.policy import KEYS, with_keywords
from reshuffle.market.schema.scenario import Scenario
from reshuffle.market.words import counted, quoted
from reshuffle.runs.processes.interrupts import uninterrupted
from reshuffle.runs.storage import output
from reshuffle.runs.storage.locks import locked, results_folder
from reshuffle.runs.studies.grid import checked_grid, is_several, listed, points
from reshuffle.runs.studies.job import Job, Study
from reshuffle.runs.studies.sweep_folder import Saved, fingerprint, saved_sweep
from reshuffle.runs.studies.sweep_row import COLUMNS, measure
from reshuffle.runs.studies.ways import WAYS, by_label


def sweep(
    scenario: Source,
    vary: Mapping[str, Any] | None = None,
    *,
    scheme: str | type[Scheme] | Iterable[str | type[Scheme]] = "gauss-seidel",
    stiffness: Any = None,
    accelerate: bool | Iterable[bool] | None = None,
    remedies: bool | Iterable[bool] | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    max_rounds: int = DEFAULT_MAX_ROUNDS,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | PathLike[str] | None = None,
    overwrite: bool = False,
    **policy: Any,
) -> pd.DataFrame:
    """Trade every combination of some values, and return a table with a row for each.

    A policy key takes its values as a keyword, and any other cell takes them through ``vary``::

        sweep("three-bus", {"generators.Wind.capacity": [100, 150]}, delta=[0.1, 1])

    ``scheme``, ``stiffness``, ``accelerate`` and ``remedies`` take lists too, to see how many
    rounds each way of trading needs::

        sweep("three-bus", stiffness=[0.01, 0.1, 1], accelerate=False, remedies=False)

    ``jobs`` is the number of processes, by default one for each core, and ``scheduler`` is the
    address of a Dask cluster to use instead. Nothing is written unless ``out`` names a folder,
    from which the same call resumes.
    """
    if not isinstance(vary, Mapping | None):
        raise InputError(
            f"vary is {quoted(vary)}. Give a dict, such as "
            '{"generators.Wind.capacity": [100, 150]}.'
        )
    for name, number in {"jobs": 1 if jobs is None else jobs, "max_rounds": max_rounds}.items():
        if not isinstance(number, Integral) or number < 1:
            raise InputError(f"{name} is {quoted(number)}. Make it a whole number, 1 or more.")
    asked = [(key, values) for key, values in policy.items() if values is not None]
    asked += (vary or {}).items()
    ways = {
        "scheme": scheme,
        "stiffness": stiffness,
        "accelerate": accelerate,
        "remedies": remedies,
    }
    study = Sweep(load_scenario(scenario), asked, ways, tolerance, int(max_rounds))
    with nullcontext() if out is None else study.open(Path(out), overwrite):
        # A scheme of the caller's own may be defined where no other process can import it.
        built_in = all(job.settings["scheme"] in SCHEMES.values() for job in study.jobs)
        study.trade(jobs if built_in else 1, scheduler)
        study.warn_if_replaced()
        if out is not None:
            study.finish()
    return study.table


with_keywords(sweep, dict.fromkeys(KEYS, Any))


class Sweep(Study):
    def __init__(
        self,
        scenario: Scenario,
        asked: Iterable[tuple[str, Any]],
        ways: Mapping[str, Any],
        tolerance: float,
        max_rounds: int,
    ) -> None:
        """``ways`` has the values of each of ``WAYS``. A single scheme gets no column."""
        varied = {key: values for key, values in ways.items() if values is not None}
        one_scheme = Settings.scheme if is_several(ways["scheme"]) else varied.pop("scheme", "")
        rule = Settings(scheme_named(one_scheme), tolerance).scheme
        labelled = {key: by_label(key, listed(key, values)) for key, values in varied.items()}
        self._scenario, self._grid = scenario, checked_grid(scenario, asked, labelled)
        self._cells = [path for path in self._grid if path not in labelled]
        self._points, jobs = list(points(self._grid)), []
        for point in self._points:
            settings = {"scheme": rule, "tolerance": tolerance}
            settings |= {key: values[point[key]] for key, values in labelled.items()}
            cells = {path: point[path] for path in self._cells}
            jobs.append(Job(scenario, cells, measure, settings, max_rounds))
        super().__init__(jobs)
        self._text = scenario_text(scenario)
        self._plan = {
            "grid": self._grid,
            "scheme": rule.name,
            "tolerance": tolerance,
            "max_rounds": max_rounds,
        }
        self._mark = fingerprint(self._text, self._plan)
        self.folder: Path | None = None
        for message in scenario_warnings(scenario) + overridden(scenario, self._grid):
            warnings.warn(message, ScenarioWarning, stacklevel=3)

    @property
    def table(self) -> pd.DataFrame:
        rows = [self.rows[number] | self._points[number] for number in sorted(self.rows)]
        table = pd.DataFrame(rows, columns=[*self._grid, *COLUMNS])
        figures = [name for name in COLUMNS if name not in ("status", "rounds", "reason")]
        table = table.astype(dict.fromkeys(figures, float) | {"rounds": "Int64"})
        if "stiffness" in self._grid:
            table["stiffness_replaced"] = [row.get("stiffness_replaced", False) for row in rows]
        # The rows that an earlier release saved have no certificates, and no column for the bill.
        return table.assign(workload_bill=table["workload_bill"].fillna(table["workload_cost"]))

    def warn_if_replaced(self) -> None:
        if count := sum("stiffness_replaced" in row for row in self.rows.values()):
            where = f"The column stiffness_replaced shows where: at {counted(count, 'point')}."
            warnings.warn(f"{REPLACED} {where}", ScenarioWarning, stacklevel=3)

    def usual_folder(self) -> Path:
        """The folder under results that holds this sweep already, or else a new one."""
        stem = results_folder(f"{self._scenario.name[:40]}-sweep")
        named = stem.with_name(f"{stem.name}-{self._mark[:6]}")
        folders = [named, *sorted(stem.parent.glob(f"{stem.name}-*"))]
        return next((folder for folder in folders if self._saved(folder) is not None), named)

    @contextmanager
    def open(self, folder: Path, overwrite: bool) -> Iterator[None]:
        """Lock the folder. Take up this same sweep if it is there, and otherwise start it."""
        with locked(folder):
            self.folder, saved = folder, self._saved(folder)
            if saved is None or (overwrite and len(saved.rows) == len(self.jobs)):
                with output.new_folder(folder, overwrite) as scratch:
                    self._write_tables(scratch)
            else:
                self._mark, self.rows = saved
            yield

    def keep(self) -> None:
        if self.folder:
            self._write_tables(self.folder)

    def finish(self) -> Path:
        """Write the table and its figure. Returns the folder, another if ours cannot be used."""
        assert self.folder
        try:
            self._write_all(self.folder)
        except InputError as error:
            self.folder = output.save_instead(self._write_all, self.folder, error)
        return self.folder

    def _saved(self, folder: Path) -> Saved | None:
        return saved_sweep(folder, self._scenario, self._text, self._plan)

    def _write_tables(self, folder: Path) -> None:
        if not (folder / "scenario.toml").exists():
            output.write_file(folder / "scenario.toml", self._text)
            self._mark = fingerprint(self._text, self._plan)
        status = "complete" if len(self.rows) == len(self.jobs) else "unfinished"
        heading = {"format": 1, "status": status, "fingerprint": self._mark}
        with uninterrupted():
            output.write_json(folder / "sweep.json", heading | self._plan | {"rows": self.rows})
            output.write_csv(folder / "sweep.csv", self.table)

    def _write_all(self, folder: Path) -> None:
        from reshuffle.runs.figures import style
        from reshuffle.runs.figures.rounds import rounds
        from reshuffle.runs.figures.sweep import sweep as figure

        self._write_tables(folder)
        output.claim(folder, ["sweep.png", "sweep.svg"])
        table, name = self.table, self._scenario.name
        ways = [key for key in WAYS if key in self._grid]
        varying = [key for key in ways if len(self._grid[key]) > 1]
        if varying or not self._cells:
            picture = rounds(table, list(self._grid), (varying or ways)[0], name)
        else:
            datacenters = bool(self._scenario.hyperscalers or self._scenario.mdcs)
            picture = figure(table, self._cells, name, datacenters)
        style.save(picture, folder / "sweep")
