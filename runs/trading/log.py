"""All that a market remembers of its run: its stages, its rounds and its events."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from reshuffle.coordination.coordinator import Coordinator
from reshuffle.coordination.settings import REPLACED, Settings
from reshuffle.market.accounts.standings import Standings, standings
from reshuffle.market.accounts.totals import emissions, reshuffled_mw
from reshuffle.market.model.goods import written_goods
from reshuffle.market.model.state import State
from reshuffle.market.netting.warning import both_ways, both_ways_words
from reshuffle.market.words import counted
from reshuffle.runs.central.setup import Setup
from reshuffle.runs.results.limits import custom_limits
from reshuffle.runs.results.result import Result
from reshuffle.runs.results.stage import Stage
from reshuffle.runs.results.trajectory import Logbook, Trajectory


class Log:
    def __init__(self, custom: list[str]) -> None:
        self.custom = custom  # the agents whose classes a user gave
        self.rounds, self.seconds, self.interrupted = 0, 0.0, False
        self.stages: list[Stage] = []  # the finished ones
        self.setups: dict[int, Setup] = {}  # by stage
        self.shadow_prices: dict[int, pd.DataFrame] = {}  # of users' limits, by stage
        self.events: list[dict[str, Any]] = []
        self.warnings: list[str] = []  # those that arose in trading
        self.logbook = Logbook()
        self.rows: list[dict[str, float]] = []
        self._opening_round, self._opening_states = 0, list[State]()
        self._standings: Standings = []
        self._as_stored: tuple[Stage, Setup] | None = None  # until that stage trades another round
        self._totals: dict[State, tuple[dict[str, float], float]] = {}  # tonnes, and reshuffled MW

    def continue_from(self, earlier: Result, coordinator: Coordinator) -> None:
        """Take over an earlier run, whose last stage goes on."""
        *finished, last = earlier.stages
        self.rounds, self.stages, self.events = earlier.rounds, finished, list(earlier.events)
        blank = dict.fromkeys(self.row(coordinator), 0.0)
        self.rows = [blank | row for row in earlier.history.to_dict("records")]
        self.setups = earlier._setups | {len(finished): self.setups[0]}
        if earlier.trajectory:
            ends = np.cumsum([stage.rounds for stage in finished], dtype=int).tolist()
            self.logbook = Logbook(earlier.trajectory._frames, earlier.trajectory._updates, ends)
            opening = earlier.at_stage(-2)._state.values if finished else 0 * earlier._state.values
            layout = coordinator.states[0].layout
            self._opening_states = [State(layout, opening[x.periods]) for x in coordinator.blocks]
        self._opening_round, self._totals = self.rounds - last.rounds, {}
        self.seconds += earlier.seconds
        self.warnings = [message for message in earlier.warnings if message == REPLACED]
        self.shadow_prices = dict(earlier._custom_limits)
        if earlier._setup.horizon.earlier_rules:
            self._as_stored = last, earlier._setup
        if last.rounds:
            coordinator.accept_states()

    @property
    def setup(self) -> Setup:
        return self.setups[len(self.stages)]

    def begin_stage(self, setup: Setup, coordinator: Coordinator) -> None:
        self.setups[len(self.stages)] = setup
        self._opening_round, self._opening_states = self.rounds, coordinator.states
        self._totals = {}
        self.interrupted, self._standings = False, []
        self.shadow_prices.pop(len(self.stages), None)

    def end_stage(self, coordinator: Coordinator, replaced: dict[str, Any]) -> None:
        """A stage in which nobody traded leaves no trace. The next has other ``replaced`` cells."""
        stage, setup = self._as_stored or (self.stage(coordinator), self.setup)
        self.setups[len(self.stages)], self._as_stored = setup, None
        if stage.rounds:
            self.keep_shadow_prices(coordinator)
            self.stages.append(stage)
            self.logbook.end_stage(self.rounds)
        self.stages = [replace(x, replaced=replaced | x.replaced) for x in self.stages]

    def add_round(self, coordinator: Coordinator, events: list[dict[str, Any]]) -> None:
        self.rounds, self._as_stored = self.rounds + 1, None
        self.interrupted, self._standings = False, []
        self.events += [{"round": self.rounds} | event for event in events]
        frame = [row for state in coordinator.states for row in state.values]
        self.logbook.add(self.rounds, frame, [session.update for session in coordinator.sessions])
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

    def standings(self, coordinator: Coordinator) -> Standings:
        """They are worked out at most once a round, and only if someone asks."""
        if not self._standings:
            self._standings = standings(self.setup.horizon, State.stacked(coordinator.states))
        return self._standings

    def result(self, coordinator: Coordinator, settings: Settings) -> Result:
        stage, state = self.stage(coordinator), State.stacked(coordinator.states)
        if self.interrupted and not coordinator.converged:
            stage = replace(stage, status="interrupted")
        wasted = both_ways_words(both_ways(state)) if coordinator.converged else ()
        return Result(
            scenario=self.setup.scenario,
            status=stage.status,
            reason=_reason(stage, coordinator, settings.tolerance),
            stages=(*self.stages, stage),
            residuals=coordinator.residuals,
            history=self.history(coordinator),
            trajectory=Trajectory(state.layout, self.logbook.frames, self.logbook.updates),
            seconds=self.seconds,
            settings=settings.written()
            | {"agents": list(self.custom)}
            | written_goods(self.setup.roster.own_goods),
            events=tuple(self.events),
            warnings=(*self.setup.warnings, *self.warnings, *wasted),
            _state=state,
            _setups=dict(self.setups),
            _custom_limits=self._shadow_prices(coordinator),
        )

    def keep_shadow_prices(self, coordinator: Coordinator) -> None:
        self.shadow_prices = self._shadow_prices(coordinator)

    def _shadow_prices(self, coordinator: Coordinator) -> dict[int, pd.DataFrame]:
        """Those that were kept stand until the agents have answered again, for a whole round."""
        answered = not any(session.is_in_a_round for session in coordinator.sessions)
        latest = list(coordinator.shadow_prices()) if self.custom and answered else []
        return self.shadow_prices | ({len(self.stages): custom_limits(latest)} if latest else {})

    def _figures(self, coordinator: Coordinator) -> dict[str, Any]:
        """A block of periods that has stopped trading keeps its state, and is added up once."""
        blocks = zip(coordinator.blocks, self._opening_states, coordinator.states, strict=True)
        self._totals = {
            state: self._totals.get(state)
            or (emissions([block], [state]), reshuffled_mw([opening], [state]))
            for block, opening, state in blocks
        }
        tonnes, reshuffled = zip(*self._totals.values(), strict=True)
        return {
            "residual": max(coordinator.residuals.values()),
            "emissions_t": {name: sum(each[name] for each in tonnes) for name in tonnes[0]},
            "reshuffled_mw": sum(reshuffled),
        }


def _reason(stage: Stage, coordinator: Coordinator, tolerance: float) -> str:
    """Why a stage has not converged. It is empty for one that has."""
    if coordinator.converged:
        return ""
    cause = "was interrupted" if stage.status == "interrupted" else "stopped"
    worst = max(coordinator.residuals, key=coordinator.residuals.__getitem__)
    return coordinator.stopped or (
        f"Trading {cause} after {counted(stage.rounds, 'round')}, with a residual of "
        f"{stage.residual:.3g} in {worst} against a tolerance of {tolerance:g}. "
        + (coordinator.swings(tolerance) or "Allow it more rounds.")
    )
