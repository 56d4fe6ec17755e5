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

# The parts at each of six buses, the lines between those, and the parts that are then added.
_SIX_BUSES = "Coal", "Wind MDC", "Town Hyperscaler", "Gas Town", "Solar", "Factory Gas"
_LINES = (0, 5), (5, 1), (1, 4), (4, 2), (2, 3), (3, 0), (0, 2), (1, 2)
_ADDED = "Wind", "Town", "Line", "Coal", "MDC", "Line", "Hyperscaler", "Gas", "Line", "Town"
# The milliseconds from an edit's last click or key until the browser has painted its figures.
_TIME_AN_EDIT = """async (element) => {
  const [builder, started] = [document.querySelector(".builder"), performance.now()];
  if (element.matches("button")) element.click();
  else element.dispatchEvent(new Event("change"));
  while (builder.matches(".is-behind"))
    await new Promise((done) => new MutationObserver(done).observe(builder, { attributes: true }));
  await new Promise(requestAnimationFrame);
  await scheduler.postTask(() => {}, { priority: "user-blocking" });
  if (!document.querySelector(".tile.air")) throw new Error("The market did not clear.");
  return performance.now() - started;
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
        yield edit_wait(page, address)


def edit_wait(page: Any, address: str) -> tuple[str, str]:
    """Twenty edits in the builder, of which half add a part and half change a line's limit."""

    def button(label: str) -> Any:
        return page.get_by_role("button", name=f"Add {label}", exact=True)

    def at(table: str, row: int) -> Any:
        return page.locator(f'[data-place="{table},{row}"]')

    page.goto(f"{address}?build")
    for label in (label for parts in _SIX_BUSES for label in ("Bus", *parts.split())):
        button(label).click()
    for start, end in _LINES:
        for pressed in button("Line"), at("buses", start), at("buses", end):
            pressed.click()
    page.wait_for_selector(".builder:not(.is-behind) .tile.air")
    times = []
    for number, label in enumerate(_ADDED):
        if label == "Line":
            button(label).click()
        at("buses", number % 6).click()
        last = at("buses", (number + 2) % 6) if label == "Line" else button(label)
        times.append(last.evaluate(_TIME_AN_EDIT))
        at("lines", number % len(_LINES)).click()
        limit = page.get_by_label("Limit (MW)", exact=True)
        limit.fill(str(60 + 5 * number))
        times.append(limit.evaluate(_TIME_AN_EDIT))
    quick = f"{sum(time < 500 for time in times)} of {len(times)}"
    label = "The builder: an edit on six buses clears within half a second"
    return label, f"{quick}; {median(times):.0f} ms, worst {max(times):.0f}"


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
