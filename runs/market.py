"""The market that users drive: a Mesa model around the coordinator, with its rounds logged."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, partial
from time import perf_counter
from typing import Any

import mesa
import numpy as np
import pandas as pd
from threadpoolctl import ThreadpoolController

from reshuffle.agents.lineup import checked_classes, line_up, with_attributes, with_newcomers
from reshuffle.agents.trader import Trader
from reshuffle.coordination.coordinator import Coordinator
from reshuffle.coordination.schemes.scheme import Scheme
from reshuffle.coordination.settings import DEFAULT_MAX_ROUNDS, Settings, scheme_named, seed_from
from reshuffle.market.accounts.standings import standings
from reshuffle.market.conditions.residuals import DEFAULT_TOLERANCE
from reshuffle.market.errors import InputError, ScenarioWarning
from reshuffle.market.files.reader import Source, load_scenario
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.roster import Roster
from reshuffle.market.model.state import State
from reshuffle.market.schema.overrides import overridden
from reshuffle.market.schema.policy import CHANGEABLE, KEYS, require_changeable, takes_policy
from reshuffle.market.words import counted, listing, quoted
from reshuffle.runs.central.setup import Setup
from reshuffle.runs.interrupts import uninterrupted
from reshuffle.runs.limits import custom_limits
from reshuffle.runs.log import Log
from reshuffle.runs.mesa_model import SturdyModel
from reshuffle.runs.result import Result
from reshuffle.runs.stage import Stage
from reshuffle.runs.trajectory import Trajectory

_thread_pools = cache(ThreadpoolController)


class Market(SturdyModel):
    """A market whose agents trade from zero prices until every residual is under ``tolerance``.

    ``scenario`` is a bundled name, a TOML file's path, a dict or a Scenario, and the policy
    keywords override it. Given a Result instead, the market trades on from where that ended.
    ``stiffness`` fixes ρ for "contracts", "buses", "leases" or "certificates". With ``fast=False``
    every answer is a plain ``problem.solve()``. ``agents`` maps names to your own classes. ``seed``
    (or ``rng``, as Mesa calls it) draws random starting prices and a random order of turns.

    Raises InputError for bad input, and InfeasibleError if no trades could meet the limits.
    """

    @takes_policy
    def __init__(
        self,
        scenario: Source | Result = "rts24",
        *,
        scheme: str | type[Scheme] = "gauss-seidel",
        tolerance: float = DEFAULT_TOLERANCE,
        accelerate: bool = True,
        stiffness: Mapping[str, float] | None = None,
        fast: bool = True,
        agents: Mapping[str, type[Trader]] | None = None,
        seed: int | None = None,
        rng: int | np.random.Generator | None = None,
        **policy: Any,
    ) -> None:
        require_changeable(policy)
        seed, classes = seed_from(seed, rng), checked_classes(agents)
        self._settings = Settings(
            scheme_named(scheme), tolerance, accelerate, stiffness or {}, fast, seed
        )
        super().__init__(rng=seed or 0)
        if isinstance(scenario, Result):
            self._open(_same_agents(scenario, classes), classes, {}, scenario)
        else:
            self._open(scenario, classes, policy, None)
        reporters = {name: partial(_latest, name) for name in self._log.row(self._coordinator)}
        self.datacollector = mesa.DataCollector(model_reporters=reporters)
        if isinstance(scenario, Result) and any(x is not None for x in policy.values()):
            self.change(**policy)

    def _open(
        self,
        source: Source,
        classes: Mapping[str, type[Trader]],
        policy: dict[str, Any],
        earlier: Result | None,
    ) -> None:
        scenario = with_newcomers(load_scenario(source), classes).with_policy(**policy)
        setup = Setup.of(scenario, Roster(scenario, classes))
        started, markets = perf_counter(), Listing(setup.horizon)
        *traders, operator = line_up(self, markets, classes)
        shuffled = self._settings.seed is not None
        if shuffled:
            traders = [traders[place] for place in self.rng.permutation(len(traders))]
        self._traders, self._custom = [*traders, operator], list(classes)
        setup = setup.with_agents(self._traders)
        self._seconds = perf_counter() - started + (earlier.seconds if earlier else 0)
        setup.require_feasible(self._traders)
        _warn(*setup.warnings, *overridden(scenario, policy), depth=4)

        cold = np.zeros((scenario.periods, markets.layout.size))
        start = State(markets.layout, earlier._state.values if earlier else cold)
        self._coordinator = self._seated(
            setup, start, self.rng if shuffled and not earlier else None
        )
        self._log, self._interrupted = Log(), False
        self._log.begin_stage(setup, self._coordinator)
        if earlier:
            self._log.continue_from(earlier, self._coordinator)
            self.steps = self.rounds
            if earlier.stages[-1].rounds:
                self._coordinator.accept_states()
        self._moved()

    def _seated(self, setup: Setup, start: State, rng: np.random.Generator | None) -> Coordinator:
        started = perf_counter()
        with _thread_pools().limit(limits=1):
            seated = Coordinator(
                self._traders, setup.custom, setup.horizon, self._settings, start, rng
            )
        self._seconds += perf_counter() - started
        return seated

    def _moved(self) -> None:
        self.running = self._coordinator.running
        self._standings: dict[int | None, tuple[float, float]] = {}

    @property
    def rounds(self) -> int:
        """Rounds traded so far, over all stages."""
        return self._log.rounds

    @property
    def residuals(self) -> dict[str, float]:
        """The largest residual in each block, in MW or $/MWh."""
        return self._coordinator.residuals

    @property
    def residual(self) -> float:
        return max(self.residuals.values())

    @property
    def converged(self) -> bool:
        return self._coordinator.converged

    def step(self) -> None:
        """Trade one round: every agent answers the prices, and then the prices move."""
        # On matrices this small, BLAS threads cost time and make sums depend on the machine.
        with uninterrupted(), _thread_pools().limit(limits=1):
            started, self.steps = perf_counter(), self.rounds
            self._log.add_round(self._coordinator, self._coordinator.trade())
            self.steps, self._interrupted = self.rounds, False
            self._moved()
            self.datacollector.collect(self)
            self._seconds += perf_counter() - started
            self.agents.do("step")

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
        try:
            for _ in range(max_rounds):
                if not self.running:
                    break
                self.step()
                if on_round:
                    on_round(self)
        except KeyboardInterrupt:
            self._interrupted = True
            raise
        return self.result()

    @takes_policy
    def change(self, **policy: Any) -> None:
        """Begin a new stage under a changed policy, and with your agents as they are now.

        If that raises, the market is as it was.
        """
        require_changeable(policy)
        old, coordinator = self._log.setup, self._coordinator
        scenario = with_attributes(old.scenario, self._traders).with_policy(**policy)
        setup = old.under(scenario).with_agents(self._traders)
        setup.require_feasible(self._traders)
        news = (message for message in setup.warnings if message not in old.warnings)
        _warn(*news, *overridden(scenario, policy), depth=3)
        with uninterrupted():
            self._coordinator = self._seated(setup, State.stacked(coordinator.states), None)
            ending = self._log.stage(coordinator)
            self._log.end_stage(ending, custom_limits(coordinator.shadow_prices()))
            self._log.begin_stage(setup, self._coordinator)
            self._moved()

    def result(self) -> Result:
        """The market as it stands, converged or not."""
        log, coordinator = self._log, self._coordinator
        stage, layout = log.stage(coordinator), coordinator.states[0].layout
        if self._interrupted and not self.converged:
            stage = replace(stage, status="interrupted")
        limits = (
            {len(log.stages): custom_limits(coordinator.shadow_prices())} if self._custom else {}
        )
        return Result(
            scenario=log.setup.scenario,
            status=stage.status,
            reason="" if self.converged else self._reason(stage),
            stages=(*log.stages, stage),
            residuals=self.residuals,
            history=log.history(coordinator),
            trajectory=Trajectory(layout, log.logbook.frames),
            seconds=self._seconds,
            settings=self._settings.written() | {"agents": list(self._custom)},
            events=tuple(log.events),
            warnings=log.setup.warnings,
            _state=State.stacked(coordinator.states),
            _setups=dict(log.setups),
            _custom_limits=log.shadow_prices | limits,
        )

    def regrets(self) -> pd.DataFrame:
        """The dollars that each agent would gain by solving its plain problem at today's prices."""
        if not self._log.stage(self._coordinator).rounds:
            raise InputError("Nobody has traded under this policy yet. Call step() or run() first.")
        return pd.DataFrame(self._coordinator.gains(), columns=["period", "agent", "gain"])

    def _standing(self, account: int | None) -> tuple[float, float]:
        """The MW and the surplus of the agent with this place in the arrays of costs."""
        if not self._standings:
            state = State.stacked(self._coordinator.states)
            self._standings = standings(self._log.setup.horizon, state)
        return self._standings[account]

    def __setattr__(self, name: str, value: Any) -> None:
        """A policy key or a setting that is assigned to would have no effect, so say what does."""
        if name in _NOT_ATTRIBUTES and "_log" in vars(self) and not hasattr(self, name):
            now = dict(self._log.setup.scenario.policy) | self._settings.written()
            if not np.array_equal(value, now[name]):
                call = "market.change(" if name in CHANGEABLE else "Market(market.result(), "
                remedy = f"Call {call}{name}={quoted(value)})."
                if name in KEYS and name not in CHANGEABLE:
                    remedy = "Set it in the scenario."
                raise InputError(f"Assigning to market.{name} would have no effect. {remedy}")
        super().__setattr__(name, value)

    def _reason(self, stage: Stage) -> str:
        cause = "was interrupted" if stage.status == "interrupted" else "stopped"
        return self._coordinator.stopped or (
            f"Trading {cause} after {counted(stage.rounds, 'round')}, with a residual of"
            f" {stage.residual:.3g} in {max(self.residuals, key=self.residuals.__getitem__)}"
            f" against a tolerance of {self._settings.tolerance:g}. Allow it more rounds."
        )


_NOT_ATTRIBUTES = {*KEYS, *Settings().written()}


def _latest(name: str, market: Market) -> float:
    rows = market._log.rows
    return (rows[-1] if rows else market._log.row(market._coordinator))[name]


def _warn(*messages: str, depth: int) -> None:
    for message in messages:
        warnings.warn(message, ScenarioWarning, stacklevel=depth)


def _same_agents(earlier: Result, classes: Mapping[str, type[Trader]]) -> Source:
    """The scenario of a run that is to go on. A run folder holds no code, so no agent's class."""
    if missing := [name for name in earlier.settings.get("agents", ()) if name not in classes]:
        raise InputError(
            f"This run had your own classes for {listing(missing)}. Pass them again in agents."
        )
    roster = earlier._state.layout.roster
    if new := [name for name in classes if name not in (*roster.sellers, *roster.buyers)]:
        raise InputError(
            f"agents: {listing(new)} cannot join a run that has begun. Start a new Market from "
            "result.scenario."
        )
    return earlier.scenario
