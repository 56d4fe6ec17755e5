"""One point of a study: a market to trade, and the row of figures that comes of it."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from reshuffle.coordination.settings import DEFAULT_MAX_ROUNDS
from reshuffle.market.conditions.residuals import DEFAULT_TOLERANCE
from reshuffle.market.errors import InfeasibleError, ScenarioWarning, SolverError
from reshuffle.market.schema.scenario import Scenario
from reshuffle.runs.market import Market
from reshuffle.runs.result import Result

Row = dict[str, Any]


@dataclass(frozen=True)
class Job:
    """One policy, traded from a cold start. ``measure`` turns an equilibrium into figures."""

    scenario: Scenario
    policy: dict[str, Any]
    measure: Callable[[Result], Row]
    scheme: str = "gauss-seidel"
    tolerance: float = DEFAULT_TOLERANCE
    max_rounds: int = DEFAULT_MAX_ROUNDS

    def row(self) -> Row:
        try:
            with warnings.catch_warnings(action="ignore", category=ScenarioWarning):
                scenario = self.scenario.with_policy(**self.policy)
                result = Market(scenario, scheme=self.scheme, tolerance=self.tolerance).run(
                    self.max_rounds
                )
            figures = self.measure(result) if result.converged else {}
        except (InfeasibleError, SolverError) as error:
            status = "infeasible" if isinstance(error, InfeasibleError) else "not-converged"
            return self.policy | {"status": status, "reason": str(error)}
        outcome = {
            key: getattr(result, key)
            for key in ("status", "rounds", "residual", "seconds", "reason")
        }
        return self.policy | outcome | figures
