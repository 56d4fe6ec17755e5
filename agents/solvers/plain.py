"""The plain route: every answer is a call of ``problem.solve()``. It takes any convex problem."""

import warnings
from functools import cached_property
from itertools import product

import cvxpy as cp
import numpy as np

from reshuffle.agents.matrices.qp import STEP_FRACTIONS
from reshuffle.agents.solvers.solver import Solver, logged_cells
from reshuffle.agents.solvers.statement import Statement
from reshuffle.agents.trader import Trader
from reshuffle.market.arrays import Floats
from reshuffle.market.errors import InfeasibleError, SolverError
from reshuffle.market.model.period import Period
from reshuffle.market.model.state import Layout

_ACCURACIES = 1e-11, 1e-8  # the second is for a problem that cannot reach the first


class PlainSolver(Solver):
    def __init__(self, trader: Trader, period: Period, layout: Layout) -> None:
        super().__init__([trader])
        self._trader, self._cells = trader, logged_cells(trader, layout)
        self._statement = statement = Statement(trader, period)
        statement.fill(trader.figures(period))
        self._position = statement.position(trader)
        self._root = cp.Parameter(self.markets.size)  # √ρ
        self._goal = cp.Parameter(self.markets.size)  # √ρ times the target
        self._reach = cp.Parameter()
        pull = cp.sum_squares(cp.multiply(self._root, self._position) - self._goal) / 2
        self._pulled = cp.Problem(cp.Maximize(statement.plan.surplus - pull), statement.limits)

    @cached_property
    def _free(self) -> cp.Problem:
        bounds = [self._position <= self._reach, self._position >= -self._reach]
        return cp.Problem(self._statement.problem.objective, self._statement.limits + bounds)

    def stiffen(self, stiffness: Floats) -> None:
        self._root.value = np.sqrt(stiffness)

    def answer(self, prices: Floats, disclosed_cost: Floats, target: Floats) -> Floats:
        self._goal.value = self._root.value * target
        return self._solve(self._pulled, prices, disclosed_cost)

    def best_response(self, prices: Floats, disclosed_cost: Floats, reach: float) -> Floats:
        self._reach.value = reach
        return self._solve(self._free, prices, disclosed_cost)

    def gain(self, prices: Floats, disclosed_cost: Floats, position: Floats, reach: float) -> float:
        """The dollars that the agent would gain by leaving ``position`` for its best response."""
        self.best_response(prices, disclosed_cost, reach)
        best, plan = self._free.value, self._statement.plan
        # The slack lets through a position that breaks a limit by solver noise.
        held = cp.abs(self._position - position) <= 1e-8 * (1 + np.abs(position).max())
        staying = cp.Problem(cp.Maximize(plan.surplus), [*self._statement.limits, held])
        self._solve(staying, prices, disclosed_cost)
        return float(best - staying.value)

    def report(self, values: Floats) -> None:
        plan = self._statement.plan
        found = {name: limit.dual_value for name, limit in plan.limits.items()}
        found |= {name: extra.value for name, extra in plan.extras.items()}
        for name, cells in self._cells.items():
            if (value := found.get(name)) is not None and np.size(value) == cells.size:
                values[cells] = value

    def _solve(self, problem: cp.Problem, prices: Floats, disclosed_cost: Floats) -> Floats:
        self._statement.fill(self._trader.quote(prices, disclosed_cost))
        name, status = self._trader.name, "the solver failed"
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
            return np.asarray(self._position.value, dtype=float)
        if status == cp.INFEASIBLE:
            raise InfeasibleError(f"{name} cannot meet its own limits at any price. Relax one.")
        raise SolverError(f"{name}'s problem could not be solved ({status}).")
