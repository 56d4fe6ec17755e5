"""The live page and the replay in a real browser. A console error or an outside request fails."""

import os
import re
import shutil
import subprocess
import sys
import zipfile

import pytest
from markets import HOSTILE, edited, renamed, story
from playwright.sync_api import expect, sync_playwright

import reshuffle
from reshuffle.market.files.writer import scenario_text
from reshuffle.web.report import replay

QUIET = (
    "--disable-background-networking --disable-component-update --disable-sync --disable-quic"
    " --no-first-run"
)
NASTY = renamed(Wind=HOSTILE, Edge=HOSTILE, North=HOSTILE, chat="<!--<script>") | {"name": HOSTILE}

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    program = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if not program:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "the browser tests need chromium on the PATH"
        )
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET.split())


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    path = tmp_path_factory.mktemp("server") / "nasty.toml"
    path.write_text(scenario_text(reshuffle.load_scenario(NASTY)), "utf-8")
    arguments = [sys.executable, "-m", "reshuffle", "serve", path, "--port", "0"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, encoding="utf-8") as process:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+/", process.stdout.readline())[0]
        finally:
            process.terminate()


@pytest.fixture
def visit(browser):
    context, faults = browser.new_context(viewport={"width": 1366, "height": 768}), []

    def open_page(address):
        page = context.new_page()
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on(
            "request",
            lambda asked: (
                asked.url.startswith((address, "data:", "blob:")) or faults.append(asked.url)
            ),
        )
        page.goto(address)
        expect(page.locator("#status")).not_to_be_empty()
        return page

    yield open_page
    context.close()
    assert faults == []


@pytest.fixture
def live(visit, server):
    def open_scenario(name):
        page = visit(server)
        page.select_option("#scenario", name)
        expect(page).to_have_title(f"{name} · Reshuffle")
        page.locator("#scenario").blur()
        return page

    return open_scenario


@pytest.fixture
def replayed(visit, here):
    def open_replay(result):
        (here / "report.html").write_text(replay(result), "utf-8")
        return visit((here / "report.html").as_uri())

    return open_replay


def shows(page, **texts):
    for name, text in texts.items():
        expect(page.locator("#" + name.replace("_", "-"))).to_contain_text(text)


def test_stepping_by_round_and_by_turn_and_scrubbing_back(live):
    page = live("three-bus")
    page.keyboard.press("t")
    shows(page, round="Round 1, turn 1/6", sentence="Wind offers")
    page.keyboard.press("ArrowRight")
    shows(page, round="Round 1 of 1", sentence="exceeded", status="Not cleared")
    page.keyboard.press("e")
    shows(page, status="Cleared", system="180.0 t")
    page.fill("#scrub", "2")
    shows(page, round="Round 2 of", status="Not cleared")
    page.click("#reset")
    shows(page, round="Round 0 of 0")


def test_a_policy_change_reshuffles_and_an_infeasible_one_keeps_the_run(live):
    page = live("rts24")
    page.fill("#delta", "1")
    shows(page, stages="δ = 1")
    page.click("#run")
    shows(page, status="Cleared")
    page.fill("#delta", "0.1")
    shows(
        page,
        story="moved onto other buyers",
        system="1,348.7 t",
        headline="34.8 to 44.3 t",
        policy="9,000 $/t",
    )
    expect(page.locator("#network .binding")).to_have_count(4)
    page.get_by_role("button", name="Change").click()
    shows(page, flows="Since round")

    position = page.inner_text("#round")
    page.fill("#forward", "0.9")
    shows(page, notice="0.891", round=position, status="Cleared")
    expect(page.locator("#forward")).to_have_value("0")
    with page.expect_download() as download:
        page.click("#download")
    assert "trajectory.npz" in zipfile.ZipFile(download.value.path()).namelist()


def test_every_agent_can_be_inspected(live):
    page = live("three-bus")
    page.click("#run")
    shows(page, status="Cleared")
    page.click("#network [data-agent='0']")
    for words in ("maximise", "Makes 100 of 100 MW", "3,750 $", "Capacity, 100 MW35.00"):
        shows(page, agent_details=words)
    for name, words in {
        "Homes": "Buys 250 MW",
        "Cloud": "leases 4 MW",
        "Edge": "spills 2",
        "Grid operator": "No limit binds",
    }.items():
        page.select_option("#agent", label=name)
        shows(page, agent_details=words)


