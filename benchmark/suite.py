"""Rounds, seconds and peak memory against two baselines. Run with ``make bench``.

Each market is measured in a process of its own, one at a time, after imports.
"""

import multiprocessing
import platform
import sys
from concurrent.futures import ProcessPoolExecutor
from statistics import median
from time import perf_counter

import numpy as np

from benchmark.agreement import disagreement
from benchmark.bilateral import bilateral_optimum
from benchmark.pglib import pglib_market
from benchmark.random_markets import random_market
from benchmark.waits import waits
from reshuffle.market.files.reader import load_scenario
from reshuffle.market.schema.scenario import Scenario
from reshuffle.runs.market import Market
from reshuffle.runs.result import Result
from reshuffle.runs.studies.job import Job, Row
from reshuffle.runs.studies.workers import finished

_REPEATS = 3
_PLAIN_ROUNDS = 5  # on a large market, where a whole plain run would take many minutes
_SCALINGS = {
    "MW × 100": (100, 1),
    "MW × 0.01": (0.01, 1),
    "prices × 100": (1, 100),
    "prices × 0.01": (1, 0.01),
}


def _timed(scenario: Scenario, fast: bool, rounds: int = 10_000) -> tuple[Result, float, float]:
    """The result, the seconds for everything, and the seconds for one round."""
    started = perf_counter()
    market = Market(scenario, fast=fast)
    market.step()  # the first round includes compiling
    warm = perf_counter()
    result = market.run(rounds)
    return result, perf_counter() - started, (perf_counter() - warm) / (result.rounds - 1)


def _measure(scenario: Scenario) -> str:
    runs = [_timed(scenario, True)[1:] for _ in range(_REPEATS - 1)]
    result, *times = _timed(scenario, True)
    seconds, a_round = np.median([*runs, times], axis=0)
    memory = _peak_megabytes()
    small = scenario.periods * len(scenario.generators) * len(scenario.buyers) < 1000
    plain, plain_seconds, plain_round = _timed(scenario, False, 10_000 if small else _PLAIN_ROUNDS)
    central = []
    for _ in range(_REPEATS):
        started = perf_counter()
        for period in result._setup.periods:
            bilateral_optimum(period)
        central.append(perf_counter() - started)
    whole = f"{plain_seconds:.1f} s in {plain.rounds}" if plain.converged else "–"
    return (
        f"{result.rounds}{'' if result.converged else ' NOT CONVERGED'} | {seconds:.2f} | {memory}"
        f" | {1000 * a_round:.1f} | {1000 * plain_round:.0f} ({plain_round / a_round:.0f}×) |"
        f" {whole} | {median(central):.2f}"
    )


def _peak_megabytes() -> str:
    if sys.platform == "win32":
        return "–"
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6:.0f}"


def _gaps(result: Result) -> Row:
    return dict(zip(("margin", "share"), disagreement(result), strict=True))


def _random(label: str, seeds: int, mw: float = 1, money: float = 1) -> str:
    jobs = [Job(random_market(seed, mw, money), {}, _gaps) for seed in range(seeds)]
    rows = dict(finished(Job.row, jobs))
    feasible = [row for row in rows.values() if row["status"] != "infeasible"]
    cleared = [row for row in feasible if row["status"] == "converged"]
    rounds = [row["rounds"] for row in cleared]
    return (
        f"| {label} | {seeds} | {len(feasible)} | {len(cleared)} | {median(rounds):.0f} |"
        f" {max(rounds)} | {max(row['margin'] for row in cleared):.1e} |"
        f" {max(row['share'] for row in cleared):.1e} |"
    )


def main() -> None:
    print(
        f"Python {platform.python_version()} on {platform.machine()}, {multiprocessing.cpu_count()}"
        " cores\n"
    )
    print(
        "| Market | Rounds | Seconds | Peak MB | ms a round | Plain: ms a round | Plain: whole run"
        " | Central QP, s |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    rts24 = load_scenario("rts24")
    for label, scenario in {
        "`rts24`, ex post": rts24,
        "`rts24`, ex ante": rts24.with_policy(disclosure="ex-ante"),
        "`rts24-day`": load_scenario("rts24-day"),
        "PGLib 118 buses": pglib_market(118),
        "PGLib 300 buses": pglib_market(300),
    }.items():
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            print(f"| {label} | {fresh.submit(_measure, scenario).result()} |", flush=True)
    print(
        "\n| Random markets | Tried | Feasible | Converged | Median rounds | Most | Worst margin"
        " gap, $/MWh | Worst cost gap |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    print(_random("as drawn", 300), flush=True)
    for label, (mw, money) in _SCALINGS.items():
        print(_random(label, 300, mw, money), flush=True)
    print("\n| What a user waits for | Measured |\n|---|--:|")
    for label, figure in waits():
        print(f"| {label} | {figure} |", flush=True)
