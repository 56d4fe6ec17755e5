"""The market that users drive: a coordinator, with its scenario checked and its rounds logged."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, partial
from time import perf_counter
from typing import Any

import mesa
import pandas as pd
from threadpoolctl import ThreadpoolController

from reshuffle.agents.lineup import with_newcomers
from reshuffle.agents.trader import Trader
from reshuffle.coordination.coordinator import Coordinator
from reshuffle.coordination.schemes.scheme import Scheme
from reshuffle.coordination.settings import DEFAULT_MAX_ROUNDS, Settings, scheme_named
from reshuffle.market.accounts.totals import emissions, reshuffled_mw
from reshuffle.market.conditions.residuals import DEFAULT_TOLERANCE, worst
from reshuffle.market.errors import InputError, ScenarioWarning
from reshuffle.market.files.reader import Source, load_scenario
from reshuffle.market.schema.plausibility import unused_delta
from reshuffle.market.schema.policy import require_changeable, takes_policy
from reshuffle.market.words import counted, quoted
from reshuffle.runs.central.setup import Setup
from reshuffle.runs.interrupts import uninterrupted
from reshuffle.runs.result import Result
from reshuffle.runs.stage import Stage
from reshuffle.runs.trajectory import Logbook, Trajectory

_thread_pools = cache(ThreadpoolController)


class Market(Coordinator):
    """A market whose agents trade from zero prices until every residual is under ``tolerance``.

    ``scenario`` is a bundled name, a TOML file's path, a dict or a Scenario; the four policy
    arguments override it. ``stiffness`` fixes ρ for "contracts", "buses" or "leases". With
    ``fast=False`` every answer is a plain ``problem.solve()``. ``agents`` maps names to your own
    classes. ``seed`` draws random starting prices and a random order of turns.

    Raises InputError for bad input, and InfeasibleError if no trades could meet the limits.
    """

    @takes_policy
    def __init__(
        self,
        scenario: Source = "rts24",
        *,
        scheme: str | type[Scheme] = "gauss-seidel",
        tolerance: float = DEFAULT_TOLERANCE,
        accelerate: bool = True,
        stiffness: Mapping[str, float] | None = None,
        fast: bool = True,
        agents: Mapping[str, type[Trader]] | None = None,
        seed: int | None = None,
        **policy: Any,
    ) -> None:
        require_changeable(policy)
        settings = Settings(
            scheme_named(scheme), tolerance, accelerate, stiffness or {}, fast, seed
        )
        self._custom = dict(agents or {})
        chosen = with_newcomers(load_scenario(scenario), self._custom).with_policy(**policy)
        setup = Setup.of(chosen)
        if not self._custom:  # the central programme cannot know a user's agent's limits
            setup.require_feasible()
        for message in (*setup.warnings, *unused_delta(chosen, policy.get("delta"))):
            warnings.warn(message, ScenarioWarning, stacklevel=2)

        started = perf_counter()
        super().__init__(setup.periods, self._custom, settings)
        self._setups, self._stages = [setup], list[Stage]()
        self._logbook, self._events = Logbook(), list[dict[str, Any]]()
        self._rounds, self._interrupted = 0, False
        self._begin_stage()
        self._row = self._figures()
        reporters = {name: partial(_latest, name) for name in self._row}
        self.datacollector = mesa.DataCollector(model_reporters=reporters)
        self._seconds = perf_counter() - started

    @property
    def rounds(self) -> int:
        """Rounds traded so far, over all stages."""
        return self._rounds

    @property
    def residuals(self) -> dict[str, float]:
        """The largest residual in each block, in MW or $/MWh."""
        return worst([session.residuals for session in self._sessions])

    @property
    def residual(self) -> float:
        return max(self.residuals.values())

    @property
    def converged(self) -> bool:
        return all(session.cleared for session in self._sessions)

    def step(self) -> None:
        """Trade one round: every agent answers the prices, and then the prices move."""
        # On matrices this small, BLAS threads cost time and make sums depend on the machine.
        with uninterrupted(), _thread_pools().limit(limits=1):
            started = perf_counter()
            events = self._trade()
            self._rounds, self._interrupted = self._rounds + 1, False
            self._events += [{"round": self._rounds} | event for event in events]
            self._logbook.add(self._rounds, [session.state for session in self._sessions])
            self._row = self._figures()
            self.datacollector.collect(self)
            self._seconds += perf_counter() - started

    def run(
        self,
        max_rounds: int = DEFAULT_MAX_ROUNDS,
        on_round: Callable[["Market"], None] | None = None,
    ) -> Result:
        """Trade until the market clears, the scheme gives up, or ``max_rounds`` more have passed.

        Check the result's ``converged``. After Ctrl-C, ``result()`` holds the rounds so far.
        """
        if not hasattr(max_rounds, "__index__") or max_rounds < 1:
            raise InputError(
                f"max_rounds is {quoted(max_rounds)}. Make it a whole number, 1 or more."
            )
        last = self._rounds + max_rounds
        try:
            while self.running and self._rounds < last:
                self.step()
                if on_round:
                    on_round(self)
        except KeyboardInterrupt:
            self._interrupted = True
            raise
        return self.result()

    @takes_policy
    def change(self, **policy: Any) -> None:
        """Begin a new stage under a changed policy. If that raises, the market is as it was."""
        require_changeable(policy)
        old = self._setups[-1]
        scenario = old.scenario.with_policy(**policy)
        setup = Setup.of(scenario, old.roster)
        if not self._custom and scenario.policy.forward:  # no other policy can make it infeasible
            setup.require_feasible()
        for message in unused_delta(scenario, policy.get("delta")):
            warnings.warn(message, ScenarioWarning, stacklevel=2)

        with uninterrupted():
            started, ending = perf_counter(), self._stage()
            self._open(setup.periods)
            if ending.rounds:
                self._stages.append(ending)
                self._logbook.end_stage(self._rounds)
            self._setups[len(self._stages) :] = [setup]
            self._begin_stage()
            self._seconds += perf_counter() - started

    def result(self) -> Result:
        """The market as it stands, converged or not."""
        stage, setup = self._stage(), self._setups[-1]
        if self._interrupted and not self.converged:
            stage = replace(stage, status="interrupted")
        return Result(
            scenario=setup.scenario,
            status=stage.status,
            reason="" if self.converged else self._reason(stage),
            stages=(*self._stages, stage),
            residuals=self.residuals,
            history=self.datacollector.get_model_vars_dataframe(),
            trajectory=Trajectory(self._board.layout, self._logbook.frames),
            seconds=self._seconds,
            settings=self._settings.written() | {"agents": list(self._custom)},
            events=tuple(self._events),
            warnings=setup.warnings,
            _states=tuple(session.state for session in self._sessions),
            _setups=dict(enumerate(self._setups)),
        )

    def regrets(self) -> pd.DataFrame:
        """The dollars that each agent would gain by solving its plain problem at today's prices."""
        if not self._stage().rounds:
            raise InputError("Nobody has traded under this policy yet. Call step() or run() first.")
        return pd.DataFrame(self._gains(), columns=["period", "agent", "gain"])

    def _begin_stage(self) -> None:
        self._opening = self._rounds, [session.state for session in self._sessions]

    def _stage(self) -> Stage:
        states, setup = [session.state for session in self._sessions], self._setups[-1]
        policy = dict(setup.scenario.policy)
        before = self._stages[-1].policy if self._stages else policy
        return Stage(
            policy=policy,
            change={key: value for key, value in policy.items() if value != before[key]},
            status="converged" if self.converged else "not-converged",
            rounds=self._rounds - self._opening[0],
            residual=self.residual,
            emissions_t=emissions(setup.periods, states),
            reshuffled_mw=reshuffled_mw(self._opening[1], states),
        )

    def _figures(self) -> dict[str, float]:
        """The latest round's row of the history."""
        stage = self._stage()
        return (
            {"round": self._rounds, "stage": len(self._setups), "residual": stage.residual}
            | {f"{name}_t": tonnes for name, tonnes in stage.emissions_t.items()}
            | {"reshuffled_mw": stage.reshuffled_mw}
            | self.residuals
        )

    def _reason(self, stage: Stage) -> str:
        if stopped := [session.stopped for session in self._sessions if session.stopped]:
            return stopped[0]
        cause = "was interrupted" if stage.status == "interrupted" else "stopped"
        return (
            f"Trading {cause} after {counted(stage.rounds, 'round')}, with a residual of"
            f" {stage.residual:.3g} in {max(self.residuals, key=self.residuals.__getitem__)}"
            f" against a tolerance of {self._settings.tolerance:g}. Allow it more rounds."
        )


def _latest(name: str, market: Market) -> float:
    return market._row[name]
