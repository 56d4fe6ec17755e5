"""The trading in one block of periods: its exchange, and the verdict on each round."""

from collections.abc import Sequence

import numpy as np

from reshuffle.agents.matrices.statement import use_per_mw
from reshuffle.agents.solvers.routes import discloses
from reshuffle.agents.solvers.solver import Solver
from reshuffle.coordination.disclosure import Disclosing
from reshuffle.coordination.exchange import Exchange
from reshuffle.coordination.optimality import OptimalityCheck
from reshuffle.coordination.publisher import Following, Publisher
from reshuffle.coordination.recorder import Recorder
from reshuffle.coordination.settings import Settings
from reshuffle.coordination.step_control import Event, StepControl
from reshuffle.market.arrays import Floats, Indices, Mask, total_by
from reshuffle.market.conditions.residuals import BLOCKS, residual_table
from reshuffle.market.model.intensity import first_mw_intensity, true_intensity
from reshuffle.market.model.period import Block
from reshuffle.market.model.scale import Scale
from reshuffle.market.model.state import State
from reshuffle.market.netting.flows import netted
from reshuffle.market.netting.warning import both_ways

_RUNAWAY = 1e15  # $/MWh


class Session:
    """One block under one policy. Each run of ``span`` periods is a part that clears on its own."""

    def __init__(
        self,
        solvers: Sequence[Solver],
        span: int,
        settings: Settings,
        state: State,
        rng: np.random.Generator | None = None,
    ) -> None:
        """Trading starts from ``state``, or with ``rng`` from random prices."""
        self.block, listing = solvers[0].block, solvers[0].listing
        statements = [statement for solver in solvers for statement in solver.statements]
        block = self.block
        scale = Scale.of(block, listing.listed_as, use_per_mw(statements, listing))
        self._span, self._tolerance = span, settings.tolerance
        self._intensity, self._first_mw = state.disclosed.copy(), state.disclosed.copy()
        self._checks: list[OptimalityCheck] = []
        self.publisher = (
            Publisher(block, listing, state.published_rate) if block.follows_average else None
        )
        offered = block.capacity.sum(axis=1) + block.batch_load.sum(axis=1) * span
        reach = 2 * max(offered.max(), scale.load.max())
        self.exchange = Exchange([self._equipped(solver) for solver in solvers], reach)
        self._recorder = Recorder(self.exchange, listing, block)
        self._recorder.restore(state)
        if rng:
            self.exchange.prices[:] = rng.uniform(
                0, 2 * scale.price, (len(block), listing.size)
            ).ravel()
        self._control = StepControl(
            self.exchange, self.publisher, listing, scale, block, span, settings
        )
        self._market_period = np.repeat(np.arange(len(block)), listing.size)
        self._slot_period = self._market_period[self.exchange.slot_market]
        self.state, self._table = state, self._judged(block, state, np.arange(len(block)))
        self.residuals = self._largest()
        self.cleared = np.zeros(len(block) // span, dtype=bool)  # by part
        self.listing, self._open_round = listing, (list[int](), dict[int, Event]())
        self.rest()
        self.stopped: dict[int, str] = {}  # by part: why the scheme was given up

    def _equipped(self, solver: Solver) -> Solver:
        statement = solver.statements[0]
        if discloses(statement, self.block):
            solver = Disclosing(solver, self._tolerance, self._intensity, self._first_mw)
        elif self.publisher and "hyperscaler" in self.block.roster.owned[statement.agent]:
            solver = Following(solver)
        if self.publisher and isinstance(solver, Disclosing | Following):
            self.publisher.followers.append(solver.follow)
        if statement.is_custom:
            solver = OptimalityCheck(solver)
            self._checks.append(solver)
        return solver

    def _judged(self, block: Block, state: State, periods: Indices) -> Floats:
        """The residual of each block of conditions in some periods, which make up ``block``."""
        table = residual_table(block, state)
        if not self._checks:
            return table
        gaps = np.max([check.residuals(self.exchange.prices) for check in self._checks], axis=0)
        return np.vstack([table, np.nan_to_num(gaps[periods], nan=np.inf)])

    def _largest(self) -> dict[str, float]:
        names = *BLOCKS, "custom_optimality"
        return dict(zip(names, self._table.max(axis=1).tolist(), strict=False))

    @property
    def open_parts(self) -> list[int]:
        return [part for part in np.flatnonzero(~self.cleared).tolist() if part not in self.stopped]

    def accept_state(self) -> None:
        """Count the parts that meet the tolerance as cleared, without trading a round."""
        self.cleared = self._by_part() < self._tolerance
        if self.cleared.any() and both_ways(self.state):
            periods = np.flatnonzero(np.repeat(self.cleared, self._span))
            state = State(self.state.layout, self.state.values[periods])
            # An earlier release may have left flows that one more round will net.
            self.cleared &= netted(self.block.only(periods), state, self._tolerance) is state

    def begin_round(self, parts: list[int]) -> None:
        """Let the agents answer in these parts. Nothing is recorded until the round is ended."""
        self._open_round = parts, self._trade(parts)

    @property
    def is_in_a_round(self) -> bool:
        return bool(self._open_round[0])

    def rest(self) -> None:
        """Sit out a round. ``update`` holds the price seen, the excess demand and the new price."""
        prices = self.exchange.prices.reshape(len(self.block), -1)
        self.update = np.stack([prices, np.zeros(prices.shape), prices])

    def end_round(self) -> dict[int, Event]:
        """Judge the round that was begun. Returns events by period, from 0."""
        (parts, events), self._open_round = self._open_round, ([], {})
        if not parts:
            return {}
        residual = self._judge(parts)
        events |= self._review({part: residual[part] for part in parts if not self.cleared[part]})
        return {self.block.number + part * self._span: event for part, event in events.items()}

    def answers(self) -> State:
        """The agents' latest quantities, beside the prices that they saw."""
        state = self._recorder.state(self.block, np.arange(len(self.block)))
        disclosed = self.exchange.disclosed_cost.reshape(len(self.block), -1)
        self.listing.write_prices(self.block, self.update[0], disclosed, state)
        return state

    def settle(self, max_rounds: int) -> tuple[int, list[tuple[int, int, Event]]]:
        """Trade until every part has cleared or had ``max_rounds``.

        Returns the most rounds that any took, and each event with its round and its period.

        Judging a large market takes longer than a round. So a part trades until it has almost
        stopped moving, and then waits to be judged together with the others.
        """
        rounds, events = np.zeros(self.cleared.size, dtype=int), []
        still = np.full(self.cleared.size, self._tolerance)  # the movement that counts as none
        while parts := [part for part in self.open_parts if rounds[part] < max_rounds]:
            moving = parts
            while moving:
                before = self.exchange.positions.copy()
                self._trade(moving)
                rounds[moving] += 1
                movement = self._movement(before)
                for part, event in self._review({x: movement[x] for x in moving}).items():
                    events.append((int(rounds[part]), self.block.number + part * self._span, event))
                # Disclosures and published rates depend on the state after the round before.
                may_wait = not (self.block.ex_ante or self.publisher)
                going_on = (movement >= still) & (rounds < max_rounds) & may_wait
                moving = [part for part in moving if going_on[part] and part not in self.stopped]
            self._judge(parts)
            still /= 4
        return int(rounds.max()), events

    def _trade(self, parts: list[int]) -> dict[int, Event]:
        exchange, resting = self.exchange, self._resting(parts)
        exchange.open_periods = np.flatnonzero(~resting).tolist()
        if resting.any():
            prices, positions = exchange.prices.copy(), exchange.positions.copy()
        seen = self._control.round(parts)
        if resting.any():
            np.copyto(exchange.prices, prices, where=resting[self._market_period])
            np.copyto(exchange.positions, positions, where=resting[self._slot_period])
        events, shape = self._stop_runaways(), (3, len(self.block), -1)
        self.update = np.reshape([seen, exchange.excess_demand, exchange.prices], shape)
        if resting.any():
            self.update[0, resting], self.update[1, resting] = self.update[2, resting], 0
        return events

    def _resting(self, parts: list[int]) -> Mask:
        """By period, whether it is in none of these parts."""
        resting = np.ones(self.cleared.size, dtype=bool)
        resting[parts] = False
        return np.repeat(resting, self._span)

    def _movement(self, before: Floats) -> Floats:
        """By part, the largest excess demand in MW, or pull on an agent in $/MWh."""
        exchange = self.exchange
        pull = exchange.stiffness * total_by(
            exchange.slot_market, np.abs(exchange.positions - before), exchange.prices.size
        )
        largest = np.maximum(np.abs(exchange.excess_demand), pull)
        return largest.reshape(self.cleared.size, -1).max(axis=1)

    def _judge(self, parts: list[int]) -> Floats:
        """Record where these parts stand, and note which have cleared. Returns all residuals."""
        self._record(np.flatnonzero(~self._resting(parts)))
        residual = self._by_part()
        self.cleared[parts] = residual[parts] < self._tolerance
        cleared = [part for part in parts if self.cleared[part]]
        for part in cleared:
            self._control.rest(part)
        if cleared and self.block.roster.batteries:
            self._net(np.flatnonzero(~self._resting(cleared)))
        return residual

    def _net(self, periods: Indices) -> None:
        """Record these cleared periods without the battery flows that earn nothing."""
        block, values = self.block.only(periods), self.state.values.copy()
        state = netted(block, State(self.state.layout, values[periods]), self._tolerance)
        values[periods], self._table[:, periods] = state.values, self._judged(block, state, periods)
        self.state, self.residuals = State(state.layout, values), self._largest()

    def _review(self, residuals: dict[int, float]) -> dict[int, Event]:
        going_on = {part: x for part, x in residuals.items() if part not in self.stopped}
        events = self._control.review(going_on)
        self.stopped |= {part: text for part, (kind, text) in events.items() if kind == "stopped"}
        return events

    def _by_part(self) -> Floats:
        return self._table.max(axis=0).reshape(-1, self._span).max(axis=1)

    def _stop_runaways(self) -> dict[int, Event]:
        prices = self.exchange.prices
        if np.abs(prices).max() < _RUNAWAY:
            return {}
        parts = np.unique(self._market_period[~(np.abs(prices) < _RUNAWAY)] // self._span).tolist()
        prices[:] = np.nan_to_num(prices).clip(-_RUNAWAY, _RUNAWAY)
        reason = "Prices ran away. Take shorter steps, or check the agents' limits."
        self.stopped |= dict.fromkeys(parts, reason)
        return dict.fromkeys(parts, ("stopped", reason))

    def _record(self, periods: Indices) -> None:
        """Bring these periods' state and residuals up to date. Earlier states are not changed."""
        everywhere = periods.size == len(self.block)
        block = self.block if everywhere else self.block.only(periods)
        state = self._recorder.state(block, periods)
        if self.publisher:
            state.published_rate[:] = self.publisher.rate[periods]
            block = block.publishing(state.published_rate)
            self.publisher.revise(block, state, periods)
        state.disclosed[:] = intensity = self._intensity[periods]
        self._table[:, periods] = self._judged(block, state, periods)
        tie = self._tolerance / 2  # offers this close count as equal
        if block.ex_ante:
            self._first_mw[periods] = first_mw_intensity(block, state, tie)
        else:
            state.disclosed[:] = true_intensity(block, state, intensity, tie)
        if not everywhere:
            values = self.state.values.copy()
            values[periods] = state.values
            state = State(state.layout, values)
        self.state, self.residuals = state, self._largest()
