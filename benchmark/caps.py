"""Caps, carbon zones and import rules: on random markets, and on a day of RTS-GMLC.

Every feasible random market should converge untuned, and agree with the programme that is written
by hand. A capped day should take at most three times the processor time of an uncapped one.
"""

import warnings
from collections.abc import Callable, Iterator
from statistics import median
from time import process_time

from benchmark.agreement import gaps_by_hand
from benchmark.convergence import tally
from benchmark.random_caps import capped_horizon, capped_market
from reshuffle.agents.matrices.compiling import forget_forms
from reshuffle.market.errors import ScenarioWarning
from reshuffle.market.rts_gmlc.importer import RtsOptions, import_rts
from reshuffle.market.schema.scenario import Scenario
from reshuffle.runs.solve import solve
from reshuffle.runs.trading.market import Market

FAMILIES: dict[str, tuple[Callable[[int], Scenario], int]] = {
    "One period": (capped_market, 100),
    "Linked periods": (capped_horizon, 60),
}
POLICIES = {
    "No cap": None,
    "A cap everywhere": {},
    "A cap on area 1, flat-rate imports": {"carbon_zone": "1", "carbon_imports": "flat-rate"},
}
_CAP = 0.8  # as a share of what the zone's plants emit without one
_REPEATS, _MOST_RATIO = 3, 3


def random_row(family: str) -> str:
    cells, cleared = tally(*FAMILIES[family], gaps_by_hand)
    binding = sum(x["permit_price"] > 0.01 for x in cleared)
    return f"| {family} | {cells} | {max(x['permit'] for x in cleared):.1e} | {binding} |"


def day_rows(repeats: int = _REPEATS) -> Iterator[str]:
    day = import_rts(RtsOptions(start="2020-07-15", days=1)).scenario()
    uncapped = 0.0
    for label, policy in POLICIES.items():
        scenario, seconds = day, []
        if policy is not None:
            free = solve(day.with_policy(**policy | {"carbon_imports": "free"}))
            scenario = day.with_policy(**policy, carbon_cap=_CAP * free.emissions_t["covered"])
        for _ in range(repeats):
            forget_forms()
            started = process_time()
            result = Market(scenario).run()
            seconds.append(process_time() - started)
        uncapped = uncapped or median(seconds)
        ratio = median(seconds) / uncapped
        yield (
            f"| {label} | {result.rounds} | {median(seconds):.1f} | {ratio:.1f} |"
            f" {result.permit_price:.2f} | {solve(scenario).permit_price:.2f} |"
            f" {'met' if result.converged and ratio <= _MOST_RATIO else 'MISSED'} |"
        )


def main() -> None:
    warnings.simplefilter("ignore", ScenarioWarning)
    print(
        "| Random caps | Tried | Feasible | Converged | Median rounds | Most | Worst margin gap,"
        " $/MWh | Worst cost gap | Worst permit gap, $/t | Binding |\n|---|" + "--:|" * 9
    )
    for family in FAMILIES:
        print(random_row(family), flush=True)
    print(
        "\n| A day of RTS-GMLC | Rounds | Seconds | × no cap | Permit price, $/t | By `solve` |"
        " Target |\n|---|--:|--:|--:|--:|--:|---|"
    )
    for line in day_rows():
        print(line, flush=True)


if __name__ == "__main__":
    main()
