"""The twelve policies of two-zones against an independent programme, and the whole ladder.

Run it with ``python -m benchmark.ladder``. A policy should clear in 250 rounds and 5 s of processor
time, with the system's emissions right to 0.01%. The ladder should take under 30 s on the clock.
"""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter, process_time

import pandas as pd

from reshuffle.market.schema.policy import CHANGEABLE, PolicyKeys, policy_label
from reshuffle.runs.solve import solve
from reshuffle.runs.trading.market import Market

_EXPECTED = Path(__file__).parent.parent / "tests" / "data" / "expected-two-zones.csv"
_MOST_ROUNDS, _MOST_SECONDS, _MOST_ERROR, _MOST_LADDER_SECONDS = 250, 5, 1e-4, 30


def policies() -> Iterator[str]:
    """A row of a Markdown table for each policy."""
    Market("two-zones", matching="hourly").step()  # so that no row pays for loading the solvers
    for row in pd.read_csv(_EXPECTED).to_dict("records"):
        policy = {x: row[x] for x in CHANGEABLE if x in row and row[x] != getattr(PolicyKeys, x)}
        started = process_time()
        traded = Market("two-zones", **policy).run()
        between = process_time()
        central = solve("two-zones", **policy)
        trading, solving = between - started, process_time() - between
        errors = [abs(x.emissions_t["system"] / row["system_t"] - 1) for x in (traded, central)]
        in_time = traded.rounds <= _MOST_ROUNDS and max(trading, solving) <= _MOST_SECONDS
        right = traded.converged and central.converged and max(errors) <= _MOST_ERROR
        yield (
            f"| {policy_label(policy) or 'no rule'} | {traded.rounds} | {trading:.2f} |"
            f" {errors[0]:.1e} | {solving:.2f} | {errors[1]:.1e} | {_verdict(in_time and right)} |"
        )


def whole_ladder() -> float:
    """Seconds on the clock for ``reshuffle rules``, from its start to its saved figure."""
    with TemporaryDirectory() as folder:
        started = perf_counter()
        command = [sys.executable, "-m", "reshuffle", "rules"]
        subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
        return perf_counter() - started


def _verdict(met: bool) -> str:
    return "met" if met else "MISSED"


def main() -> None:
    print("| `two-zones` | Rounds | Agents, s | Error | `solve`, s | Error | Targets |")
    print("|---|--:|--:|--:|--:|--:|---|")
    for line in policies():
        print(line, flush=True)
    seconds = whole_ladder()
    print(f"\n`reshuffle rules`: {seconds:.1f} s ({_verdict(seconds < _MOST_LADDER_SECONDS)})")


if __name__ == "__main__":
    main()
