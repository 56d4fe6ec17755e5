"""Trading every rung of the ladder."""

from collections.abc import Sequence
from functools import partial

from reshuffle.market.schema.scenario import Scenario
from reshuffle.runs.central.setup import Setup
from reshuffle.runs.results.result import Result
from reshuffle.runs.solve import solve
from reshuffle.runs.studies.job import Job
from reshuffle.runs.studies.rules.measure import measure
from reshuffle.runs.studies.rules.rungs import Rung, on_equal_terms
from reshuffle.runs.trading.market import Market


def jobs(scenario: Scenario, ladder: Sequence[Rung], max_rounds: int, central: bool) -> list[Job]:
    """Each rung is traded from a cold start. Raises InputError if a policy is not allowed."""
    scenario = on_equal_terms(scenario)
    for rung in ladder:
        scenario.with_policy(**rung.policy)
    clear = solve if central else partial(traded, max_rounds=max_rounds)
    return [Job(scenario, rung.policy, measure, clear=clear) for rung in ladder]


def traded(scenario: Scenario, max_rounds: int) -> Result:
    """No rung's rounds are replayed, so none are logged."""
    return Market(scenario)._settle(max_rounds)


def require_feasible(job: Job) -> None:
    """A market that is infeasible with no rule is so on every rung, and says why only once."""
    Setup.of(job.scenario.with_policy(**job.policy)).require_feasible()
