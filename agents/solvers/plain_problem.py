"""An agent's plans and links as CVXPY problems, for the plain route to solve."""

import warnings
from collections.abc import Iterator
from functools import cached_property
from itertools import product

import cvxpy as cp
import numpy as np

from reshuffle.agents.matrices import expressions
from reshuffle.agents.matrices.cvxpy_internals import set_value
from reshuffle.agents.matrices.qp import STEP_FRACTIONS
from reshuffle.agents.matrices.stack import relative_hours
from reshuffle.agents.matrices.statement import Statement
from reshuffle.agents.plan import Figures, Limits
from reshuffle.agents.trader import Trader
from reshuffle.market.arrays import Floats
from reshuffle.market.errors import InfeasibleError, SolverError
from reshuffle.market.kinds import GOODS
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.period import Block

_REACHES = 1e4, 1e6  # for drawing in very loose limits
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
            price = expressions.parameters(seat.quote(listing, zeros, zeros))
            given = expressions.Own(block.number + index, own)
            self.plans.append(expressions.stated_plan(trader, seat, given, price))
            self._own.append(own)
            self._price.append(price)
        self._fill(self._own, statement.figures)
        self.position = cp.vstack([expressions.position(plan, seat) for plan in self.plans])
        self.links = self._links(trader, block) if statement.span else {}
        self.limits = [x for plan in self.plans for x in plan.limits.values() if x.size]
        self.limits += self.links.values()
        self.surplus = self.hours @ cp.hstack([x.surplus - x.internal_cost for x in self.plans])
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
        mw = self.position[:, ~self._statement.seat.entries(GOODS)]
        bounds = [mw <= self.reach, mw >= -self.reach]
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
        is_solved = status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE)
        if is_solved or any(_solved_within(problem, reach) for reach in _REACHES):
            return np.asarray(self.position.value, dtype=float)
        if status == cp.INFEASIBLE:
            when = "any price" if self._statement.forms else "prices that trading has reached"
            raise InfeasibleError(f"{self.name} cannot meet its own limits at {when}. Relax one.")
        raise SolverError(f"{self.name}'s problem could not be solved ({status}).")

    def surpluses(self) -> Floats:
        """The last answer's dollars an hour, by period."""
        with np.errstate(all="ignore"):
            return np.array([plan.surplus.value for plan in self.plans], dtype=float)

    def costs(self) -> tuple[Floats, Floats]:
        """The last answer's running costs and other costs. At prices of 0, they are all it pays."""
        statement = self._statement
        self._fill(self._price, dict.fromkeys(self._price[0], np.zeros(len(self.plans))))
        whole = self.surpluses()
        self._fill(self._own, statement.running_figures)
        running = self.surpluses()
        self._fill(self._own, statement.figures)
        return -running, running - whole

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


def _solved_within(problem: cp.Problem, reach: float) -> bool:
    """Try again with very loose limits drawn in, as ``Qp`` does, and say whether that served."""
    data, chain, inverse = problem.get_problem_data(cp.CLARABEL, solver_opts={})
    limits = data["b"][data["dims"].zero :][: data["dims"].nonneg]
    if not (loose := np.flatnonzero(limits > reach)).size:
        return False
    limits[loose] = reach
    answer = chain.solve_via_data(problem, data)
    room = np.take(answer.s, data["dims"].zero + loose)
    if str(answer.status) != "Solved" or room.min() < 0.01 * reach:
        return False
    problem.unpack_results(answer, chain, inverse)
    return True


def _has_price(limit: cp.Constraint) -> bool:
    plain = isinstance(limit, cp.constraints.Equality | cp.constraints.Inequality)
    return plain and limit.size > 0 and limit.dual_value is not None
