"""Choosing the fastest route that fits each agent's problem."""

from itertools import groupby

from reshuffle.agents.solvers.compiled import CompiledSolver
from reshuffle.agents.solvers.plain import PlainSolver
from reshuffle.agents.solvers.solver import Solver
from reshuffle.agents.solvers.statement import Statements
from reshuffle.agents.solvers.water_filling import Basin, WaterFilling
from reshuffle.agents.trader import Trader
from reshuffle.market.model.period import Period
from reshuffle.market.model.state import Layout


def solvers_for(
    traders: list[Trader], period: Period, layout: Layout, statements: Statements | None
) -> list[Solver]:
    """Solvers that answer for ``traders`` in order. Without ``statements``, all are plain."""
    solvers: list[Solver] = []
    routes = [_route(trader, period, layout, statements) for trader in traders]
    for _, run in groupby(routes, _cohort):
        basins: list[Basin] = []
        buses: set[int] = set()
        for route in run:
            if isinstance(route, Solver):
                solvers.append(route)
                continue
            bus = int(route.solver.trader.buses[0])
            if bus in buses:
                solvers.append(WaterFilling(basins))
                basins, buses = [], set()
            basins.append(route)
            buses.add(bus)
        if basins:
            solvers.append(WaterFilling(basins))
    return solvers


def _route(
    trader: Trader, period: Period, layout: Layout, statements: Statements | None
) -> Solver | Basin:
    if statements:
        statement = statements.of(trader, period)
        if qp := statement.compile(trader, period):
            solver = CompiledSolver(trader, statement, qp, layout)
            return solver if trader.is_custom else Basin.of(solver) or solver
    return PlainSolver(trader, period, layout)


def _cohort(route: Solver | Basin) -> tuple[int, int]:
    return (route.solver.trader.power_sign, route.c.size) if isinstance(route, Basin) else (0, 0)
