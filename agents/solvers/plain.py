"""The plain route: every answer is a call of ``problem.solve()``. It takes any convex problem."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import cvxpy as cp
import numpy as np

from reshuffle.agents.matrices.cvxpy_internals import set_value
from reshuffle.agents.matrices.report import ShadowPrice, shadow_prices
from reshuffle.agents.matrices.stack import relative_hours
from reshuffle.agents.matrices.statement import Statement
from reshuffle.agents.solvers.plain_problem import PlainProblem
from reshuffle.agents.solvers.solver import Solver
from reshuffle.agents.trader import Trader
from reshuffle.market.arrays import Floats
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.period import Block
from reshuffle.market.model.state import COSTS


class PlainSolver(Solver):
    def __init__(
        self, trader: Trader, statement: Statement, listing: Listing, block: Block
    ) -> None:
        super().__init__([statement], listing, block)
        self._trader, self._statement, self._span = trader, statement, statement.span or 1
        self._runs = [slice(at, at + self._span) for at in range(0, len(block), self._span)]
        self._problems = self._stated()
        self._position = np.zeros((len(block), statement.seat.markets.size))
        self._shadow_prices: dict[int, list[ShadowPrice]] = {}  # by run of periods

    def _stated(self) -> list[PlainProblem]:
        trader, statement, listing, block = self._trader, self._statement, self.listing, self.block
        return [
            PlainProblem(trader, statement.during(x), listing, block.during(x)) for x in self._runs
        ]

    @cached_property
    def _problems(self) -> list[PlainProblem]:
        """State the problems again in a copied market, since CVXPY's solvers cannot be copied."""
        return self._stated()

    def __getstate__(self) -> dict[str, Any]:
        self.shadow_prices()
        return {name: value for name, value in vars(self).items() if name != "_problems"}

    def stiffen(self, stiffness: Floats) -> None:
        hours = relative_hours(self.block.weight, self._span)[:, None]
        self._root = np.sqrt(hours * stiffness.reshape(self._position.shape))

    def answer(
        self, prices: Floats, disclosed: Floats, target: Floats, periods: Sequence[int]
    ) -> Floats:
        goal = self._root * target.reshape(self._position.shape)
        for part in {period // self._span for period in periods}:
            problem, run = self._problems[part], self._runs[part]
            set_value(problem.root, self._root[run])
            set_value(problem.goal, goal[run])
            self._solve(part, problem.pulled, prices, disclosed)
        return self._position.flatten()

    def best_response(self, prices: Floats, disclosed: Floats, reach: float) -> Floats:
        for part, problem in enumerate(self._problems):
            problem.reach.value = reach
            self._solve(part, problem.free, prices, disclosed)
        return self._position.flatten()

    def gains(self, prices: Floats, disclosed: Floats, position: Floats, reach: float) -> Floats:
        """By period, the dollars an hour gained by leaving ``position`` for the best response.

        The gain over linked periods is spread evenly among them.
        """
        self.best_response(prices, disclosed, reach)
        gains = np.zeros(len(self.block))
        for part, (problem, run) in enumerate(zip(self._problems, self._runs, strict=True)):
            # The slack lets through a position that breaks a limit by solver noise.
            slack = 1e-8 * (1 + np.abs(position[run]).max())
            held = cp.abs(problem.position - position[run]) <= slack
            staying = cp.Problem(cp.Maximize(problem.surplus), [*problem.limits, held])
            self._solve(part, staying, prices, disclosed)
            gains[run] = (problem.free.value - staying.value) / self._span
        return gains

    def _solve(self, part: int, problem: cp.Problem, prices: Floats, disclosed: Floats) -> None:
        run = self._runs[part]
        prices, disclosed = (x.reshape(len(self.block), -1)[run] for x in (prices, disclosed))
        quoted = self._statement.seat.quote(self.listing, prices, disclosed)
        self._position[run] = self._problems[part].solve(problem, quoted)

    def report(self, values: Floats) -> None:
        statement, layout = self._statement, self.listing.layout
        for problem, run in zip(self._problems, self._runs, strict=True):
            if problem.position.value is None:
                continue
            found = list(problem.duals())
            for index, plan in enumerate(problem.plans):
                for name in plan.extras.keys() & statement.cells.keys():
                    if plan.extras[name].value is not None:
                        found.append((name, [index], np.reshape(plan.extras[name].value, (1, -1))))
            for name, periods, figures in found:
                if name in statement.cells and statement.cells[name].size == figures.shape[1]:
                    rows = np.arange(self._span) if periods == [None] else np.array(periods)
                    values[run.start + rows[:, None], statement.cells[name]] = figures
            if statement.agent < len(layout.roster.participants):
                costs = problem.costs() if statement.whole else np.full((2, 1), np.nan)
                for name, dollars in zip(COSTS, costs, strict=True):
                    values[run, layout.cells(name, statement.agent)[0]] = dollars

    def shadow_prices(self) -> list[ShadowPrice]:
        statement = self._statement
        for problem, run in zip(vars(self).get("_problems", ()), self._runs, strict=False):
            if statement.is_custom and problem.position.value is not None:
                self._shadow_prices[run.start] = [
                    price.later(run.start)
                    for name, periods, prices in problem.duals()
                    for price in shadow_prices(statement.name, name, periods, prices)
                ]
        return [price for prices in self._shadow_prices.values() for price in prices]
