"""The trading in one period: a floor, its agents' solvers, and the verdict on each round."""

import numpy as np

from reshuffle.agents.modular_datacenter import ModularDatacenter
from reshuffle.agents.solvers.solver import Solver
from reshuffle.coordination.disclosure import Disclosing
from reshuffle.coordination.floor import Floor
from reshuffle.coordination.optimality import OptimalityCheck
from reshuffle.coordination.recorder import Recorder
from reshuffle.coordination.settings import Settings
from reshuffle.coordination.step_control import Event, StepControl
from reshuffle.market.conditions.residuals import residuals
from reshuffle.market.model.intensity import first_mw_intensity, true_intensity
from reshuffle.market.model.period import Period
from reshuffle.market.model.scale import Scale
from reshuffle.market.model.state import State

_RUNAWAY = 1e15  # $/MWh


class Session:
    """One period under one policy. A change of policy starts a new session on the same floor."""

    def __init__(
        self,
        floor: Floor,
        board: Recorder,
        period: Period,
        solvers: list[Solver],
        settings: Settings,
        last: State,
    ) -> None:
        self.floor, self.period, self._board = floor, period, board
        self._tolerance = settings.tolerance
        self._disclosed, self._first_mw = np.zeros((2, len(period.roster.mdcs)))
        self._witnesses: list[OptimalityCheck] = []
        floor.seat([self._equipped(solver) for solver in solvers])
        floor.disclosed_cost[:] = 0
        floor.reach = 2 * max(
            period.capacity.sum() + period.batch_load.sum(), Scale.of(period).load
        )
        self._pilot = StepControl(floor, board.listing, period, settings)
        self.state = last
        self.residuals = self._judged(self.state)
        self.cleared = False
        self.stopped = ""  # why the scheme was given up, if it was

    def _equipped(self, solver: Solver) -> Solver:
        trader = solver.traders[0]
        if self.period.ex_ante and isinstance(trader, ModularDatacenter):
            solver = Disclosing(
                solver, self.period, self._tolerance, self._disclosed, self._first_mw
            )
        if trader.is_custom:
            self._witnesses.append(solver := OptimalityCheck(solver))
        return solver

    def _judged(self, state: State) -> dict[str, float]:
        custom = {witness.traders[0].name for witness in self._witnesses}
        found = residuals(self.period, state, custom)
        if custom:
            found["custom_optimality"] = max(w.residual(self.floor.prices) for w in self._witnesses)
        return found

    def round(self) -> Event | None:
        """Trade one round and judge it. Returns what the pilot did about it, if anything."""
        floor, period = self.floor, self.period
        self._pilot.round()
        if not np.abs(floor.prices).max() < _RUNAWAY:
            floor.prices[:] = np.nan_to_num(floor.prices).clip(-_RUNAWAY, _RUNAWAY)
            self.stopped = "Prices ran away. Take shorter steps, or check the agents' limits."
        state = self._board.state(floor, period)
        state.disclosed[:] = self._disclosed
        found = self._judged(state)
        tie = self._tolerance / 2  # offers this close count as equal
        if period.ex_ante:
            self._first_mw[:] = first_mw_intensity(period, state, tie)
        else:
            state.disclosed[:] = true_intensity(period, state, self._disclosed, tie)

        self.state, self.residuals = state, found
        self.cleared = all(x < self._tolerance for x in found.values())
        if self.stopped:
            return "stopped", self.stopped
        if self.cleared:
            self._pilot.forget()
            return None
        event = self._pilot.review(max(found.values()))
        if event and event[0] == "stopped":
            self.stopped = event[1]
        return event
