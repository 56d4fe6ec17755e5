"""Whether seeded random markets converge untuned, and how near they come to the reference."""

from collections.abc import Callable
from functools import partial
from statistics import median

from benchmark.agreement import gaps
from benchmark.random_horizons import random_horizon
from benchmark.random_markets import random_market
from reshuffle.market.schema.scenario import Scenario
from reshuffle.runs.processes.workers import finished
from reshuffle.runs.results.result import Result
from reshuffle.runs.studies.job import Job, Row

FAMILIES: dict[str, tuple[Callable[[int], Scenario], int]] = {
    "One period": (random_market, 300),
    "One period, MW × 100": (partial(random_market, mw=100), 100),
    "One period, MW × 0.01": (partial(random_market, mw=0.01), 100),
    "One period, prices × 100": (partial(random_market, money=100), 100),
    "One period, prices × 0.01": (partial(random_market, money=0.01), 100),
    "Linked periods": (random_horizon, 200),
    "Linked periods, matching rules": (partial(random_horizon, matching=True), 200),
}


def tally(
    draw: Callable[[int], Scenario], seeds: int, measure: Callable[[Result], Row]
) -> tuple[str, list[Row]]:
    """A family's cells in a table, and the rows of the markets that converged."""
    rows = dict(finished(Job.row, [Job(draw(seed), {}, measure) for seed in range(seeds)]))
    feasible = {seed: x for seed, x in rows.items() if x["status"] != "infeasible"}
    cleared = [x for x in feasible.values() if x["status"] == "converged"]
    missed = sorted(seed for seed, x in feasible.items() if x["status"] != "converged")
    rounds = [x["rounds"] for x in cleared]
    return (
        f"{seeds} | {len(feasible)} | {len(cleared)}"
        f"{f' (not seeds {missed})' if missed else ''} | {median(rounds):.0f} | {max(rounds)}"
        f" | {max(x['margin'] for x in cleared):.1e} | {max(x['share'] for x in cleared):.1e}"
    ), cleared


def main() -> None:
    print(
        "| Random markets | Tried | Feasible | Converged | Median rounds | Most | Worst margin"
        " gap, $/MWh | Worst cost gap |\n|---|--:|--:|--:|--:|--:|--:|--:|"
    )
    for family, (draw, seeds) in FAMILIES.items():
        print(f"| {family} | {tally(draw, seeds, gaps)[0]} |", flush=True)


if __name__ == "__main__":
    main()
