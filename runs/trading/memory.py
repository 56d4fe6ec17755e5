"""Refusing at once a market that will not fit in memory, rather than failing after minutes.

The bytes below were fitted to the peaks that benchmark/memory.py measures.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from reshuffle.agents.solvers.pool import pools_among
from reshuffle.market.errors import InputError
from reshuffle.market.schema.limits import require_short
from reshuffle.market.schema.scenario import Scenario
from reshuffle.runs.results.trajectory import BUDGET_BYTES

OVERRIDE = "RESHUFFLE_MEMORY_GB"  # an environment variable that says how much is free

_ALWAYS_FITS = 50e6  # bytes; a market this small is not worth a look at the machine
_A_PROCESS = 200e6  # bytes for Python and the libraries
_WITH_RANGES = 1.4  # a study works out ranges however large its market is
_LOGGED_ROUNDS = 100  # what a run usually takes
_CGROUPS, _OWN_CGROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
# In each version of Linux's control groups: the folder, and the files of the limit and its use.
_CGROUP_FILES = (
    ("", "memory.max", "memory.current"),
    ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes"),
)


def require_memory(scenario: Scenario, central: bool = False) -> None:
    """Raise InputError if trading the scenario, or solving it centrally, would run out."""
    require_short(scenario)
    parts = needs(scenario, central)
    needed = sum(parts.values())
    if needed < _ALWAYS_FITS:
        return
    free, bound = min(_room())
    if needed > free:
        also_free = not central and sum(needs(scenario, central=True).values()) <= free
        raise InputError(
            f"{scenario.name} needs about {_size(needed)} of memory, mostly for its "
            f"{max(parts, key=parts.__getitem__)}, but only {_size(free)} is free {bound}. "
            f"Make the market smaller, {'use solve, ' * also_free}or give it more memory. To try "
            f"anyway, set the environment variable {OVERRIDE} to {needed // 1e9 + 1:.0f}."
        )


def how_many_fit(scenario: Scenario, central: bool) -> int:
    """The number of processes that can each hold this market at once. It is at least 1."""
    each = _A_PROCESS + _WITH_RANGES * sum(needs(scenario, central).values())
    return max(int((min(_room())[0] + _A_PROCESS) // each), 1)  # this process is there already


def needs(scenario: Scenario, central: bool = False) -> dict[str, float]:
    """The bytes that each part of a market adds at its peak, by a description of the part."""
    periods, buses, lines = scenario.periods, len(scenario.bus_ids), len(scenario.lines)
    sellers = len(scenario.generators) + len(scenario.merchant_batteries)
    contracts, agents = sellers * len(scenario.buyers), sellers + len(scenario.buyers)
    pairs = sum(mdc.accepts(batch) for mdc in scenario.mdcs for batch in scenario.batches)
    flow_factors = 8 * buses * lines
    if central:
        for_contracts = 700 * contracts * periods
        for_ranges = min(5_000 * (buses + lines) * periods, 200e6)  # large markets go without
        for_grid = flow_factors + for_ranges + (15_000 + 1_200 * periods) * (buses + lines)
        for_pairs = (5_000 + 1_000 * periods) * pairs + 50 * pairs * len(scenario.batches)
    else:
        one_round = 24 * (contracts + pairs + buses + lines) * periods
        trajectory = min(_LOGGED_ROUNDS * one_round, BUDGET_BYTES)
        places = [(0, row.bus) for row in scenario.consumers]  # as if the grid were one island
        pools = pools_among(places, [sellers] * len(places), scenario.policy.forward > 0)
        pooled = sellers * max(map(len, pools), default=0)  # the smaller pools save little
        for_contracts = (1_400 * (contracts - pooled) + 300 * pooled) * periods + trajectory
        for_grid = flow_factors + (5_000 + 1_500 * periods) * (buses + lines)
        for_pairs = (7_000 + 3_000 * periods) * pairs
    for_links = 40_000 * periods * (bool(scenario.batteries) and not central)
    each = f" in each of {periods:,} periods" if periods > 1 else ""
    return {
        f"{contracts:,} contracts{each}": for_contracts,
        f"{buses:,} buses and {lines:,} lines{each}": for_grid,
        f"{pairs:,} batch–MDC pairs{each}": for_pairs,
        f"{agents:,} agents": 25_000 * agents,
        f"batteries, which link {periods:,} periods": for_links,
    }


def _room() -> Iterator[tuple[float, str]]:
    """The bytes left under each bound on this process, and words for that bound."""
    if stated := os.environ.get(OVERRIDE):
        try:
            yield 1e9 * float(stated), f"according to {OVERRIDE}"
        except ValueError:
            raise InputError(f"{OVERRIDE} is {stated!r}. Make it a number, such as 8.") from None
        return
    yield _machine_room(), "on this machine"
    yield from ((left, "under this container's or job's limit") for left in _cgroup_room())
    if sys.platform == "linux":
        process = psutil.Process()
        held = process.memory_info()
        for kind, used in (psutil.RLIMIT_AS, held.vms), (psutil.RLIMIT_DATA, held.data):
            if (limit := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
                yield limit - used, "under the limit that ulimit set"


def _machine_room() -> float:
    memory = psutil.virtual_memory()
    if sys.platform == "linux":
        return memory.available
    # macOS and Windows make room on demand, by compressing or paging out other programs.
    return max(memory.available, 0.75 * memory.total - psutil.Process().memory_info().rss)


def _cgroup_room() -> Iterator[float]:
    """Docker, Kubernetes and Slurm set such a limit on our group, or on one that holds it."""
    try:
        groups = {line.split(":", 2)[-1] for line in _OWN_CGROUPS.read_text("utf-8").splitlines()}
    except OSError:
        return
    paths = [Path(group.lstrip("/")) for group in groups]
    for group in {level for path in paths for level in (path, *path.parents)}:
        for root, limit, use in _CGROUP_FILES:
            folder = _CGROUPS / root / group
            with suppress(OSError, ValueError):  # there is no such file, or it says "max"
                most, used = (int((folder / name).read_bytes()) for name in (limit, use))
                yield most - used + _cached_bytes(folder)


def _cached_bytes(folder: Path) -> int:
    """Copies of files, which count as used but give way when memory is wanted."""
    figures = dict(map(str.split, (folder / "memory.stat").read_text("ascii").splitlines()))
    names = "active_file", "inactive_file"
    return sum(int(figures.get(f"total_{name}", figures.get(name, 0))) for name in names)


def _size(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{max(count, 0) / 1e6:.0f} MB"
