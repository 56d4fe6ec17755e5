"""One point of a study: a market to trade, and the row of figures that comes of it."""

import warnings
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from time import monotonic
from typing import Any

from reshuffle.coordination.settings import DEFAULT_MAX_ROUNDS, REPLACED
from reshuffle.market.errors import InfeasibleError, InputError, ScenarioWarning, SolverError
from reshuffle.market.schema.cells import with_cells
from reshuffle.market.schema.scenario import Scenario
from reshuffle.runs.processes import workers
from reshuffle.runs.results.result import Result
from reshuffle.runs.solve import solve
from reshuffle.runs.trading.market import Market
from reshuffle.runs.trading.memory import how_many_fit

Row = dict[str, Any]
_ALWAYS_KEPT = 30  # so many rows are each saved as they come
_MOST_LOGGED = 100_000  # contracts in all periods; logging more would take as long as trading


@dataclass(frozen=True)
class Job:
    """One market, traded from a cold start. ``measure`` turns an equilibrium into figures."""

    scenario: Scenario
    policy: dict[str, Any]  # policy keys, or the paths of any other cells, and their values
    measure: Callable[[Result], Row]
    settings: dict[str, Any] = field(default_factory=dict)  # a Market's keywords, such as scheme
    max_rounds: int = DEFAULT_MAX_ROUNDS
    central: bool = False  # whether it is solved centrally instead
    log_rounds: bool = True  # logging takes time, so a study that needs no rounds turns it off

    def identity(self) -> dict[str, Any]:
        """All that decides the job's row, in a form whose repr is the same in every process."""
        scenario = self.scenario.model_dump_json(warnings=False)
        return vars(self) | {"scenario": scenario, "measure": self.measure.__name__}

    def row(self) -> Row:
        try:
            scenario = with_cells(self.scenario, self.policy)
        except InputError as error:  # values that are each allowed, but not together
            return self.policy | {"status": "invalid", "reason": str(error)}
        try:
            with warnings.catch_warnings(action="ignore", category=ScenarioWarning):
                result = solve(scenario) if self.central else self._traded(scenario)
            figures = self.measure(result) if result.converged else {}
        except (InfeasibleError, SolverError) as error:
            status = "infeasible" if isinstance(error, InfeasibleError) else "not-converged"
            return self.policy | {"status": status, "reason": str(error)}
        outcome = {
            key: getattr(result, key)
            for key in ("status", "rounds", "residual", "seconds", "reason")
        }
        if REPLACED in result.warnings:
            outcome["stiffness_replaced"] = True
        return self.policy | outcome | figures

    def _traded(self, scenario: Scenario) -> Result:
        market = Market(scenario, **self.settings)
        contracts = len(scenario.generators) * len(scenario.buyers) * scenario.periods
        trade = market.run if self.log_rounds and contracts <= _MOST_LOGGED else market._settle
        return trade(self.max_rounds)


class Study:
    """Some jobs, and the rows of those that are done. A subclass says how the rows are kept."""

    def __init__(self, jobs: Sequence[Job]) -> None:
        self.jobs = jobs
        self.rows: dict[int, Row] = {}

    def trade(
        self,
        cores: int | None = None,
        scheduler: str | None = None,
        on_point: Callable[[], None] = lambda: None,
    ) -> None:
        """Trade the jobs that are still to do. However it ends, the finished ones are kept."""
        todo = [number for number in range(len(self.jobs)) if number not in self.rows]
        if todo and not (cores or scheduler):
            first = self.jobs[todo[0]]
            cores = min(workers.usable_cores(), how_many_fit(first.scenario, first.central))
        kept_at = 0.0
        try:
            jobs = [self.jobs[n] for n in todo]
            with closing(workers.finished(Job.row, jobs, cores, scheduler)) as rows:
                for place, row in rows:
                    self.rows[todo[place]] = row
                    pause = (len(self.rows) - _ALWAYS_KEPT) / 500  # long tables are slow to save
                    if monotonic() - kept_at > pause:
                        with suppress(InputError):  # a file held open must not stop the work
                            self.keep()
                        kept_at = monotonic()
                    on_point()
        except BaseException:
            with suppress(InputError):
                self.keep()
            raise

    def keep(self) -> None:
        """Save the rows so far, so that the study can be resumed."""
        raise NotImplementedError
