"""The trading in one period: a floor, its agents' solvers, and the verdict on each round."""

import numpy as np

from reshuffle.agents.modular_datacenter import ModularDatacenter
from reshuffle.agents.solvers.solver import Solver
from reshuffle.coordination.disclosure import Disclosing
from reshuffle.coordination.floor import Floor
from reshuffle.coordination.noticeboard import Noticeboard
from reshuffle.coordination.pilot import Event, Pilot
from reshuffle.coordination.settings import Settings
from reshuffle.coordination.witness import Witness
from reshuffle.market.intensity import true_intensity
from reshuffle.market.period import Period
from reshuffle.market.residuals import residuals
from reshuffle.market.scale import Scale
from reshuffle.market.state import State

_RUNAWAY = 1e15  # $/MWh


class Session:
    """One period under one policy. A change of policy starts a new session on the same floor."""

    def __init__(
        self, floor: Floor, board: Noticeboard, period: Period, solvers: list[Solver], settings: Settings
    ) -> None:
        self.floor, self.period, self._board = floor, period, board
        self._tolerance = settings.tolerance
        self._disclosed, self._when_idle = np.zeros((2, len(period.roster.mdcs)))
        self._witnesses: list[Witness] = []
        floor.seat([self._equipped(solver) for solver in solvers])
        floor.disclosed_cost[:] = 0
        floor.reach = 2 * max(period.capacity.sum() + period.batch_load.sum(), Scale.of(period).load)
        self._pilot = Pilot(floor, board.listing, period, settings)
        self._custom = {witness.traders[0].name for witness in self._witnesses}
        self.state = State(board.layout)
        self.residuals: dict[str, float] = {}
        self.cleared = False
        self.stopped = ""  # why the scheme was given up, if it was

    def _equipped(self, solver: Solver) -> Solver:
        trader = solver.traders[0]
        if self.period.ex_ante and isinstance(trader, ModularDatacenter):
            solver = Disclosing(solver, self.period, self._tolerance, self._disclosed, self._when_idle)
        if trader.is_custom:
            self._witnesses.append(solver := Witness(solver))
        return solver

    def round(self) -> Event | None:
        """Trade one round and judge it. Returns what the pilot did about it, if anything."""
        floor, period = self.floor, self.period
        self._pilot.round()
        if not np.abs(floor.prices).max() < _RUNAWAY:
            floor.prices[:] = np.nan_to_num(floor.prices).clip(-_RUNAWAY, _RUNAWAY)
            self.stopped = "Prices ran away. Take shorter steps, or check the agents' limits."
        state = self._board.state(floor, period)
        state.disclosed[:] = self._disclosed
        found = residuals(period, state, self._custom)
        if self._witnesses:
            found["custom_optimality"] = max(w.residual(floor.prices) for w in self._witnesses)
        if self._disclosed.size:
            # Offers count as tied while they are as close as the market is to clearing.
            tie = max(self._tolerance / 2, *(x for key, x in found.items() if key != "disclosure"))
            self._when_idle[:] = true_intensity(period, state, self._disclosed, tie)
            if not period.ex_ante:
                state.disclosed[:] = self._when_idle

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
