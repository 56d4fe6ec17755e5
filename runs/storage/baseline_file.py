"""baseline.npz: the demand curves, floors and published figures that each stage traded on.

They are drawn from another market's optimum, which a later release might settle differently. So a
run folder keeps them, under names such as ``1/b0`` for the first stage.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from reshuffle.market.model.horizon import horizon_of
from reshuffle.market.model.period import Block
from reshuffle.market.model.roster import Roster
from reshuffle.market.schema.scenario import Scenario
from reshuffle.runs.central.baseline import DEMAND, NOTES
from reshuffle.runs.central.setup import Setup
from reshuffle.runs.storage.run_writer import write_arrays

BASELINE = "baseline.npz"


def write_baseline(path: Path, setups: Sequence[Setup]) -> None:
    arrays: dict[str, np.ndarray] = {}
    for stage, setup in enumerate(setups, 1):
        arrays |= {
            f"{stage}/{name}": getattr(setup.horizon, name) for name in _drawn(setup.horizon)
        }
        arrays |= {f"{stage}/{key}": np.array(names, str) for key, names in setup.notes.items()}
    write_arrays(path, arrays, arrays.__getitem__)


def read_baseline(path: Path, scenarios: Sequence[Scenario], roster: Roster) -> dict[int, Setup]:
    """A setup for each stage's scenario. Raises ValueError or KeyError if the file does not fit."""
    setups = {}
    with np.load(path) as arrays:
        for stage, scenario in enumerate(scenarios, 1):
            horizon = horizon_of(scenario, roster)
            drawn = {name: arrays[f"{stage}/{name}"] for name in _drawn(horizon)}
            if any(x.shape != getattr(horizon, name).shape for name, x in drawn.items()):
                raise ValueError("its arrays do not fit scenario.toml")
            notes = {key: tuple(map(str, arrays.get(f"{stage}/{key}", ()))) for key in NOTES}
            setups[stage - 1] = Setup(scenario, horizon.changed(**drawn), notes)
    return setups


def _drawn(horizon: Block) -> tuple[str, ...]:
    return *DEMAND, *(["floors"] if horizon.policy.forward else []), *horizon.published
