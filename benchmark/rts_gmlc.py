"""RTS-GMLC in full, on typical days and linked by area, beside PyPSA with HiGHS.

Run ``python -m benchmark.rts_gmlc`` for every row, or name some, as in ``month-pypsa month-solve``.
Where PyPSA's row is among them, it comes first, and a cost that differs from its own is an error.
A row is one whole command, from start-up to the last file written. Its processor time and its
peak memory are those of all its processes together. It needs Linux or macOS.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

_RESHUFFLE = sys.executable, "-m", "reshuffle"
_LINKED = "--by-area --linked --candidates --hyperscaler 118:500"
IMPORTS = {
    "month": "--start 2020-07-01 --days 31",
    "year": "",
    "typical": "--typical-days 4 --candidates --hyperscaler 118",
    "linked_month": f"{_LINKED} --days 30",
    "linked_year": _LINKED,
}
_HOURLY = "--matching hourly --new-only --clean-share 0.95"
_NEARLY_ALL = "--matching hourly --new-only --clean-share 0.98"  # as in pypsa_linked.py
_SAME_COST = 1e-5
# Each row's name begins with its scenario. None stands for PyPSA.
ROWS = {
    "month-pypsa": None,
    "month-solve": "solve",
    "month-solve-long": "solve --long",
    "month-run": "run",
    "month-run-long": "run --long",
    "year-pypsa": None,
    "year-solve": "solve",
    "year-run": "run",
    "typical-solve": f"solve {_HOURLY}",
    "typical-run": f"run {_HOURLY}",
    "linked_month-pypsa": None,
    "linked_month-solve": f"solve {_NEARLY_ALL}",
    "linked_month-run": f"run {_NEARLY_ALL}",
    "linked_year-pypsa": None,
    "linked_year-solve": f"solve {_NEARLY_ALL}",
    "linked_year-run": f"run {_NEARLY_ALL}",
}


class Measured(NamedTuple):
    processor_seconds: float
    seconds: float
    peak_bytes: int
    printed: str


def measured(command: list[str]) -> Measured:
    """Memory is sampled ten times a second. A page that processes share counts for each."""
    before, started, peak = _children_seconds(), time.perf_counter(), 0
    with tempfile.TemporaryFile("w+", encoding="utf-8") as printed:
        process = psutil.Popen(command, stdout=printed)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = process, *process.children(recursive=True)
                peak = max(peak, sum(each.memory_info().rss for each in family))
            time.sleep(0.1)
        if process.returncode:
            raise SystemExit(f"{' '.join(command)} ended with status {process.returncode}.")
        printed.seek(0)
        seconds = time.perf_counter() - started
        return Measured(_children_seconds() - before, seconds, peak, printed.read())


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _imported(name: str, folder: Path) -> str:
    file = folder / f"{name}.toml"
    if not file.exists():
        command = *_RESHUFFLE, "import", "rts-gmlc", *IMPORTS[name].split(), "--out", str(file)
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return str(file)


class Row(NamedTuple):
    measured: Measured
    cost: float  # of running the plants, and of building
    tonnes: float
    folder_bytes: int | None


def _row(scenario: str, words: str | None, folder: Path) -> Row:
    file, out = _imported(scenario, folder), folder / "out"
    if words is None:
        baseline = "pypsa_linked" if "--linked" in IMPORTS[scenario] else "pypsa_dispatch"
        found = measured([sys.executable, "-m", f"benchmark.{baseline}", file])
        cost, tonnes = json.loads(found.printed.splitlines()[-1]).values()
        return Row(found, cost, tonnes, None)
    found = measured([*_RESHUFFLE, *words.split(), file, "--out", str(out), "--overwrite"])
    summary = json.loads((out / "summary.json").read_text("utf-8"))
    cost = summary["money"]["generation_cost"] + summary["money"]["build_cost"]
    size = sum(path.stat().st_size for path in out.iterdir())
    return Row(found, cost, summary["emissions_t"]["system"], size)


def _cells(row: Row, pypsa: Row | None) -> list[str]:
    seconds, clock, peak, _ = row.measured
    return [
        f"{seconds:.1f}",
        f"{seconds / pypsa.measured.processor_seconds:.2f}" if pypsa else "–",
        f"{clock:.1f}",
        f"{peak / 1e6:,.0f}",
        "–" if row.folder_bytes is None else f"{row.folder_bytes / 1e6:,.0f}",
        f"{row.cost:,.0f}",
        f"{row.tonnes:,.0f}",
    ]


def main(names: Collection[str]) -> None:
    if unknown := set(names) - set(ROWS):
        raise SystemExit(f"There is no row {min(unknown)}. Use any of: {' '.join(ROWS)}")
    print(
        "| RTS-GMLC | Command | Processor s | × PyPSA | Clock s | Peak MB | Folder MB | Cost, $ "
        "| Emissions, t |\n|---|---|--:|--:|--:|--:|--:|--:|--:|"
    )
    baselines: dict[str, Row] = {}
    misses = []
    with tempfile.TemporaryDirectory() as folder:
        for name in filter(names.__contains__, ROWS):
            scenario, words = name.partition("-")[0], ROWS[name]
            row = _row(scenario, words, Path(folder))
            pypsa = baselines.get(scenario) if words else baselines.setdefault(scenario, row)
            label = scenario.replace("_", " "), f"`{words}`" if words else "PyPSA"
            print(f"| {' | '.join([*label, *_cells(row, pypsa)])} |", flush=True)
            if pypsa and not (gap := abs(row.cost / pypsa.cost - 1)) <= _SAME_COST:
                misses.append(f"The cost of {name} differs from PyPSA's by a share of {gap:.1e}.")
    if misses:
        raise SystemExit("\n".join(misses))


if __name__ == "__main__":
    main(sys.argv[1:] or ROWS)
