"""Loading a run folder."""

import json
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from reshuffle.market.arrays import Floats
from reshuffle.market.errors import InfeasibleError, InputError, ReshuffleError
from reshuffle.market.files.text import read_text
from reshuffle.market.model.goods import saved_goods
from reshuffle.market.model.horizon import horizon_of
from reshuffle.market.model.roster import Roster
from reshuffle.market.model.state import Layout, State
from reshuffle.market.progress import working
from reshuffle.runs.analysis.saved_ranges import SavedRanges
from reshuffle.runs.central.baseline import has_baseline
from reshuffle.runs.loading.earlier_baseline import earlier_setups
from reshuffle.runs.loading.edits import checked, infeasible_as_edited
from reshuffle.runs.loading.migration import FIRST_ARRAYS, fill_costs, under_their_own_rules
from reshuffle.runs.loading.saved_accounts import saved_accounts
from reshuffle.runs.long.result import LongResult
from reshuffle.runs.long.unfinished import require_finished
from reshuffle.runs.results.limits import COLUMNS
from reshuffle.runs.results.result import Result
from reshuffle.runs.results.stage import Stage
from reshuffle.runs.results.summary import FORMAT, saved_fields
from reshuffle.runs.results.trajectory import Trajectory
from reshuffle.runs.results.updates import UPDATES, read_updates
from reshuffle.runs.storage.baseline_file import BASELINE, read_baseline
from reshuffle.runs.storage.resaved import read_table
from reshuffle.runs.storage.scenario_file import AS_RUN, scenario_as_run


@working("Opening the run")
def load_run(folder: str | PathLike[str]) -> Result:
    """The result in a run folder, with its trajectory."""
    folder = Path(folder)
    reading = folder / "summary.json"
    require_finished(folder)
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
        if "long" in saved:
            return LongResult(folder)
        if not saved["stages"]:
            raise InfeasibleError(f"{folder} holds no trades. {saved['reason']}")
        fields = saved_fields(saved)
        stages = fields["stages"]
        scenario = scenario_as_run(folder)
        custom_names, goods = saved["settings"].get("agents", ()), saved_goods(saved["settings"])
        layout = Layout(Roster(scenario, custom_names, own_goods=goods))

        history = _history(reading := folder / "rounds.csv", stages, saved["residuals"])
        with np.load(reading := folder / "state.npz") as arrays:
            state = State(layout, _vectors(arrays, layout, (scenario.periods,)))
            has_costs = "running_cost" in arrays
        trajectory = None
        if saved["settings"]["scheme"] != "central":
            with np.load(reading := folder / "trajectory.npz") as arrays:
                rounds = arrays["round"].tolist()
                frames = _vectors(arrays, layout, (len(rounds), scenario.periods if rounds else 0))
            logged = {n: list(x) for n, x in zip(rounds, frames, strict=True)}
            trajectory = Trajectory(layout, logged, read_updates(reading := folder / UPDATES))
        custom = _custom_limits(reading := folder / "limits.csv", layout)
        setups = {}
        # Without the hidden copy, stored curves could hide an edit of the scenario.
        if (reading := folder / BASELINE).is_file() and (folder / AS_RUN).is_file():
            scenarios = [*(stage.scenario_from(scenario) for stage in stages[:-1]), scenario]
            setups = read_baseline(reading, scenarios, layout.roster)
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
    limits = {len(stages) - 1: custom} if custom is not None else {}
    result = Result(
        scenario,
        history=history,
        trajectory=trajectory,
        _state=state,
        _setups=setups,
        _custom_limits=limits,
        _saved_ranges=_saved_ranges(folder, saved),
        _saved_accounts=saved_accounts(folder, saved, layout.roster, scenario.periods),
        **fields,
    )
    with infeasible_as_edited(folder):
        if not setups and any(has_baseline(x.scenario_from(scenario)) for x in stages):
            result = replace(result, _setups=earlier_setups(result, folder, has_costs))
        if scenario.batteries and any(stage.earlier_rules for stage in stages):
            result = replace(result, _setups=under_their_own_rules(result))
        if not has_costs:
            _fill_costs(result)
        if not (folder / AS_RUN).is_file():
            result = checked(result, saved, folder)
    return result


def _history(path: Path, stages: Sequence[Stage], blocks: dict[str, float]) -> pd.DataFrame:
    """A spreadsheet may have rounded it, so each stage's last row is taken from summary.json."""
    history = read_table(path).dropna(axis="columns", how="all" if stages[0].rounds else "any")
    ends = np.cumsum([stage.rounds for stage in stages])
    history = history[history["round"].notna()].sort_values("round", ignore_index=True)
    if history[["round", "stage", *blocks]]["round"].tolist() != list(range(1, ends[-1] + 1)):
        raise ValueError("it has other rounds than summary.json")
    if "covered_t" not in history and "system_t" in history:  # an earlier release had no zones
        history["covered_t"] = history["system_t"]
    exact = [(ends[-1], blocks)]
    for end, stage in zip(ends, stages, strict=True):
        tonnes = {f"{name}_t": value for name, value in stage.emissions_t.items()}
        exact += [
            (end, tonnes | {"residual": stage.residual, "reshuffled_mw": stage.reshuffled_mw})
        ]
    for end, figures in exact:
        for name, value in figures.items():
            if end and name in history and value is not None:
                history.loc[end - 1, name] = value
    return history.astype({"round": int, "stage": int})


def _saved_ranges(folder: Path, saved: dict) -> SavedRanges | None:
    try:
        return SavedRanges(read_table(folder / "ranges.csv", ("kind", "name")), saved["ranges_t"])
    except (InputError, OSError, ValueError, LookupError):
        return None  # most can be worked out again


def _custom_limits(path: Path, layout: Layout) -> pd.DataFrame | None:
    """The shadow prices that the state does not hold, which are those of users' own limits."""
    if not (layout.roster.custom and path.is_file()):
        return None
    table = read_table(path, COLUMNS[1:-1])[list(COLUMNS)].astype({"period": "Int64"})
    return table[table["agent"].isin(layout.roster.custom)]


def _fill_costs(result: Result) -> None:
    roster, trajectory, first = result._state.layout.roster, result.trajectory, 0
    fill_costs(result._setup.horizon, result._state, roster.custom)
    for stage in result.stages if trajectory else ():
        policy = result.scenario.with_policy(**stage.policy)
        horizon = result._setup.horizon.changed(
            carbon_price=horizon_of(policy, roster).carbon_price
        )
        for number, frame in trajectory._frames.items():  # type: ignore[union-attr]
            if first < number <= first + stage.rounds:
                logged = State(result._state.layout, np.array(frame))
                fill_costs(horizon, logged, roster.custom)
                for row, filled in zip(frame, logged.values, strict=True):
                    row[:] = filled
        first += stage.rounds


def _vectors(arrays: np.lib.npyio.NpzFile, layout: Layout, leading: tuple[int, ...]) -> Floats:
    vectors = np.zeros((*leading, layout.size))
    for name, (span, shape) in layout.places.items():
        if name not in arrays and name not in FIRST_ARRAYS:
            continue
        if (array := arrays[name]).shape != (*leading, *shape):
            raise ValueError(f"{name} does not fit scenario.toml, which may have been edited")
        vectors[..., span] = array.reshape(*leading, span.stop - span.start)
    return vectors
