"""The plain route: every answer is a call of ``problem.solve()``. It takes any convex problem."""

import warnings
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import product
from typing import Any

import cvxpy as cp
import numpy as np

from reshuffle.agents.matrices import expressions
from reshuffle.agents.matrices.cvxpy_internals import set_value
from reshuffle.agents.matrices.qp import STEP_FRACTIONS
from reshuffle.agents.matrices.report import ShadowPrice, shadow_prices
from reshuffle.agents.matrices.stack import relative_hours
from reshuffle.agents.matrices.statement import Statement
from reshuffle.agents.plan import Figures, Limits
from reshuffle.agents.solvers.solver import Solver
from reshuffle.agents.trader import Trader
from reshuffle.market.arrays import Floats
from reshuffle.market.errors import InfeasibleError, SolverError
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.period import Block

_ACCURACIES = 1e-11, 1e-8  # the second is for a problem that cannot reach the first


class PlainProblem:
    """An agent's problem over one period, or over a run of periods that it links."""

    def __init__(
        self, trader: Trader, statement: Statement, listing: Listing, block: Block
    ) -> None:
        self.name, self._statement, self._weight = trader.name, statement, block.weight
        self.hours, seat = relative_hours(block.weight, len(block)), statement.seat
        zeros, self._own, self._price, self.plans = np.zeros(listing.size), [], [], []
        for index in range(len(block)):
            own = expressions.parameters(expressions.in_period(statement.figures, index))
            price = expressions.parameters(trader.quote(listing, seat, zeros, zeros))
            given = expressions.Own(block.number + index, own)
            self.plans.append(expressions.stated_plan(trader, seat, given, price))
            self._own.append(own)
            self._price.append(price)
        self._fill(self._own, statement.figures)
        self.position = cp.vstack([expressions.position(plan, seat) for plan in self.plans])
        self.links = self._links(trader, block) if statement.span else {}
        self.limits = [x for plan in self.plans for x in plan.limits.values() if x.size]
        self.limits += self.links.values()
        self.surplus = self.hours @ cp.hstack([plan.surplus for plan in self.plans])
        self.root = cp.Parameter(self.position.shape)  # √ρ
        self.goal = cp.Parameter(self.position.shape)  # √ρ times the target
        self.reach = cp.Parameter()
        pull = cp.sum_squares(cp.multiply(self.root, self.position) - self.goal) / 2
        self.pulled = cp.Problem(cp.Maximize(self.surplus - pull), self.limits)

    def _links(self, trader: Trader, block: Block) -> Limits:
        choices = {}
        for name, first in self.plans[0].choices.items():
            rows = [plan.choices.get(name) for plan in self.plans]
            if first.size and all(row is not None and row.shape == first.shape for row in rows):
                stacked = cp.vstack([cp.vec(row, order="C") for row in rows])
                choices[name] = cp.reshape(stacked, (len(rows), *first.shape), order="C")
        figures = self._statement.figures
        return expressions.stated_links(trader, figures, block.weight, block.cycle, choices)

    @cached_property
    def free(self) -> cp.Problem:
        bounds = [self.position <= self.reach, self.position >= -self.reach]
        return cp.Problem(cp.Maximize(self.surplus), self.limits + bounds)

    def solve(self, problem: cp.Problem, quoted: Figures) -> Floats:
        self._fill(self._price, quoted)
        status = "the solver failed"
        for accuracy, fraction in product(_ACCURACIES, STEP_FRACTIONS):
            options = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), accuracy)
            options["max_step_fraction"] = fraction
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")  # the residuals judge the accuracy
                    problem.solve(solver=cp.CLARABEL, warm_start=False, **options)
            except cp.SolverError:
                continue
            if (status := problem.status) == cp.OPTIMAL:
                break
        if status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
            return np.asarray(self.position.value, dtype=float)
        if status == cp.INFEASIBLE:
            when = "any price" if self._statement.forms else "prices that trading has reached"
            raise InfeasibleError(f"{self.name} cannot meet its own limits at {when}. Relax one.")
        raise SolverError(f"{self.name}'s problem could not be solved ({status}).")

    def surpluses(self) -> Floats:
        """The last answer's dollars an hour, by period."""
        with np.errstate(all="ignore"):
            return np.array([plan.surplus.value for plan in self.plans], dtype=float)

    def costs(self, payment: Floats) -> tuple[Floats, Floats]:
        """The last answer's running costs and other costs, given what it pays for its position."""
        statement, whole = self._statement, self.surpluses()
        self._fill(self._own, statement.running_figures)
        running = self.surpluses()
        self._fill(self._own, statement.figures)
        return -running - payment, running - whole

    def duals(self) -> Iterator[tuple[str, list[int | None], Floats]]:
        """Each limit's name, its periods, and its shadow prices with a row for each."""
        for index, plan in enumerate(self.plans):
            for name, limit in plan.limits.items():
                if _has_price(limit):
                    yield name, [index], np.reshape(limit.dual_value, (1, -1)) / self.hours[index]
        for name, limit in self.links.items():
            if _has_price(limit) and limit.shape[:1] == self.hours.shape:
                prices = np.reshape(limit.dual_value, (self.hours.size, -1)) / self.hours[:, None]
                yield name, list(range(self.hours.size)), prices
            elif _has_price(limit):
                yield name, [None], np.reshape(limit.dual_value, (1, -1)) * self._weight.mean()

    @staticmethod
    def _fill(by_period: list[dict[str, cp.Parameter]], figures: Figures) -> None:
        for index, parameters in enumerate(by_period):
            for name in parameters.keys() & figures.keys():
                value = figures[name][index] + np.zeros(parameters[name].shape)
                set_value(parameters[name], np.asarray(value))


def _has_price(limit: cp.Constraint) -> bool:
    plain = isinstance(limit, cp.constraints.Equality | cp.constraints.Inequality)
    return plain and limit.size > 0 and limit.dual_value is not None


class PlainSolver(Solver):
    def __init__(
        self, trader: Trader, statement: Statement, listing: Listing, block: Block
    ) -> None:
        super().__init__([statement], listing, block)
        self._trader, self._statement, self._span = trader, statement, statement.span or 1
        self._runs = [slice(at, at + self._span) for at in range(0, len(block), self._span)]
        self._problems = self._stated()
        self._position = np.zeros((len(block), statement.seat.markets.size))
        self._payment = np.zeros(len(block))
        self._shadow_prices: dict[int, list[ShadowPrice]] = {}  # by run of periods

    def _stated(self) -> list[PlainProblem]:
        trader, statement, listing, block = self._trader, self._statement, self.listing, self.block
        return [
            PlainProblem(trader, statement.during(x), listing, block.during(x)) for x in self._runs
        ]

    @cached_property
    def _problems(self) -> list[PlainProblem]:
        """Reached only in a copy, since CVXPY's solvers cannot be copied."""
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
        run, seat = self._runs[part], self._statement.seat
        prices, disclosed = (x.reshape(len(self.block), -1)[run] for x in (prices, disclosed))
        quoted = self._trader.quote(self.listing, seat, prices, disclosed)
        self._position[run] = self._problems[part].solve(problem, quoted)
        borne = seat.marked("bears_disclosure") * disclosed[:, seat.markets]
        self._payment[run] = ((prices[:, seat.markets] - borne) * self._position[run]).sum(axis=1)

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
            if statement.account is not None:
                costs = problem.costs(self._payment[run]) if statement.whole else (np.nan, np.nan)
                running, other = costs
                values[run, layout.cells("running_cost", statement.account)[0]] = running
                values[run, layout.cells("other_cost", statement.account)[0]] = other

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
