"""What a user waits for: whole commands, and the live page in a real browser."""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any

from benchmark.pglib import pglib_market
from reshuffle.market.files.writer import scenario_text

_RESHUFFLE = sys.executable, "-m", "reshuffle"
_OFFLINE = "--disable-background-networking", "--disable-component-update", "--no-first-run"
_COMMANDS = {"--help": 5, "run rts24": 3, "demo": 3, "lessons --html": 1, "paper": 1}  # repeats
# Twenty times: the milliseconds from pressing a button until the browser has painted the new round.
# The page draws the charts in view in the same animation frame as the round's number.
_TIME_A_BUTTON = """async (action) => {
  const button = document.querySelector(`[data-action=${action}]`);
  const label = document.querySelector(".round");
  const pause = (ms) => new Promise((done) => setTimeout(done, ms));
  const times = [];
  while (times.length < 20) {
    const started = performance.now();
    button.click();
    await new Promise((done) => new MutationObserver(done).observe(label, { childList: true }));
    await scheduler.postTask(() => {}, { priority: "user-blocking" });
    times.push(performance.now() - started);
    await pause(250);
  }
  return times;
}"""


def command_waits(folder: Path) -> Iterator[tuple[str, str]]:
    for command, repeats in _COMMANDS.items():
        seconds = median(_seconds(command, folder) for _ in range(repeats))
        yield f"`reshuffle {command}`", f"{seconds:.2f} s"
    files = {"The demo's `report.html`": "results/demo/report.html", "The course": "lessons.html"}
    for label, name in files.items():
        yield label, f"{(folder / name).stat().st_size / 1e6:.1f} MB"


def page_waits(folder: Path) -> Iterator[tuple[str, str]]:
    from playwright.sync_api import sync_playwright

    if not (program := shutil.which("chromium")):
        yield "The page", "skipped: chromium is not on the PATH"
        return
    large = pglib_market(118)
    (folder / "118.toml").write_text(scenario_text(large), "utf-8")
    places = {
        "Lesson 1": "lesson=1",
        "The mechanism of `rts24`": "view=mechanism&scenario=rts24",
        "Full view of `rts24`": "scenario=rts24",
        "Full view of `two-zones`": "scenario=two-zones",
        "Full view of 118 buses": f"scenario={large.name}",
    }
    with _served(folder / "118.toml") as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=_OFFLINE)
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        for label, query in places.items():
            seconds = _opened(page, f"{address}?{query}")
            yield f"{label}: first picture", f"{seconds:.2f} s"
            for action, words in ("step", "a step"), ("back", "a step back"):
                times = page.evaluate(_TIME_A_BUTTON, action)
                yield f"{label}: {words}", f"{median(times):.0f} ms, worst {max(times):.0f}"


def _seconds(command: str, folder: Path) -> float:
    started = perf_counter()
    subprocess.run([*_RESHUFFLE, *command.split()], check=True, capture_output=True, cwd=folder)
    return perf_counter() - started


@contextmanager
def _served(scenario: Path) -> Iterator[str]:
    command = [*_RESHUFFLE, "serve", str(scenario), "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as server:
        try:
            assert server.stdout
            yield next(word for word in server.stdout.readline().split() if "://" in word)
        finally:
            server.terminate()


def _opened(page: Any, address: str) -> float:
    started = perf_counter()
    page.goto(address)
    page.wait_for_selector(".chart svg")
    seconds = perf_counter() - started
    page.wait_for_load_state("networkidle")
    return seconds


def main() -> None:
    print("| What a user waits for | Median |\n|---|--:|")
    with tempfile.TemporaryDirectory() as scratch:
        for waits in command_waits, page_waits:
            for label, measured in waits(Path(scratch)):
                print(f"| {label} | {measured} |", flush=True)


if __name__ == "__main__":
    main()
