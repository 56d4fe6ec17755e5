"""The mechanism's screen in a real browser, and the race that it shows."""

import html
import itertools

import pytest
from browsing import barriers, course, cut_off, panel, press, serving, shows
from markets import ROOT
from playwright.sync_api import expect

import reshuffle
from reshuffle.coordination import step_control
from reshuffle.market.errors import ReshuffleError
from reshuffle.web.payload import race as racing
from reshuffle.web.report import replay


@pytest.fixture(scope="module")
def address():
    with serving(course()) as served:
        yield served


def test_a_round_is_followed_by_hand(visit, address):
    page = visit(f"{address}?view=mechanism&scenario=one-bus&accelerate=false&price_step=0.1")
    shows(page, panel("conditions"), "Homes buys 0 MW from Gas, and would gain 140 $ on the first")
    press(page, "Next turn")  # Homes wants 140 / (0.4 + 0.1) MW
    shows(page, panel("turns"), "Gas's power for Homes0 $/MWh0280 MW", "Gas did not move")
    press(page, "Next turn")
    shows(page, panel("updates"), "0.0old price+0.1step ρ×280gap, MW=28.0new price")
    shows(page, panel("residuals"), "Holding things up: Homes asks Gas for 280 MW")
    press(page, "Next round")
    shows(page, panel("conditions"), "Gas sells 120 MW to Homes, and loses 3.2 $ on the last")
    page.locator(f"{panel('conditions')} .chart").evaluate(_POINT_AT_A_MET_DOT)
    shows(page, panel("conditions"), "It holds")
    for notch, words in ("0", "still creeps"), ("5", "still swings"):
        page.get_by_label("Step in the race").fill(notch)
        shows(page, ".race li:has-text('Tâtonnement')", words)
    press(page, "To equilibrium")
    shows(page, panel("conditions"), "0 off the axes")
    shows(page, panel("residuals"), "Cleared")
    shows(page, panel("turns"), "Nobody changed their answer")


_POINT_AT_A_MET_DOT = """(chart) => {
  const [x, y] = chart.querySelector(".met").getAttribute("d").match(/[\\d.]+/g).map(Number);
  const { left, top } = chart.getBoundingClientRect();
  const place = { clientX: left + x, clientY: top + y };
  chart.firstChild.dispatchEvent(new PointerEvent("pointermove", place));
}"""


@pytest.mark.parametrize("screen", ["laptop", "phone"])
def test_it_is_one_click_from_home_and_fits(visit, address, screen):
    page = visit(address, screen)
    page.get_by_role("link", name="Watch the market clear").click()
    expect(page.locator(".update > .formula")).to_have_text(["θ", "ω", "α"])
    expect(page.locator(".race li")).to_have_count(3)
    for key in "ArrowRight", "ArrowRight", "t":
        page.keyboard.press(key)
    shows(page, panel("turns"), "Price it saw")
    assert (cut_off(page), barriers(page)) == ([], [])
    if screen == "laptop":
        assert page.evaluate("document.documentElement.scrollHeight") <= 768


def test_a_notebook_frame_opens_on_it_and_the_regulator_has_a_turn(browser):
    result = reshuffle.Market("border", carbon_cap=100).run()
    page = browser.new_page()
    source = html.escape(replay(result, opening="mechanism"))
    page.set_content(f'<iframe width="1200" height="700" srcdoc="{source}"></iframe>')
    frame = page.frame_locator("iframe")
    shows(frame, panel("updates"), "Price of permits")
    shows(frame, panel("race"), "Gauss-Seidel", "rounds")
    frame.get_by_label("Round", exact=True).fill("4")
    shows(frame, panel("turns"), "Acceleration stepped in")
    frame.get_by_label("Round", exact=True).fill("2")
    press(frame, "Regulator of permits")
    shows(frame, ".transport", "Regulator of permits offers", "t of permits")
    frame.get_by_role("link", name="Full view").click()
    shows(frame, "h1", "border")
    page.close()


def test_a_run_of_an_earlier_release_says_what_it_lacks(visit, here):
    old = reshuffle.load_run(ROOT / "tests/promises/format-1/wasteful-run")
    (here / "report.html").write_text(replay(old, opening="mechanism"), "utf-8")
    page = visit((here / "report.html").as_uri())
    press(page, "Next round")
    shows(page, panel("updates"), "were not kept")
    shows(page, panel("conditions"), "off the axes")
    shows(page, panel("race"), "too large to race")


@pytest.mark.parametrize(
    ("scenario", "settings"),
    [
        ("border", {"carbon_cap": 100}),
        ("three-bus", {"disclosure": "ex-ante", "accelerate": False}),
    ],
)
def test_a_heat_takes_as_many_rounds_as_the_market_alone(monkeypatch, scenario, settings):
    monkeypatch.setattr(racing, "MOST_ROUNDS", 60)
    monkeypatch.setattr(racing, "SCHEMES", {"gauss-seidel": racing.SCHEMES["gauss-seidel"]})
    heats = racing.race(reshuffle.Market(scenario, **settings).run())["heats"]["gauss-seidel"]
    usual = step_control.first_guess
    for factor, heat in list(zip(racing.FACTORS, heats, strict=True))[::2]:
        monkeypatch.setattr(step_control, "first_guess", lambda *x, by=factor: by * usual(*x))
        alone = reshuffle.Market(scenario, remedies=False, **settings).run(60)
        assert (heat["rounds"], heat["end"] == "cleared") == (alone.rounds, alone.converged)
    assert any(heat["end"] == "cleared" for heat in heats)


def test_a_solver_that_gives_up_costs_only_the_heats_still_running(monkeypatch):
    monkeypatch.setattr(racing, "SCHEMES", {"gauss-seidel": racing.SCHEMES["gauss-seidel"]})
    trade, calls = racing._trade_a_round, itertools.count(1)

    def give_up_in_round_26(*given):
        if next(calls) == 26:
            raise ReshuffleError("The solver gave up.")
        trade(*given)

    monkeypatch.setattr(racing, "_trade_a_round", give_up_in_round_26)
    result = reshuffle.Market("one-bus", accelerate=False).run()
    heats = racing.race(result)["heats"]["gauss-seidel"]
    assert heats[racing.FACTORS.index(1)]["end"] == "cleared"
    assert (heats[0]["rounds"], heats[0]["end"]) == (25, "creeps")
