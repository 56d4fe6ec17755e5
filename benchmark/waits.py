"""What a user waits for: whole commands, and the live page in a real browser."""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from time import perf_counter

from benchmark.pglib import pglib_market
from reshuffle.market.files.writer import scenario_text

_RESHUFFLE = sys.executable, "-m", "reshuffle"
_OFFLINE = "--disable-background-networking", "--disable-component-update", "--no-first-run"
# Twenty times: the milliseconds from using a control until the page has drawn the new round, and
# until the charts, which follow a frame later, have caught up.
_TIME_A_CONTROL = """async (id) => {
  const [control, label] = [id, "round"].map((id) => document.getElementById(id));
  const pause = (ms) => new Promise((done) => setTimeout(done, ms));
  const times = [];
  while (times.length < 20) {
    const started = performance.now();
    if (id === "step") control.click();
    else control.stepDown(), control.dispatchEvent(new Event("input"));
    await new Promise((done) => new MutationObserver(done).observe(label, { childList: true }));
    const drawn = await scheduler.postTask(() => performance.now(), { priority: "user-blocking" });
    await pause(1).then(() => new Promise(requestAnimationFrame)).then(() => pause(0));
    times.push([drawn - started, performance.now() - started]);
    await pause(200);
  }
  return times;
}"""


def waits() -> Iterator[tuple[str, str]]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for command, repeats in ("--help", 5), ("run rts24", 3), ("demo", 3), ("paper", 1):
            seconds = median(_seconds(command, folder) for _ in range(repeats))
            yield f"`reshuffle {command}`", f"{seconds:.2f} s"
        size = (folder / "results" / "demo" / "report.html").stat().st_size
        yield "The demo's `report.html`", f"{size / 1e6:.1f} MB"
        if not (browser := shutil.which("chromium")):
            yield "The page", "skipped: chromium is not on the PATH"
            return
        (large := folder / "118.toml").write_text(scenario_text(pglib_market(118)), "utf-8")
        for label, scenario in ("`rts24`", "rts24"), ("118 buses", str(large)):
            for control, times in _page_milliseconds(browser, scenario).items():
                yield f"Page, {label}: {control}", f"{median(times):.0f} ms, worst {max(times):.0f}"


def _seconds(command: str, folder: Path) -> float:
    started = perf_counter()
    subprocess.run([*_RESHUFFLE, *command.split()], check=True, capture_output=True, cwd=folder)
    return perf_counter() - started


def _page_milliseconds(browser: str, scenario: str) -> dict[str, tuple[float, ...]]:
    from playwright.sync_api import sync_playwright

    command = [*_RESHUFFLE, "serve", scenario, "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as server:
        try:
            assert server.stdout
            address = next(word for word in server.stdout.readline().split() if "://" in word)
            with sync_playwright() as playwright:
                chromium = playwright.chromium.launch(executable_path=browser, args=_OFFLINE)
                page = chromium.new_page(viewport={"width": 1366, "height": 768})
                page.goto(address)
                page.wait_for_selector("#residuals-chart svg")
                step, charts = zip(*page.evaluate(_TIME_A_CONTROL, "step"), strict=True)
                scrub, _ = zip(*page.evaluate(_TIME_A_CONTROL, "scrub"), strict=True)
                return {"a step appears": step, "its charts follow": charts, "scrubbing": scrub}
        finally:
            server.terminate()
