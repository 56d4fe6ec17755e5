"""Firms, signals and the matching rules on random markets, mixed with caps and batteries.

Every feasible market should converge untuned, and agree with the central programme. Under the
average signal that programme holds the published rates, so two more things are checked: that those
rates are true, and that no agent would gain by solving its own problem again.
"""

import warnings
from collections.abc import Callable

import numpy as np

from benchmark.agreement import gaps
from benchmark.convergence import tally
from benchmark.random_mechanisms import mixed_horizon, mixed_market
from reshuffle.market.accounts.tracing import average_rates
from reshuffle.market.errors import ScenarioWarning
from reshuffle.market.schema.scenario import Scenario
from reshuffle.runs.results.result import Result
from reshuffle.runs.trading.market import Market

FAMILIES: dict[str, tuple[Callable[[int], Scenario], int]] = {
    "One period": (mixed_market, 60),
    "Linked periods": (mixed_horizon, 60),
}
_MOST_PERIODS = 10  # for regrets, which take several times as long as trading


def checks(result: Result) -> dict[str, float]:
    """The two gaps, and under the average signal two more.

    They are the largest error in a published rate, in kg/MWh, and the largest regret, in dollars
    an hour for each MW that the market makes.
    """
    block, state = result._setup.horizon, result._state
    if not block.follows_average:
        return gaps(result)
    error = state.published_rate - average_rates(block, state)[:, block.roster.network.hubs]
    found = gaps(result) | {"rate": float(np.nan_to_num(np.abs(error)).max())}
    if len(block) <= _MOST_PERIODS:
        with warnings.catch_warnings(action="ignore", category=ScenarioWarning):
            regret = Market(result).regrets()["gain"].max()
        found["regret"] = float(regret / state.output.sum(axis=1).mean())
    return found


def main() -> None:
    print(
        "| Random mechanisms | Tried | Feasible | Converged | Median rounds | Most | Worst margin"
        " gap, $/MWh | Worst cost gap | Average signal | Worst rate, kg/MWh | Worst regret, $/MWh"
        " |\n|---|" + "--:|" * 10
    )
    for family, (draw, seeds) in FAMILIES.items():
        cells, cleared = tally(draw, seeds, checks)
        following = [x for x in cleared if "rate" in x]
        rate, regret = (max(x.get(key, 0) for x in following) for key in ("rate", "regret"))
        print(f"| {family} | {cells} | {len(following)} | {rate:.1e} | {regret:.1e} |", flush=True)


if __name__ == "__main__":
    main()
