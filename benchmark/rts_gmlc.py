"""RTS-GMLC for a month, the year and four typical days, beside PyPSA with HiGHS.

Run ``python -m benchmark.rts_gmlc`` for every row, or name some, as in ``month-pypsa month-solve``.
A row is one whole command, from start-up to the last file written. Its processor time and its
peak memory are those of all its processes together. It needs Linux or macOS.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

_RESHUFFLE = sys.executable, "-m", "reshuffle"
IMPORTS = {
    "month": "--start 2020-07-01 --days 31",
    "year": "",
    "typical": "--typical-days 4 --candidates --hyperscaler 118",
}
_HOURLY = "--matching hourly --new-only --clean-share 0.95"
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


def _row(name: str, folder: Path, baselines: dict[str, float]) -> str:
    """``baselines`` gathers PyPSA's processor time for each scenario."""
    scenario, words, out = name.partition("-")[0], ROWS[name], folder / "out"
    file = _imported(scenario, folder)
    if words is None:
        found = measured([sys.executable, "-m", "benchmark.pypsa_dispatch", file])
        cost, tonnes = json.loads(found.printed.splitlines()[-1]).values()
        baselines[scenario], size = found.processor_seconds, "–"
    else:
        found = measured([*_RESHUFFLE, *words.split(), file, "--out", str(out), "--overwrite"])
        summary = json.loads((out / "summary.json").read_text("utf-8"))
        cost, tonnes = summary["money"]["generation_cost"], summary["emissions_t"]["system"]
        size = f"{sum(path.stat().st_size for path in out.iterdir()) / 1e6:,.0f}"
    ratio = f"{found.processor_seconds / baselines[scenario]:.2f}" if scenario in baselines else "–"
    return (
        f"| {scenario} | {f'`{words}`' if words else 'PyPSA'} | {found.processor_seconds:.1f} | "
        f"{ratio} | {found.seconds:.1f} | {found.peak_bytes / 1e6:,.0f} | {size} | {cost:,.0f} | "
        f"{tonnes:,.0f} |"
    )


def main() -> None:
    names = sys.argv[1:] or list(ROWS)
    if unknown := set(names) - set(ROWS):
        raise SystemExit(f"There is no row {min(unknown)}. Use any of: {' '.join(ROWS)}")
    print(
        "| RTS-GMLC | Command | Processor s | × PyPSA | Clock s | Peak MB | Folder MB | Cost, $ "
        "| Emissions, t |\n|---|---|--:|--:|--:|--:|--:|--:|--:|"
    )
    baselines: dict[str, float] = {}
    with tempfile.TemporaryDirectory() as folder:
        for name in names:
            print(_row(name, Path(folder), baselines), flush=True)


if __name__ == "__main__":
    main()
