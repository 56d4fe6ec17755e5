"""What a run or a central solution came to."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reshuffle.market.accounts import totals as accounting
from reshuffle.market.accounts.tables import TABLES
from reshuffle.market.errors import InputError
from reshuffle.market.model.state import State
from reshuffle.market.schema.scenario import Scenario
from reshuffle.runs.analysis.ranges import emission_ranges
from reshuffle.runs.central.setup import Setup
from reshuffle.runs.stage import Stage
from reshuffle.runs.trajectory import Trajectory


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A snapshot: it does not change when its market trades on. Tables count periods from 1."""

    scenario: Scenario  # with the last stage's policy
    status: str  # converged, not-converged, infeasible or interrupted
    reason: str  # why it is not converged
    stages: tuple[Stage, ...]
    residuals: dict[str, float]  # the largest in each block
    history: pd.DataFrame  # one row a round
    trajectory: Trajectory | None  # a central solution has none
    seconds: float
    settings: dict[str, Any]
    events: tuple[dict[str, Any], ...]
    warnings: tuple[str, ...]
    _states: tuple[State, ...]
    _setups: dict[int, Setup] = field(default_factory=dict)  # by stage, once they are known

    def __repr__(self) -> str:
        tonnes = self.emissions_t
        return (
            f"<Result {self.scenario.name}: {self.status} after {self.rounds} rounds, "
            f"workload {tonnes['workload']:,.2f} t, system {tonnes['system']:,.2f} t>"
        )

    @property
    def converged(self) -> bool:
        return self.status == "converged"

    @property
    def rounds(self) -> int:
        return sum(stage.rounds for stage in self.stages)

    @property
    def residual(self) -> float:
        return self.stages[-1].residual

    @property
    def emissions_t(self) -> dict[str, float]:
        """Tonnes for the system, consumers, hyperscalers, mdcs and workload, over all periods."""
        return dict(self.stages[-1].emissions_t)

    @cached_property
    def money(self) -> dict[str, float]:
        """Dollars over all periods."""
        return accounting.money(self._setup.periods, self._states)

    @cached_property
    def contracts(self) -> pd.DataFrame:
        return self._table("contracts")

    @cached_property
    def leases(self) -> pd.DataFrame:
        return self._table("leases")

    @cached_property
    def buses(self) -> pd.DataFrame:
        return self._table("buses")

    @cached_property
    def generators(self) -> pd.DataFrame:
        return self._without_guesses(self._table("generators"), "generator", ["cost", "surplus"])

    @cached_property
    def buyers(self) -> pd.DataFrame:
        return self._without_guesses(self._table("buyers"), "buyer", ["surplus"])

    @cached_property
    def lines(self) -> pd.DataFrame:
        return self._table("lines")

    @cached_property
    def ranges(self) -> pd.DataFrame:
        """The least and most that each datacenter could be charged. Empty short of equilibrium."""
        states = self._states if self.stages[-1].status == "converged" else ()
        return emission_ranges(self._setup.periods, states, self.settings.get("agents", ()))

    def at_stage(self, index: int) -> "Result":
        """The result as it was at the end of ``stages[index]``."""
        if not -len(self.stages) <= index < len(self.stages):
            raise InputError(f"There is no stage {index}. Use 0 to {len(self.stages) - 1}.")
        stages = self.stages[: index % len(self.stages) + 1]
        if len(stages) == len(self.stages) or self.trajectory is None:
            return self
        if len(stages) not in self._earlier:
            last = sum(stage.rounds for stage in stages)
            history = self.history.iloc[:last]
            self._earlier[len(stages)] = replace(
                self,
                scenario=self.scenario.with_policy(**stages[-1].policy),
                status=stages[-1].status,
                reason="" if stages[-1].status == "converged" else "The policy changed too soon.",
                stages=stages,
                residuals={block: float(history[block].iloc[-1]) for block in self.residuals},
                history=history,
                trajectory=self.trajectory._until(last),
                events=tuple(event for event in self.events if event["round"] <= last),
                _states=tuple(self.trajectory._state(last, at) for at in range(len(self._states))),
            )
        return self._earlier[len(stages)]

    def save(self, folder: str | PathLike[str], *, overwrite: bool = False) -> Path:
        """Write a run folder. ``overwrite`` allows replacing an earlier run, and nothing else."""
        from reshuffle.runs.storage.run_folder import save_run

        return save_run(self, Path(folder), overwrite)

    @cached_property
    def _earlier(self) -> dict[int, "Result"]:
        return {}

    @property
    def _setup(self) -> Setup:
        if (stage := len(self.stages) - 1) not in self._setups:
            self._setups[stage] = Setup.of(self.scenario, self._states[0].layout.roster)
        return self._setups[stage]

    def _table(self, name: str) -> pd.DataFrame:
        parts = [
            TABLES[name](*pair) for pair in zip(self._setup.periods, self._states, strict=True)
        ]
        columns = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
        rows = len(next(iter(parts[0].values())))
        return pd.DataFrame({"period": np.repeat(np.arange(len(parts)) + 1, rows)} | columns)

    def _without_guesses(self, table: pd.DataFrame, key: str, private: list[str]) -> pd.DataFrame:
        """The costs of a user's own agent are not the scenario's, and so are unknown."""
        table.loc[table[key].isin(self.settings.get("agents", ())), private] = np.nan
        return table
