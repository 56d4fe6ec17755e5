"""How a long run finds the equilibria of some periods: by trading, or centrally."""

from collections.abc import Iterator, Sequence
from typing import Any

from reshuffle.coordination.settings import Settings
from reshuffle.market.schema.policy import CHANGEABLE, in_full
from reshuffle.market.schema.scenario import Scenario
from reshuffle.runs.central.setup import Setup
from reshuffle.runs.results.result import Result
from reshuffle.runs.results.solved import solved_or_explained
from reshuffle.runs.trading.market import Market
from reshuffle.runs.trading.memory import require_memory


def stage_results(
    stages: Sequence[Scenario], settings: dict[str, Any], log_rounds: bool = False
) -> Iterator[Result]:
    """The result at the end of each stage, up to the first that does not converge.

    ``settings`` are those of summary.json. Raises InfeasibleError if a stage cannot be met.
    """
    if settings["scheme"] == "central":
        (scenario,) = stages
        require_memory(scenario, central=True)
        yield solved_or_explained(Setup.of(scenario), settings["mdc_supply"])
        return
    market = Market(stages[0], **{key: settings.get(key) for key in Settings().written()})
    trade = market.run if log_rounds else market._settle
    for number, scenario in enumerate(stages):
        if number:
            market.change(**in_full({key: getattr(scenario.policy, key) for key in CHANGEABLE}))
        yield trade(settings["max_rounds"])
        if not market.converged:
            return
