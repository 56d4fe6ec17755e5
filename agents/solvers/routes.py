"""Choosing the fastest route that is exact for each agent's problem."""

from collections.abc import Sequence

from reshuffle.agents.grid_operator import GridOperator
from reshuffle.agents.matrices.statement import Statement
from reshuffle.agents.solvers.compiled import CompiledSolver
from reshuffle.agents.solvers.line_limits import GridSolver
from reshuffle.agents.solvers.plain import PlainSolver
from reshuffle.agents.solvers.pool import Pool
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
    """Solvers that answer for ``traders`` in order. Without ``fast``, all are plain."""
    solvers: list[Solver] = []
    span = max(statement.span for statement in statements) or 1
    waiting: dict[int | None, Statement] = {}  # by bus: agents to be sorted together

    def close_group() -> None:
        if waiting:
            solvers.append(WaterFilling(list(waiting.values()), listing, block))
            waiting.clear()

    pools = _pools(statements, listing, block)
    for trader, statement in zip(traders, statements, strict=True):
        if statement.account in pools:
            if pools[statement.account] not in solvers:
                close_group()
                solvers.append(pools[statement.account])
            continue
        compiled = fast and statement.is_quadratic
        if compiled and can_be_sorted(statement):
            first = next(iter(waiting.values()), statement)
            if statement.seat.bus in waiting or _outline(first) != _outline(statement):
                close_group()
            waiting[statement.seat.bus] = statement
            continue
        close_group()
        if not compiled:
            solvers.append(PlainSolver(trader, statement, listing, block))
        else:
            route = GridSolver if isinstance(trader, GridOperator) else CompiledSolver
            solver = route([statement], listing, block)
            solver.together = 1 if discloses(statement, block) else span
            solvers.append(solver)
    close_group()
    return solvers


def discloses(statement: Statement, block: Block) -> bool:
    """Whether an agent's answer must come with its ε, which is then sought period by period."""
    return block.ex_ante and any(x.bears_disclosure for x in statement.seat.trades.values())


def _pools(statements: Sequence[Statement], listing: Listing, block: Block) -> dict[int, Pool]:
    """The pool of each consumer that has one, by its place in the arrays of costs."""
    by_account, pools = {each.account: each for each in statements}, dict[int, Pool]()
    for members in listing.pools:
        accounts = (len(listing.roster.generators) + members).tolist()
        pool = Pool([by_account[account] for account in accounts], listing, block, members)
        pools |= dict.fromkeys(accounts, pool)
    return pools


def _outline(statement: Statement) -> tuple[int, int]:
    power = statement.seat.trades["power"]
    return power.side, power.markets.size
