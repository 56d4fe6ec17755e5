"""Trading a draft to its equilibrium, with a bounded amount of work."""

from time import monotonic

from pydantic import ValidationError

from reshuffle.market.errors import InfeasibleError, InputError, ReshuffleError
from reshuffle.market.schema.scenario import Scenario, validated
from reshuffle.market.words import counted
from reshuffle.runs.results.result import Result
from reshuffle.runs.trading.market import Market
from reshuffle.web.builder import faults
from reshuffle.web.builder.challenges import start, verdict
from reshuffle.web.builder.figures import figures
from reshuffle.web.payload import Json
from reshuffle.web.recipe import quietly

MOST_CHOICES = 2_500  # contracts, leases, steps in cost and lines, over all periods
MOST_ROUNDS = 3_000
MOST_SECONDS = 10


def outcome(draft: Json, challenge: str = "") -> Json:
    """A market has ``figures`` only if it has cleared. Otherwise its ``faults`` say why not."""
    if challenge:
        start(challenge)  # which refuses one that does not exist
    found: Json = {"faults": [*faults.missing_sides(draft)], "notes": [], "figures": None}
    if found["faults"]:
        return found | {"status": "incomplete"}
    try:
        scenario = Scenario.model_validate(draft)
    except ValidationError as error:
        return found | {"status": "invalid", "faults": [*faults.bad_values(error)]}
    found["notes"] += faults.idle_parts(scenario)
    try:
        result = traded(within_reach(scenario))
        found["notes"] += map(faults.remark, result.warnings)
        if result.converged:
            found |= {
                "figures": figures(result),
                "verdict": challenge and verdict(challenge, result),
            }
    except InfeasibleError as error:
        return found | {"status": "infeasible", "faults": [faults.infeasibility(scenario, error)]}
    except ReshuffleError as error:
        return found | {"status": "refused", "faults": [faults.refusal(scenario, error)]}
    if not result.converged:
        found["faults"] = [faults.remark(_gave_up(result))]
    return found | {"status": result.status, "rounds": result.rounds}


def scenario_of(draft: Json) -> Scenario:
    """The draft as a scenario, or an InputError."""
    return within_reach(validated(draft, "This market"))


def traded(scenario: Scenario) -> Result:
    """From zero prices, as ``reshuffle run`` trades, so that both end on the same figures."""
    deadline = monotonic() + MOST_SECONDS
    with quietly():
        market = Market(scenario)
        while market.running and market.rounds < MOST_ROUNDS and monotonic() < deadline:
            market.step()
        return market.result()


def within_reach(scenario: Scenario) -> Scenario:
    sellers = len(scenario.generators) + len(scenario.merchant_batteries)
    choices = sellers * len(scenario.buyers) + len(scenario.batches) * len(scenario.mdcs)
    choices += sum(len(plant.segments) for plant in scenario.generators) + len(scenario.lines)
    if (choices := choices * scenario.periods) > MOST_CHOICES:
        raise InputError(
            f"Over all periods, this market has {choices:,} contracts, leases, steps in cost and "
            f"lines, and the builder trades up to {MOST_CHOICES:,}. Use fewer periods or parts, or "
            "download it and use `reshuffle run`."
        )
    return scenario


def _gave_up(result: Result) -> str:
    return (
        f"The market had not cleared after {counted(result.rounds, 'round')}, so it has no figures "
        "to show. Undo the last edit, or download the market and give it longer with `reshuffle "
        f"run`. {result.reason}"
    )
