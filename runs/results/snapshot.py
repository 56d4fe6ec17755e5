"""How a run or a central solution ended, and the state that it ended in."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import pandas as pd

from reshuffle.market.errors import InputError
from reshuffle.market.model.state import State
from reshuffle.market.schema.scenario import Scenario
from reshuffle.runs.analysis.saved_ranges import SavedRanges
from reshuffle.runs.analysis.tonnes import SavedAccounts
from reshuffle.runs.central.setup import Setup
from reshuffle.runs.results.stage import Stage
from reshuffle.runs.results.trajectory import Trajectory


@dataclass(frozen=True, eq=False, repr=False)
class Snapshot:
    """It does not change when its market trades on."""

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
    _state: State  # of all periods
    _setups: dict[int, Setup] = field(default_factory=dict)  # by stage, once they are known
    _custom_limits: dict[int, pd.DataFrame] = field(default_factory=dict)  # by stage
    _any_size: bool = False  # whether ranges were asked for, however large the market
    _saved_ranges: SavedRanges | None = None  # of a result that was loaded from a folder
    _saved_accounts: SavedAccounts | None = None  # likewise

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
        """Tonnes in all: system, consumers, hyperscalers, mdcs, workload and batteries."""
        return dict(self.stages[-1].emissions_t)

    def at_stage(self, index: int) -> Self:
        """The result as it was at the end of ``stages[index]``."""
        if not -len(self.stages) <= index < len(self.stages):
            raise InputError(f"There is no stage {index}. Use 0 to {len(self.stages) - 1}.")
        stages = self.stages[: index % len(self.stages) + 1]
        if len(stages) == len(self.stages) or self.trajectory is None:
            return self
        if len(stages) not in self._earlier:
            last, setup = sum(stage.rounds for stage in stages), self._setups.get(len(stages) - 1)
            history = self.history.iloc[:last]
            self._earlier[len(stages)] = replace(
                self,
                scenario=setup.scenario if setup else stages[-1].scenario_from(self.scenario),
                status=stages[-1].status,
                reason="" if stages[-1].status == "converged" else "The policy changed too soon.",
                stages=stages,
                residuals={block: float(history[block].iloc[-1]) for block in self.residuals},
                history=history,
                trajectory=self.trajectory._until(last),
                events=tuple(event for event in self.events if event["round"] <= last),
                _state=self.trajectory._block_state(last),
                _saved_ranges=None,
                _saved_accounts=None,
            )
        return self._earlier[len(stages)]

    @cached_property
    def _earlier(self) -> dict[int, Self]:
        return {}

    @property
    def _states(self) -> tuple[State, ...]:
        """The state of each period."""
        return self._state.periods

    @property
    def _setup(self) -> Setup:
        stage = len(self.stages) - 1
        if stage not in self._setups:
            self._setups[stage] = Setup.of(self.scenario, self._state.layout.roster)
        return self._setups[stage]
