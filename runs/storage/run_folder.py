"""Saving a result as a run folder, and loading it again."""

import json
import zipfile
import zlib
from collections.abc import Iterable
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from reshuffle.market.accounts.tables import TABLES
from reshuffle.market.arrays import Floats
from reshuffle.market.errors import InfeasibleError, InputError, ReshuffleError
from reshuffle.market.files.reader import load_scenario
from reshuffle.market.files.text import read_text
from reshuffle.market.files.writer import scenario_text
from reshuffle.market.model.roster import Roster
from reshuffle.market.model.state import Layout, State
from reshuffle.market.schema.scenario import Scenario
from reshuffle.runs.result import Result
from reshuffle.runs.stage import Stage
from reshuffle.runs.storage.output import new_folder, write_csv, write_file, write_json
from reshuffle.runs.storage.summary import FORMAT, infeasible_summary, summary
from reshuffle.runs.trajectory import Trajectory


def save_run(result: Result, folder: Path, overwrite: bool) -> Path:
    with new_folder(folder, overwrite) as scratch:
        write_run(result, scratch)
    return folder


def save_infeasible(scenario: Scenario, reason: str, folder: Path, overwrite: bool) -> None:
    with new_folder(folder, overwrite) as scratch:
        write_json(scratch / "summary.json", infeasible_summary(scenario, reason))
        write_file(scratch / "scenario.toml", scenario_text(scenario))


def write_run(result: Result, folder: Path) -> None:
    write_json(folder / "summary.json", summary(result))
    note = "The scenario as run, with the last stage's policy. summary.json has every stage's."
    write_file(folder / "scenario.toml", scenario_text(result.scenario, [note]))
    for name in (*TABLES, "ranges"):
        write_csv(folder / f"{name}.csv", getattr(result, name))
    write_csv(folder / "rounds.csv", result.history)
    names = result._states[0].layout.places
    final = ((name, np.array([getattr(state, name) for state in result._states])) for name in names)
    _write_arrays(folder / "state.npz", final)
    if trajectory := result.trajectory:
        logged = ((name, trajectory.array(name)) for name in names)
        _write_arrays(
            folder / "trajectory.npz", logged, round=np.array(trajectory.rounds, dtype=int)
        )


def load_run(folder: str | PathLike[str]) -> Result:
    """The result in a run folder, with its trajectory."""
    folder = Path(folder)
    reading = folder / "summary.json"
    if not reading.is_file():
        raise InputError(
            f"{folder}: there is no summary.json here. Name a folder that a run wrote."
        )
    try:
        saved = json.loads(read_text(reading))
        if saved["format"] != FORMAT:
            raise InputError(
                f"{reading}: format is {saved['format']!r}, but this release reads {FORMAT}. "
                "Upgrade reshuffle."
            )
        if not saved["stages"]:
            raise InfeasibleError(f"{folder} holds no trades. {saved['reason']}")
        plain = {
            key: saved[key] for key in ("status", "reason", "residuals", "seconds", "settings")
        }
        plain |= {key: tuple(saved[key]) for key in ("events", "warnings")}
        stages = tuple(Stage(**stage) for stage in saved["stages"])
        scenario = load_scenario(folder / "scenario.toml")
        layout = Layout(Roster(scenario))

        history = pd.read_csv(reading := folder / "rounds.csv")
        ends = np.cumsum([stage.rounds for stage in stages])
        if len(history[["round", "stage", *saved["residuals"]]]) != ends[-1]:
            raise ValueError("it has another number of rounds than summary.json")
        with np.load(reading := folder / "state.npz") as arrays:
            states = tuple(State(layout, x) for x in _vectors(arrays, layout, (scenario.periods,)))
        trajectory = None
        if saved["settings"]["scheme"] != "central":
            with np.load(reading := folder / "trajectory.npz") as arrays:
                rounds = arrays["round"].tolist()
                frames = _vectors(arrays, layout, (len(rounds), len(states) if rounds else 0))
            trajectory = Trajectory(
                layout, {n: list(x) for n, x in zip(rounds, frames, strict=True)}
            )
    except ReshuffleError:
        raise
    except (
        OSError,
        ValueError,
        LookupError,
        TypeError,
        EOFError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        raise InputError(
            f"{reading}: the file is missing, damaged or from another run ({error}). Restore it, "
            "or run the scenario again."
        ) from None
    return Result(
        scenario, stages=stages, history=history, trajectory=trajectory, _states=states, **plain
    )


def _write_arrays(path: Path, arrays: Iterable[tuple[str, Floats]], **more: np.ndarray) -> None:
    """Like numpy.savez_compressed, but one array at a time and with light compression."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for group in (more.items(), arrays):
            for name, array in group:
                with archive.open(f"{name}.npy", "w", force_zip64=True) as file:
                    np.save(file, array, allow_pickle=False)


def _vectors(arrays: np.lib.npyio.NpzFile, layout: Layout, leading: tuple[int, ...]) -> Floats:
    vectors = np.empty((*leading, layout.size))
    for name, (span, shape) in layout.places.items():
        if (array := arrays[name]).shape != (*leading, *shape):
            raise ValueError(f"{name} does not fit scenario.toml")
        vectors[..., span] = array.reshape(*leading, span.stop - span.start)
    return vectors
