"""Trading every rung of the ladder."""

from collections.abc import Sequence
from dataclasses import replace

from reshuffle.market.schema.scenario import Scenario
from reshuffle.runs.central.setup import Setup
from reshuffle.runs.studies.job import Job
from reshuffle.runs.studies.rules.measure import measure, measure_with_baseline
from reshuffle.runs.studies.rules.rungs import Rung, on_equal_terms


def jobs(scenario: Scenario, ladder: Sequence[Rung], max_rounds: int, central: bool) -> list[Job]:
    """Each rung is traded from a cold start. Raises InputError if a policy is not allowed."""
    scenario = on_equal_terms(scenario)
    for rung in ladder:
        scenario.with_policy(**rung.policy)
    job = Job(scenario, {}, measure, max_rounds=max_rounds, central=central, log_rounds=False)
    first_at_each_price = {repr(rung.policy["carbon_price"]): rung for rung in reversed(ladder)}
    return [
        replace(job, policy=rung.policy, measure=measure_with_baseline)
        if rung in first_at_each_price.values()
        else replace(job, policy=rung.policy)
        for rung in ladder
    ]


def require_feasible(job: Job) -> None:
    """A market that is infeasible with no rule is so on every rung, and says why only once."""
    Setup.of(job.scenario.with_policy(**job.policy)).require_feasible()
