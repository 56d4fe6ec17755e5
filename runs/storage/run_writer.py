"""Saving a result as a run folder."""

import zipfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from reshuffle.market.accounts.tables import contracts
from reshuffle.market.arrays import Floats, chunks, without_dust
from reshuffle.market.files.writer import scenario_text
from reshuffle.market.model.state import State
from reshuffle.market.schema.scenario import Scenario
from reshuffle.runs.results.outcome import TABLE_NAMES, Outcome
from reshuffle.runs.results.summary import infeasible_summary, summary
from reshuffle.runs.storage.large_csv import append_rows, csv_rows, frame_csv
from reshuffle.runs.storage.output import new_folder, write_csv, write_file, write_json

AS_RUN = ".scenario-as-run.toml"  # a copy, by which an edit of scenario.toml is noticed
_MANY_ROWS = 30_000  # past this, pandas would take a noticeable time to write a table
_ROWS_AT_ONCE = 200_000


def save_run(result: Outcome, folder: Path, overwrite: bool) -> Path:
    with new_folder(folder, overwrite) as scratch:
        write_run(result, scratch)
    return folder


def save_infeasible(scenario: Scenario, reason: str, folder: Path, overwrite: bool) -> None:
    with new_folder(folder, overwrite) as scratch:
        write_json(scratch / "summary.json", infeasible_summary(scenario, reason))
        write_file(scratch / "scenario.toml", scenario_text(scenario))


def write_run(result: Outcome, folder: Path) -> None:
    write_json(folder / "summary.json", summary(result))
    write_scenario(scenario_as_saved(result.scenario), folder)
    for name in TABLE_NAMES:
        _write_table(result, name, folder / f"{name}.csv")
    write_csv(folder / "matching.csv", result.matching)
    books = result._accounts
    write_csv(folder / "accounts.csv", books.table(result.ranges, books.is_quick))
    write_csv(folder / "rounds.csv", result.history)
    names = result._state.layout.places
    final = ((name, getattr(result._state, name)) for name in names)
    _write_arrays(folder / "state.npz", final)
    if trajectory := result.trajectory:
        logged = ((name, trajectory.array(name)) for name in names)
        _write_arrays(
            folder / "trajectory.npz", logged, round=np.array(trajectory.rounds, dtype=int)
        )


def scenario_as_saved(scenario: Scenario) -> str:
    note = "The scenario as run, with the last stage's policy. summary.json has every stage's."
    return scenario_text(scenario, [note])


def write_scenario(text: str, folder: Path) -> None:
    for name in ("scenario.toml", AS_RUN):
        write_file(folder / name, text)


def _write_table(result: Outcome, name: str, path: Path) -> None:
    if name == "contracts" and result._state.sold.size > _MANY_ROWS:
        _write_many_contracts(result, path)
    elif len(table := getattr(result, name)) > _MANY_ROWS:
        write_file(path, frame_csv(table))
    else:
        write_csv(path, table)


def _write_many_contracts(result: Outcome, path: Path) -> None:
    """The same table as ``result.contracts``, written a few periods at a time."""
    horizon, state, stamps = result._setup.horizon, result._all.settled, result.scenario.timestamps
    numbers = np.arange(len(horizon)) + 1
    with path.open("wb") as file:
        for periods in chunks(len(horizon), 1, _ROWS_AT_ONCE // state.sold[0].size):
            part = State(state.layout, state.values[periods])
            columns = contracts(horizon.during(periods), part)
            columns = {name: without_dust(x) for name, x in columns.items()}
            append_rows(file, csv_rows(columns, numbers[periods], stamps[periods]))


def _write_arrays(path: Path, arrays: Iterable[tuple[str, Floats]], **more: np.ndarray) -> None:
    """Like numpy.savez_compressed, but one array at a time and with light compression."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for group in (more.items(), arrays):
            for name, array in group:
                with archive.open(f"{name}.npy", "w", force_zip64=True) as file:
                    np.save(file, array, allow_pickle=False)
