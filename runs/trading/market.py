"""The market that users drive: a Mesa model around the coordinator, with its rounds logged."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from time import perf_counter
from typing import Any

import mesa
import numpy as np
import pandas as pd
from threadpoolctl import ThreadpoolController

from reshuffle.agents.lineup import checked_classes, with_offices
from reshuffle.agents.trader import Trader
from reshuffle.coordination.coordinator import Coordinator
from reshuffle.coordination.schemes.scheme import Scheme
from reshuffle.coordination.settings import DEFAULT_MAX_ROUNDS, REPLACED, Settings, seed_from
from reshuffle.market.errors import InputError, ScenarioWarning
from reshuffle.market.files.reader import Source
from reshuffle.market.model.goods import Good, checked_goods
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.state import State
from reshuffle.market.progress import working
from reshuffle.market.schema.policy import KEYS, require_changeable, takes_policy
from reshuffle.market.words import quoted
from reshuffle.runs.central.setup import Setup
from reshuffle.runs.processes.interrupts import uninterrupted
from reshuffle.runs.results.result import Result
from reshuffle.runs.trading import opening, resuming
from reshuffle.runs.trading.attributes import refuse_assignment
from reshuffle.runs.trading.log import Log
from reshuffle.runs.trading.mesa_model import SturdyModel
from reshuffle.runs.trading.turns import Turn

_NOT_ATTRIBUTES = {*KEYS, *Settings().written()}
_thread_pools = cache(ThreadpoolController)


class Market(SturdyModel):
    """A market whose agents trade from zero prices until every residual is under ``tolerance``.

    Args:
        scenario: A bundled name, a TOML file's path, a dict or a Scenario. Given a Result instead,
            the market trades on from where that ended, with its settings.
        scheme: How prices move: "gauss-seidel" (the default), "simultaneous", "tatonnement", or
            your own Scheme.
        tolerance: The largest residual that counts as cleared, by default 0.001 MW or $/MWh.
        accelerate: False gives the scheme's plain rounds.
        stiffness: The step ρ for every market, or a dict of steps for "contracts", "buses",
            "leases", "certificates", "goods" or "firms". By default it is chosen and retuned.
        remedies: False holds the scheme and ρ whatever happens.
        fast: False makes every answer a plain ``problem.solve()``.
        agents: Your own classes, by the name of the agent.
        goods: Each Good that their plans use, by name.
        seed: Draws the starting prices and the order of turns. Mesa calls it ``rng``.
        policy: Any policy keys, such as ``delta`` or ``carbon_cap``, to override the scenario's.

    Raises:
        InputError: For bad input.
        InfeasibleError: If no trades could meet the limits.

    Example:
        >>> Market("border", carbon_cap=100).run().converged
        True
    """

    @takes_policy
    def __init__(
        self,
        scenario: Source | Result = "rts24",
        *,
        scheme: str | type[Scheme] | None = None,
        tolerance: float | None = None,
        accelerate: bool | None = None,
        stiffness: float | Mapping[str, float] | None = None,
        remedies: bool | None = None,
        fast: bool | None = None,
        agents: Mapping[str, type[Trader]] | None = None,
        goods: Mapping[str, Good] | None = None,
        seed: int | None = None,
        rng: int | np.random.Generator | None = None,
        **policy: Any,
    ) -> None:
        require_changeable(policy)
        seed, classes = seed_from(seed, rng), checked_classes(agents)
        earlier = scenario if isinstance(scenario, Result) else None
        given: dict[str, Any] = {"scheme": scheme, "tolerance": tolerance, "accelerate": accelerate}
        given |= {"stiffness": stiffness, "remedies": remedies, "fast": fast, "seed": seed}
        self._settings = resuming.settings_from(given, earlier)
        super().__init__(rng=seed or 0)

        changes = any(value is not None for value in policy.values())
        if isinstance(scenario, Result):
            setup = resuming.last_setup(scenario, classes, checked_goods(goods), not changes)
        else:
            setup = opening.first_setup(scenario, classes, checked_goods(goods), policy)
        shuffler = None if seed is None else self.rng
        self._traders = opening.traders_in_turn(self, setup, classes, shuffler)
        setup = opening.checked(setup, self._traders, {} if earlier else policy)
        self._log = Log(list(classes))
        start = resuming.starting_state(setup, earlier)
        self._coordinator = self._seated(setup, start, None if earlier else shuffler)
        self._log.begin_stage(setup, self._coordinator)
        if earlier:
            self._log.continue_from(earlier, self._coordinator)
        self._moved()
        self._set_clock()
        # Of the reporters that take arguments, only this list suits every Mesa and can be pickled.
        reporters = {name: [_latest, [name, self]] for name in self._log.row(self._coordinator)}
        self.datacollector = mesa.DataCollector(model_reporters=reporters)
        if earlier and changes:
            self.change(**policy)

    @working("Compiling the agents' plans")
    def _seated(self, setup: Setup, start: State, rng: np.random.Generator | None) -> Coordinator:
        self._traders = with_offices(self, self._traders, setup.horizon)
        started, traders, settings = perf_counter(), self._traders, self._settings
        with _thread_pools().limit(limits=1):
            seated = Coordinator(traders, setup.custom, setup.horizon, settings, start, rng)
        self._log.seconds += perf_counter() - started
        self._turns: list[Turn] = []  # those still to be told in a round that has begun
        return seated

    def _moved(self) -> None:
        self.running, self.steps = self._coordinator.running, self.rounds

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
        """Trade one round: every agent answers the prices, and then the prices move.

        If ``turn`` has begun a round, this finishes it.
        """
        with self._trading():
            if not self._turns:
                self._begin_round()
            self._end_round()
        self.agents.do("step")

    def turn(self) -> Turn:
        """Let the next agent answer, and return its name with its answer before and after.

        After the last agent's turn the prices move, so a round of turns equals one ``step``. Until
        then, ``result()`` and the residuals are those of the round before.

        Example:
            >>> Market("one-bus").turn()
            Gas keeps its answer.
        """
        with self._trading():
            # No price moves within a round, so all the answers can be found now and told in turn.
            if not self._turns:
                self._log.keep_shadow_prices(self._coordinator)
                self._begin_round()
                self._turns = self._round_as_turns()
        if len(self._turns) > 1:
            return self._turns.pop(0)
        last = self._turns[0]
        self.step()
        return last

    @contextmanager
    def _trading(self) -> Iterator[None]:
        # On matrices this small, BLAS threads cost time and make sums depend on the machine.
        with uninterrupted(), _thread_pools().limit(limits=1):
            started = perf_counter()
            yield
            self._log.seconds += perf_counter() - started

    def _begin_round(self) -> None:
        self._require_present(self._traders)
        self._coordinator.begin_round()

    def _end_round(self) -> None:
        self._turns, events = [], self._coordinator.end_round()
        self._log.add_round(self._coordinator, events)
        self._moved()
        self.datacollector.collect(self)
        self._warn_if_replaced(events)

    def _round_as_turns(self) -> list[Turn]:
        coordinator, listing = self._coordinator, Listing(self._log.setup.horizon)
        answers = State.stacked([session.answers() for session in coordinator.sessions])
        states = State.stacked(coordinator.states), answers
        by_number = {trader.agent_number: trader for trader in self._traders}
        order = [by_number[number] for number in coordinator.order_of_answers() or by_number]
        return [Turn(x.name, self.rounds + 1, x is order[-1], x, listing, states) for x in order]

    def _warn_if_replaced(self, events: list[dict[str, Any]]) -> None:
        replaced = self._settings.stiffness and any(x["kind"] == "rescaled" for x in events)
        if replaced and REPLACED not in self._log.warnings:
            self._log.warnings.append(REPLACED)
            warnings.warn(REPLACED, ScenarioWarning, stacklevel=2)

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
            self._log.interrupted = True
            raise
        result = self.result()
        for message in result._battery_warnings:
            warnings.warn(message, ScenarioWarning, stacklevel=2)
        return result

    def _settle(self, max_rounds: int = DEFAULT_MAX_ROUNDS) -> Result:
        """Like ``run``, but quicker, because only the last round is judged and logged."""
        started = perf_counter()
        with _thread_pools().limit(limits=1):
            rounds, events = self._coordinator.settle(max_rounds)
            if rounds:
                events = [x | {"round": self.rounds + x["round"]} for x in events]
                self._log.rounds += rounds - 1
                self._log.add_round(self._coordinator, events)
        self._moved()
        self._warn_if_replaced(events)
        self._log.seconds += perf_counter() - started
        return self.result()

    @takes_policy
    def change(self, **policy: Any) -> None:
        """Begin a new stage under a changed policy, and with your agents as they are now.

        If that raises, the market is as it was.
        """
        require_changeable(policy)
        old, coordinator = self._log.setup, self._coordinator
        setup, replaced = opening.next_setup(old, self._traders, policy)
        setup = opening.checked(setup, self._traders, policy, old.warnings)
        with uninterrupted():
            self._coordinator = self._seated(setup, State.stacked(coordinator.states), None)
            self._log.end_stage(coordinator, replaced)
            self._log.begin_stage(setup, self._coordinator)
            self._moved()

    def result(self) -> Result:
        """The market as it stands, converged or not."""
        return self._log.result(self._coordinator, self._settings)

    def regrets(self) -> pd.DataFrame:
        """The dollars that each agent would gain by solving its plain problem at today's prices."""
        if not self._log.stage(self._coordinator).rounds:
            raise InputError("Nobody has traded under this policy yet. Call step() or run() first.")
        return pd.DataFrame(self._coordinator.gains(), columns=["period", "agent", "gain"])

    def _standing(self, agent: int) -> tuple[float, float]:
        """The quantity and the surplus of the agent with this number."""
        return self._log.standings(self._coordinator)[agent]

    def __setattr__(self, name: str, value: Any) -> None:
        if name in _NOT_ATTRIBUTES and "_log" in vars(self) and not hasattr(self, name):
            policy = dict(self._log.setup.scenario.policy)
            refuse_assignment(name, value, policy | self._settings.written())
        super().__setattr__(name, value)


def _latest(name: str, market: Market) -> float:
    rows = market._log.rows
    return (rows[-1] if rows else market._log.row(market._coordinator))[name]
