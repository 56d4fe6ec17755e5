"""Choosing the fastest route that is exact for each agent, from its compiled problem alone."""

from collections.abc import Sequence

import numpy as np

from reshuffle.agents.matrices.statement import Statement
from reshuffle.agents.solvers.compiled import CompiledSolver
from reshuffle.agents.solvers.plain import PlainSolver
from reshuffle.agents.solvers.pool import Pool
from reshuffle.agents.solvers.projection import Projection, elimination_of
from reshuffle.agents.solvers.solver import Solver
from reshuffle.agents.solvers.totals import can_be_sorted
from reshuffle.agents.solvers.water_filling import WaterFilling
from reshuffle.agents.trader import Trader
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.period import Block


def solvers_for(
    traders: Sequence[Trader],
    statements: Sequence[Statement],
    listing: Listing,
    block: Block,
    fast: bool,
) -> list[Solver]:
    """Solvers that answer for ``traders``. Without ``fast``, all are plain.

    They are in the agents' order, except among neighbours who share no market and so cannot tell
    which of them answered first.
    """
    solvers: list[Solver] = []
    span = max(statement.span for statement in statements) or 1
    waiting: dict[tuple, list[Statement]] = {}  # by the shape of their seat: to be sorted together
    taken = np.zeros(listing.size, dtype=bool)  # the markets of those who are waiting

    def let_them_answer() -> None:
        solvers.extend(WaterFilling(group, listing, block) for group in waiting.values())
        waiting.clear()
        taken[:] = False

    pools = _pools(statements, listing, block)
    for trader, statement in zip(traders, statements, strict=True):
        seat = statement.seat
        if taken[seat.markets].any():
            let_them_answer()
        if statement.agent in pools:
            if pools[statement.agent] not in solvers:
                let_them_answer()
                solvers.append(pools[statement.agent])
        elif not (fast and statement.is_quadratic):
            solvers.append(PlainSolver(trader, statement, listing, block))
        elif can_be_sorted(statement):
            waiting.setdefault((seat.signs[0], *seat.sizes.items()), []).append(statement)
            taken[seat.markets] = True
        else:
            route = Projection if elimination_of(statement) else CompiledSolver
            solver = route([statement], listing, block)
            solver.together = 1 if discloses(statement, block) else span
            solvers.append(solver)
    let_them_answer()
    return solvers


def discloses(statement: Statement, block: Block) -> bool:
    """Whether an agent's answer must come with its ε, which is then sought period by period."""
    return block.ex_ante and "mdc" in block.roster.owned[statement.agent]


def _pools(statements: Sequence[Statement], listing: Listing, block: Block) -> dict[int, Pool]:
    """The pool of each consumer that has one, by the consumer's number."""
    by_agent, pools = {each.agent: each for each in statements}, dict[int, Pool]()
    for members in listing.pools:
        agents = listing.roster.owner("buyers")[members].tolist()
        pools |= dict.fromkeys(agents, Pool([by_agent[x] for x in agents], listing, block, members))
    return pools
