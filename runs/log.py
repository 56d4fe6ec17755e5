"""All that a market remembers of its run: its stages, its rounds and its events."""

from typing import Any

import numpy as np
import pandas as pd

from reshuffle.coordination.coordinator import Coordinator
from reshuffle.market.accounts.totals import emissions, reshuffled_mw
from reshuffle.market.model.state import State
from reshuffle.runs.central.setup import Setup
from reshuffle.runs.outcome import Outcome
from reshuffle.runs.stage import Stage
from reshuffle.runs.trajectory import Logbook


class Log:
    def __init__(self) -> None:
        self.rounds = 0
        self.stages: list[Stage] = []  # the finished ones
        self.setups: dict[int, Setup] = {}  # by stage
        self.shadow_prices: dict[int, pd.DataFrame] = {}  # of users' limits, by finished stage
        self.events: list[dict[str, Any]] = []
        self.logbook = Logbook()
        self.rows: list[dict[str, float]] = []
        self._opening_round, self._opening_states = 0, list[State]()

    def continue_from(self, earlier: Outcome, coordinator: Coordinator) -> None:
        """Take over an earlier run, whose last stage goes on."""
        *finished, last = earlier.stages
        self.rounds, self.stages, self.events = earlier.rounds, finished, list(earlier.events)
        blank = dict.fromkeys(self.row(coordinator), 0.0)
        self.rows = [blank | row for row in earlier.history.to_dict("records")]
        self.setups = earlier._setups | {len(finished): self.setups[0]}
        if earlier.trajectory:
            ends = np.cumsum([stage.rounds for stage in finished], dtype=int).tolist()
            self.logbook = Logbook(earlier.trajectory._frames, ends)
            opening = earlier.at_stage(-2)._state.values if finished else 0 * earlier._state.values
            layout = coordinator.states[0].layout
            self._opening_states = [State(layout, opening[x.periods]) for x in coordinator.blocks]
        self._opening_round = self.rounds - last.rounds

    @property
    def setup(self) -> Setup:
        return self.setups[len(self.stages)]

    def begin_stage(self, setup: Setup, coordinator: Coordinator) -> None:
        self.setups[len(self.stages)] = setup
        self._opening_round, self._opening_states = self.rounds, coordinator.states

    def end_stage(self, stage: Stage, shadow_prices: pd.DataFrame) -> None:
        """A stage in which nobody traded leaves no trace."""
        if stage.rounds:
            self.shadow_prices[len(self.stages)] = shadow_prices
            self.stages.append(stage)
            self.logbook.end_stage(self.rounds)

    def add_round(self, coordinator: Coordinator, events: list[dict[str, Any]]) -> None:
        self.rounds += 1
        self.events += [{"round": self.rounds} | event for event in events]
        self.logbook.add(self.rounds, [row for state in coordinator.states for row in state.values])
        self.rows.append(self.row(coordinator))

    def stage(self, coordinator: Coordinator) -> Stage:
        """The present stage, as it stands."""
        policy = dict(self.setup.scenario.policy)
        before = self.stages[-1].policy if self.stages else policy
        return Stage(
            policy=policy,
            change={key: x for key, x in policy.items() if not np.array_equal(x, before[key])},
            status="converged" if coordinator.converged else "not-converged",
            rounds=self.rounds - self._opening_round,
            **self._figures(coordinator),
        )

    def row(self, coordinator: Coordinator) -> dict[str, float]:
        """The history's row for the market as it stands."""
        figures = self._figures(coordinator)
        return (
            {"round": self.rounds, "stage": len(self.stages) + 1, "residual": figures["residual"]}
            | {f"{name}_t": tonnes for name, tonnes in figures["emissions_t"].items()}
            | {"reshuffled_mw": figures["reshuffled_mw"]}
            | coordinator.residuals
        )

    def history(self, coordinator: Coordinator) -> pd.DataFrame:
        return pd.DataFrame(self.rows or None, columns=list(self.row(coordinator)))

    def _figures(self, coordinator: Coordinator) -> dict[str, Any]:
        return {
            "residual": max(coordinator.residuals.values()),
            "emissions_t": emissions(coordinator.blocks, coordinator.states),
            "reshuffled_mw": reshuffled_mw(self._opening_states, coordinator.states),
        }
