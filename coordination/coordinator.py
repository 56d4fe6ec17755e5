"""The coordinator: it seats the agents, and moves every period's prices one round at a time."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np

from reshuffle.agents.lineup import at_work
from reshuffle.agents.matrices.report import ShadowPrice
from reshuffle.agents.matrices.statement import Statement, span_of, statements_of
from reshuffle.agents.regulator import Regulator
from reshuffle.agents.solvers.plain import PlainSolver
from reshuffle.agents.solvers.pool import pools_of
from reshuffle.agents.solvers.routes import solvers_for
from reshuffle.agents.trader import Trader
from reshuffle.coordination.schemes import SCHEMES, GaussSeidel, Simultaneous
from reshuffle.coordination.session import Session
from reshuffle.coordination.settings import Settings
from reshuffle.market.arrays import chunks
from reshuffle.market.conditions.residuals import worst
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.period import Block
from reshuffle.market.model.state import State

# Unlinked periods share one exchange, up to so many markets or so many figures of a state.
_CHUNK_MARKETS, _CHUNK_FIGURES = 30_000, 1_200_000


class Coordinator:
    """The trading of all periods under one policy, from the prices and positions in ``state``.

    ``custom`` holds the statements of users' agents. With ``rng``, prices start at random.
    """

    def __init__(
        self,
        traders: Sequence[Trader],
        custom: Mapping[str, Statement],
        horizon: Block,
        settings: Settings,
        state: State,
        rng: np.random.Generator | None = None,
    ) -> None:
        pooled = settings.fast and settings.scheme in (GaussSeidel, Simultaneous)
        listing = Listing(horizon, pools_of(horizon) if pooled else ())
        traders = at_work(traders, horizon)
        self._traders, self._custom = traders, custom
        span = max(span_of(trader, horizon) for trader in traders) or 1
        shared = min(_CHUNK_MARKETS // listing.size, _CHUNK_FIGURES // listing.layout.size)
        if settings.scheme not in SCHEMES.values():
            shared = 1  # a user's scheme knows nothing of parts, so it gets one to an instance
        self.sessions = []
        for periods in chunks(len(horizon), span, shared):
            block, start = horizon.during(periods), State(state.layout, state.values[periods])
            statements = statements_of(traders, custom, listing, block)
            solvers = solvers_for(traders, statements, listing, block, settings.fast)
            self.sessions.append(Session(solvers, span, settings, start, rng))

    @property
    def running(self) -> bool:
        return any(session.open_parts for session in self.sessions)

    @property
    def converged(self) -> bool:
        return all(session.cleared.all() for session in self.sessions)

    @property
    def stopped(self) -> str:
        """Why the scheme was given up, if it was."""
        return next((text for each in self.sessions for text in each.stopped.values()), "")

    def swings(self, tolerance: float) -> str:
        """What is swinging, if a published rate is."""
        publishers = (each.publisher for each in self.sessions if each.publisher)
        return next((text for x in publishers if (text := x.swings(slice(None), tolerance))), "")

    @property
    def residuals(self) -> dict[str, float]:
        return worst(session.residuals for session in self.sessions)

    @property
    def blocks(self) -> list[Block]:
        return [session.block for session in self.sessions]

    @property
    def states(self) -> list[State]:
        """One for each of ``blocks``."""
        return [session.state for session in self.sessions]

    def accept_states(self) -> None:
        """Count the parts that already meet the tolerance as cleared, without trading a round."""
        for session in self.sessions:
            session.accept_state()

    def begin_round(self) -> None:
        """Let the agents answer in each part that is still open, or in all if none is."""
        running = self.running
        for session in self.sessions:
            if parts := session.open_parts if running else list(range(session.cleared.size)):
                session.begin_round(parts)
            else:
                session.rest()

    def end_round(self) -> list[dict[str, Any]]:
        """Judge the round that was begun. Returns its events."""
        return [
            {"period": period + 1, "kind": kind, "text": text}
            for session in self.sessions
            for period, (kind, text) in session.end_round().items()
        ]

    def order_of_answers(self) -> list[int]:
        """The agents' numbers, in the order in which they answered in the latest round."""
        exchange = next((x.exchange for x in self.sessions if x.exchange.asked), None)
        asked = exchange.asked if exchange else []
        if exchange and asked == exchange.turns:  # those who answered at once go in their own order
            return [trader.agent_number for trader in self._traders]
        return list(dict.fromkeys(each.agent for turn in asked for each in turn.solver.statements))

    def settle(self, max_rounds: int) -> tuple[int, list[dict[str, Any]]]:
        """Trade to the end, judging only then. Returns the most rounds any took, and the events."""
        rounds, events = zip(*(x.settle(max_rounds) for x in self.sessions), strict=True)
        return max(rounds), [
            {"round": number, "period": period + 1, "kind": kind, "text": text}
            for number, period, (kind, text) in sorted(chain(*events))
        ]

    def shadow_prices(self) -> Iterator[ShadowPrice]:
        """Those of the limits that users' agents name, with periods counted from 0."""
        for session in self.sessions:
            for turn in session.exchange.turns:
                for price in turn.solver.shadow_prices():
                    yield price.later(session.block.number)

    def gains(self) -> list[tuple[int, str, float]]:
        """(period, agent, dollars an hour gained by solving its plain problem at these prices)."""
        found = []
        for session in self.sessions:
            block, state, listing = session.block, session.state, Listing(session.block)
            disclosed = listing.disclosed_cost(block, state.disclosed)
            prices = listing.read_prices(block, state, disclosed)
            published = listing.published_cost(block.publishing(state.published_rate))
            statements = statements_of(self._traders, self._custom, listing, block)
            for trader, statement in zip(self._traders, statements, strict=True):
                if isinstance(trader, Regulator):
                    continue  # it seeks no gain, and any offer suits it where all prices are equal
                solver = PlainSolver(trader, statement, listing, block)
                position = statement.seat.position_in(state.values)
                felt = prices + published * bool(trader.rows("hyperscaler").size)
                gains = solver.gains(felt, disclosed, position, session.exchange.reach)
                found += [(block.number + t + 1, trader.name, x) for t, x in enumerate(gains)]
        return sorted(found, key=lambda row: row[0])
