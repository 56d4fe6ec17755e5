"""The Mesa model: it seats the agents, and moves every period's prices one round at a time."""

from collections.abc import Mapping, Sequence
from typing import Any

import mesa
import numpy as np

from reshuffle.agents.lineup import line_up
from reshuffle.agents.solvers.plain import PlainSolver
from reshuffle.agents.solvers.routes import solvers_for
from reshuffle.agents.solvers.statement import Statements
from reshuffle.agents.trader import Trader
from reshuffle.coordination.floor import Floor
from reshuffle.coordination.recorder import Recorder
from reshuffle.coordination.session import Session
from reshuffle.coordination.settings import Settings
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.period import Period
from reshuffle.market.model.scale import Scale
from reshuffle.market.model.state import State


class Coordinator(mesa.Model):
    def __init__(
        self, periods: Sequence[Period], classes: Mapping[str, type[Trader]], settings: Settings
    ) -> None:
        super().__init__(rng=settings.seed or 0)
        self._settings, listing = settings, Listing(periods[0].roster)
        *traders, operator = line_up(self, listing, classes)
        if settings.seed is not None:
            traders = [traders[place] for place in self.rng.permutation(len(traders))]
        self._traders = [*traders, operator]
        self._board = Recorder(listing, self._traders)
        self._statements = Statements() if settings.fast else None
        self._floors = [Floor(listing, self._traders) for _ in periods]
        if settings.seed is not None:
            for floor, period in zip(self._floors, periods, strict=True):
                floor.prices[:] = self.rng.uniform(0, 2 * Scale.of(period).price, listing.size)
        self._sessions: list[Session] = []
        self._open(periods)

    def _open(self, periods: Sequence[Period]) -> None:
        """Trade these periods from now on, from the prices and positions as they stand."""
        board = self._board
        solvers = [solvers_for(self._traders, p, board.layout, self._statements) for p in periods]
        states = [session.state for session in self._sessions] or [
            State(board.layout) for _ in periods
        ]
        self._sessions = [
            Session(floor, board, period, answering, self._settings, state)
            for floor, period, answering, state in zip(
                self._floors, periods, solvers, states, strict=True
            )
        ]
        self.running = True

    def _trade(self) -> list[dict[str, Any]]:
        """One round in each period that is still open, or in all if none is. Returns events."""
        unsettled = [s for s in self._sessions if not (s.cleared or s.stopped)]
        events = [
            {"period": session.period.number + 1, "kind": event[0], "text": event[1]}
            for session in unsettled or self._sessions
            if (event := session.round())
        ]
        self.running = not all(s.cleared or s.stopped for s in self._sessions)
        return events

    def _gains(self) -> list[tuple[int, str, float]]:
        """(period, agent, dollars gained by solving its plain problem at the posted prices)."""
        gains = []
        for session in self._sessions:
            floor, period = session.floor, session.period
            ends = np.cumsum([trader.markets.size for trader in self._traders])
            for trader, position in zip(
                self._traders, np.split(floor.positions, ends), strict=False
            ):
                solver = PlainSolver(trader, period, self._board.layout)
                gain = solver.gain(floor.prices, floor.disclosed_cost, position, floor.reach)
                gains.append((period.number + 1, trader.name, gain))
        return gains