def test_pause_stops_a_long_run_and_tabs_are_independent(live):
    page, other = live("rts24-day"), live("three-bus")
    page.click("#run")
    expect(page.locator("#round")).not_to_contain_text("Round 0")
    page.get_by_role("button", name="Pause").click()
    page.select_option("#period", "13")  # this waits its turn behind the last slice of trading
    other.click("#step")
    shows(other, round="Round 1 of 1")
    page.wait_for_timeout(1500)
    position = page.inner_text("#round")
    page.wait_for_timeout(500)
    shows(page, round=position, status="Not cleared", play="Play")


def test_tatonnement_is_shown_as_not_converged(live):
    page = live("three-bus")
    page.select_option("#scheme", "tatonnement")
    expect(page.locator("#accelerate")).to_be_disabled()
    page.click("#run")
    shows(page, status="Not converged", notice="oscillate")


@pytest.mark.parametrize(
    ("lesson", "guess", "verdict", "words"),
    [("0", "by less", "Right", "rose 18 $/MWh"), ("2", "equally", "Not quite", "81.3 $/MWh")],
)
def test_a_lesson_from_prediction_to_exercise(visit, server, lesson, guess, verdict, words):
    page = visit(server)
    page.select_option("#lesson", lesson)
    page.get_by_role("button", name="Start trading").click()
    page.get_by_role("button", name=guess).click()
    shows(page, side=re.compile(f"{verdict}.*{re.escape(words)}.*Exercise"), status="Cleared")


@pytest.mark.parametrize("size", [(1366, 768), (1920, 1080)])
def test_everything_is_labelled_and_in_view_without_overlap(live, size):
    page = live("rts24")
    page.set_viewport_size({"width": size[0], "height": size[1]})
    page.click("#step")
    shows(page, round="Round 1")
    boxes = [box.bounding_box() for box in page.locator(".card, header > :visible").all()]
    for number, a in enumerate(boxes):
        assert a["x"] + a["width"] <= size[0] and a["y"] + a["height"] <= size[1]
        for b in boxes[:number]:
            assert any(
                min(a[at] + a[span], b[at] + b[span]) <= max(a[at], b[at])
                for at, span in (("x", "width"), ("y", "height"))
            )
    unlabelled = "all => all.filter(e => !e.labels.length && !e.ariaLabel).map(e => e.id)"
    assert page.eval_on_selector_all("input, select", unlabelled) == []


def test_the_replay_works_from_a_file(replayed):
    before, after = story()
    page = replayed(after)
    shows(page, system="1,348.7 t", status="Cleared", story="Not additional")
    expect(page.locator("#delta")).to_be_disabled()
    page.keyboard.press("Home")
    page.keyboard.press("e")
    shows(page, round=f"Round {before.rounds} of {after.rounds}", system="1,346.0 t")
    page.keyboard.press("t")
    shows(page, sentence="G1 offers")
    expect(page.locator("#residuals-chart .scatterlayer .trace").first).to_be_attached()


def test_replays_of_a_central_solution_and_of_an_unfinished_run(replayed):
    data = edited("batches", 0, load=[54, 4]) | {"periods": 2}
    page = replayed(reshuffle.solve(data))
    page.select_option("#period", "2")
    shows(page, status="Cleared", system="324.0 t", network="36.0")
    shows(replayed(reshuffle.Market(data).run(3)), status="Not converged", story="more rounds")


@pytest.mark.parametrize("kind", ["live", "replay"])
def test_a_hostile_name_stays_text(kind, visit, server, replayed):
    page = visit(server) if kind == "live" else replayed(reshuffle.Market(NASTY).run())
    if kind == "live":
        page.click("#run")
    shows(page, status="Cleared", story=HOSTILE)
    page.get_by_label("α, lease prices").click()
    page.click("#network [data-agent='0']")
    shows(
        page,
        network=HOSTILE,
        flows=HOSTILE,
        agent_details=HOSTILE,
        prices_chart="</script><b",
    )
    assert page.locator("b:text-is('x'), #prices-chart tspan[style*=bold]").count() == 0
