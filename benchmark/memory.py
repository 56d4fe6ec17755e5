"""Peak memory beside its estimate, for markets that are large in one direction at a time.

Run with ``python -m benchmark.memory [SHAPE ...]`` on Linux, after any change to how markets are
traded or solved. The figures in runs/trading/memory.py are fitted to this table.
"""

import multiprocessing
import resource
import sys
import tempfile
import threading
import time
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import psutil

import reshuffle
from reshuffle.runs.trading.memory import needs

SHAPES: dict[str, dict[str, int]] = {
    "buses": {"buses": 700},
    "more-buses": {"buses": 5_000},
    "pairs": {"batches": 100, "mdcs": 25},
    "more-pairs": {"batches": 1_000, "mdcs": 10},
    "contracts": {"generators": 400, "consumers": 400},
    "agents": {"generators": 3, "consumers": 2_000},
    "periods": {"generators": 40, "consumers": 30, "periods": 200},
    "grid-periods": {"buses": 150, "periods": 100},
    "linked": {"generators": 40, "consumers": 30, "periods": 100, "batteries": 2},
    "linked-small": {"generators": 2, "consumers": 1, "periods": 4_000, "batteries": 1},
    "linked-areas": {"generators": 26, "consumers": 3, "periods": 2_000, "batteries": 4},
    "linked-grid": {"buses": 100, "periods": 400, "batteries": 2},
}
_ROUNDS = 40  # enough to fill the accelerator's history


def market_of(
    buses: int = 3,
    generators: int = 5,
    consumers: int = 5,
    batches: int = 1,
    mdcs: int = 1,
    batteries: int = 0,
    periods: int = 1,
) -> dict[str, Any]:
    """A feasible market of these sizes, on a ring with a chord at every second bus."""
    rng = np.random.default_rng(0)
    ends = [(n, (n + 1) % buses) for n in range(buses)]
    ends += [(n, n + int(rng.integers(2, 30))) for n in range(0, buses - 30, 2)]

    def rows(kind: str, count: int, **cells: Any) -> list[dict[str, Any]]:
        drawn = ({key: x() if callable(x) else x for key, x in cells.items()} for _ in range(count))
        return [{"name": f"{kind}{number}"} | row for number, row in enumerate(drawn)]

    def bus() -> int:
        return int(rng.integers(buses))

    def around(middle: float, size: int | None = None) -> Any:
        return lambda: np.asarray(middle * rng.uniform(0.7, 1.3, size)).tolist()

    plant = {"c0": around(30), "c1": 0.02, "emission_rate": around(500)}
    return {
        "periods": periods,
        "lines": [
            {"name": f"L{number}", "from": a, "to": b, "reactance": 0.1, "limit": 300}
            for number, (a, b) in enumerate(ends)
        ],
        "generators": rows("G", generators, bus=bus, capacity=2_000 / generators, **plant),
        "consumers": rows("C", consumers, bus=bus, b0=around(120, periods), b1=consumers / 12),
        "hyperscalers": rows("H", 1, bus=bus),
        "batches": rows("B", batches, load=around(100 / batches)),
        "mdcs": rows("M", mdcs, bus=bus, capacity=around(40 / mdcs), curtailed=10 / mdcs),
        "batteries": rows("S", batteries, bus=bus, power=50),
    }


def _peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6


def _watch(peaks: list[float]) -> None:
    """A large programme is solved in a process of its own, whose memory counts too."""
    own = psutil.Process()
    while True:
        with suppress(psutil.Error):
            peaks.append(sum(x.memory_info().rss for x in (own, *own.children())) / 1e6)
        time.sleep(0.1)


def _measure(shape: str, central: bool) -> None:
    scenario = reshuffle.load_scenario(market_of(**SHAPES[shape]))
    before, started, peaks = _peak_mb(), time.process_time(), list[float]()
    threading.Thread(target=_watch, args=[peaks], daemon=True).start()
    result = reshuffle.solve(scenario) if central else reshuffle.Market(scenario).run(_ROUNDS)
    with tempfile.TemporaryDirectory() as folder:
        result.save(Path(folder, "run"))
    estimate = sum(needs(scenario, central).values())
    print(
        f"| {shape} | {'solve' if central else 'run'} | {max(_peak_mb(), *peaks) - before:.0f}"
        f" | {estimate / 1e6:.0f} | {time.process_time() - started:.1f} |",
        flush=True,
    )


def main() -> None:
    warnings.simplefilter("ignore", reshuffle.ScenarioWarning)
    reshuffle.Market("three-bus").run()  # so that loading the libraries is not counted
    print("| Shape | Command | Peak MB added | Estimate | Seconds |\n|---|---|--:|--:|--:|")
    for shape in sys.argv[1:] or SHAPES:
        for central in (False, True):
            fresh = multiprocessing.get_context("fork").Process(
                target=_measure, args=(shape, central)
            )
            fresh.start()
            fresh.join()


if __name__ == "__main__":
    main()
