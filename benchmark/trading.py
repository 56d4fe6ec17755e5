"""Rounds, seconds and peak memory of single markets, beside plain CVXPY and a pooled QP.

Each market is measured in a process of its own, one at a time, after imports.
"""

import multiprocessing
import resource
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from statistics import median
from time import process_time

import numpy as np

from benchmark.agreement import social_cost
from benchmark.pglib import CASES, pglib_market
from benchmark.pooled import pooled_cost
from reshuffle.agents.matrices.compiling import forget_forms
from reshuffle.market.errors import ScenarioWarning
from reshuffle.market.files.reader import load_scenario
from reshuffle.market.schema.scenario import Scenario
from reshuffle.runs.results.result import Result
from reshuffle.runs.trading.market import Market

_REPEATS = 3
_PLAIN_ROUNDS = 3  # a whole plain run of a large market would take many minutes
_MOST_PLAIN_CONTRACTS = 20_000


def _timed(scenario: Scenario, fast: bool, rounds: int = 10_000) -> tuple[Result, float, float]:
    """The result, the seconds for everything, and the seconds for one round."""
    forget_forms()
    started = process_time()
    market = Market(scenario, fast=fast)
    market.step()  # the first round includes compiling
    warm = process_time()
    result = market.run(rounds)
    return result, process_time() - started, (process_time() - warm) / (result.rounds - 1)


def _pooled(result: Result) -> tuple[float, float]:
    """The seconds that the pooled QP takes, and how far the run's social cost is from its own."""
    seconds = []
    for _ in range(_REPEATS):
        started = process_time()
        least = sum(map(pooled_cost, result._setup.periods))
        seconds.append(process_time() - started)
    return median(seconds), abs(social_cost(result._setup.horizon, result._state) / least - 1)


def _measure(scenario: Scenario) -> str:
    warnings.simplefilter("ignore", ScenarioWarning)
    runs = [_timed(scenario, True)[1:] for _ in range(_REPEATS - 1)]
    result, *times = _timed(scenario, True)
    seconds, a_round = np.median([*runs, times], axis=0)
    unit = 1 if sys.platform == "darwin" else 1024
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
    plain = pooled = gap = "–"
    if len(scenario.generators) * len(scenario.buyers) < _MOST_PLAIN_CONTRACTS:
        plain = f"{1000 * _timed(scenario, False, _PLAIN_ROUNDS)[2]:.0f}"
    if scenario.policy.disclosure == "ex-post":
        baseline, share = _pooled(result)
        pooled, gap = f"{baseline:.3f} ({seconds / baseline:.0f}×)", f"{share:.0e}"
    rounds = f"{result.rounds}{'' if result.converged else ' NOT CONVERGED'}"
    return (
        f"{rounds} | {seconds:.2f} | {megabytes:.0f} | {1000 * a_round:.1f} | {plain} | {pooled}"
        f" | {gap}"
    )


def main() -> None:
    print(
        "| Market | Rounds | Seconds | Peak MB | ms a round | Plain: ms a round | Pooled QP, s"
        " | Cost gap |\n|---|--:|--:|--:|--:|--:|--:|--:|"
    )
    rts24 = load_scenario("rts24")
    markets = {
        "`rts24`, ex post": rts24,
        "`rts24`, ex ante": rts24.with_policy(disclosure="ex-ante"),
        "`rts24-day`": load_scenario("rts24-day"),
    } | {f"PGLib {buses:,} buses": pglib_market(buses) for buses in CASES}
    for label, scenario in markets.items():
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            print(f"| {label} | {fresh.submit(_measure, scenario).result()} |", flush=True)


if __name__ == "__main__":
    main()
