"""baseline.npz: the demand curves and forward floors that each stage of a run traded on.

They are drawn from another market's optimum, which a later release might settle differently. So a
run folder keeps them, under names such as ``1/b0`` for the first stage.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from reshuffle.market.model.horizon import horizon_of
from reshuffle.market.model.roster import Roster
from reshuffle.market.schema.scenario import Scenario
from reshuffle.runs.central.baseline import DEMAND, NOTES
from reshuffle.runs.central.setup import Setup
from reshuffle.runs.storage.run_writer import write_arrays

BASELINE = "baseline.npz"


def write_baseline(path: Path, setups: Sequence[Setup]) -> None:
    arrays: dict[str, np.ndarray] = {}
    for stage, setup in enumerate(setups, 1):
        drawn = *DEMAND, *(["floors"] if setup.scenario.policy.forward else [])
        arrays |= {f"{stage}/{name}": getattr(setup.horizon, name) for name in drawn}
        arrays |= {f"{stage}/{key}": np.array(names, str) for key, names in setup.notes.items()}
    write_arrays(path, arrays, arrays.__getitem__)


def read_baseline(path: Path, scenarios: Sequence[Scenario], roster: Roster) -> dict[int, Setup]:
    """A setup for each stage's scenario. Raises ValueError or KeyError if the file does not fit."""
    setups = {}
    with np.load(path) as arrays:
        for stage, scenario in enumerate(scenarios, 1):
            horizon = horizon_of(scenario, roster)
            names = *DEMAND, *(["floors"] if scenario.policy.forward else [])
            drawn = {name: arrays[f"{stage}/{name}"] for name in names}
            if any(x.shape != getattr(horizon, name).shape for name, x in drawn.items()):
                raise ValueError("its arrays do not fit scenario.toml")
            notes = {key: tuple(map(str, arrays.get(f"{stage}/{key}", ()))) for key in NOTES}
            setups[stage - 1] = Setup(scenario, horizon.changed(**drawn), notes)
    return setups
