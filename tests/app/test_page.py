"""The full view, live and replayed, in a real browser."""

import zipfile

import httpx2
import pytest
from browsing import SCREENS, barriers, cut_off, panel, press, serving, shows
from markets import HOSTILE, edited, renamed, right_to_left, story
from playwright.sync_api import expect

import reshuffle
from reshuffle.market.files.writer import scenario_text
from reshuffle.market.schema.policy import CHANGEABLE, KEYS
from reshuffle.web.library import Library
from reshuffle.web.report import replay

NASTY = renamed(Wind=HOSTILE, Edge=HOSTILE, North=HOSTILE, chat="<!--<script>") | {"name": HOSTILE}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    path = tmp_path_factory.mktemp("server") / "nasty.toml"
    path.write_text(scenario_text(reshuffle.load_scenario(NASTY)), "utf-8")
    with serving(Library(path)) as address:
        yield address


@pytest.fixture
def live(visit, server):
    return lambda query, screen="laptop": visit(f"{server}?scenario={query}", screen)


@pytest.fixture
def replayed(visit, here):
    def open_replay(result):
        (here / "report.html").write_text(replay(result), "utf-8")
        return visit((here / "report.html").as_uri())

    return open_replay


def test_stepping_by_turn_and_by_round_and_what_the_keys_leave_alone(live):
    page = live("three-bus")
    page.keyboard.press("t")
    # At a price of zero no plant offers anything, so their turns are passed over.
    shows(page, ".transport", "Round 1, turn 1 of", "Answering", "Cloud asks for")
    page.keyboard.press("ArrowRight")
    shows(page, ".transport", "Round 1 of 1", "exceeded", "Not cleared")
    page.keyboard.press("e")
    shows(page, ".transport", "Cleared")
    shows(page, ".tile.air", "180 t")
    page.get_by_label("Round", exact=True).fill("2")
    shows(page, ".transport", "Round 2 of", "Not cleared")

    press(page, "Reset")
    shows(page, ".round", "Round 0 of 0")
    page.keyboard.press(" ")  # this plays, and does not press Reset again
    shows(page, ".round", "Round 1 of")
    page.focus("#scenario")
    page.keyboard.type("oe")  # o would choose one-bus
    shows(page, ".status", "Cleared")
    expect(page.locator("#scenario")).to_have_value("three-bus")


def test_a_policy_change_reshuffles_and_an_infeasible_one_keeps_the_run(live):
    page = live("rts24&delta=1")
    shows(page, ".status", "Cleared")
    page.fill("#policy-delta", "0.1")
    shows(page, ".stages", "δ = 0.1")
    page.keyboard.press("e")
    shows(page, panel("ledger"), "Hyperscalers, for power", "+2.7")
    shows(page, panel("headline"), "1,346 → 1,348.7 t", "in this run", "36.5 to 204.7 t before")
    shows(page, panel("contracts"), "Low-carbon", "Consumers")
    shows(page, panel("lines"), "300 MW, limit 300")

    shows(page, ".status", "Cleared")
    position = page.inner_text(".round")
    page.fill("#policy-forward", "0.9")
    shows(page, "#notice", "0.891")
    shows(page, ".transport", position, "Cleared")
    expect(page.locator("#policy-forward")).to_have_value("0")
    with page.expect_download() as download:
        press(page, "Download")
    assert "trajectory.npz" in zipfile.ZipFile(download.value.path()).namelist()


def test_each_policy_key_has_a_control_that_the_address_remembers(live):
    page = live("one-bus&delta=1")
    for name in CHANGEABLE:
        expect(page.get_by_label(KEYS[name].title, exact=True)).to_be_attached()
    shows(page, ".tile.air", "90 t")
    page.fill("#policy-carbon_price", "100")
    page.wait_for_url("**carbon_price=100")
    page.reload()
    shows(page, panel("market"), "125 MW at 90 $/MWh")
    page.go_back()
    expect(page.locator("#policy-carbon_price")).to_have_value("0")


def test_market_power_is_offered_only_where_there_are_firms(live):
    page = live("duopoly&delta=1")
    shows(page, panel("firms"), "Alder30033.3")
    page.fill("#policy-market_power", "0")
    shows(page, panel("firms"), "33.3 → 0")
    expect(page.locator("#policy-matching [value=monthly]")).to_be_disabled()
    page.select_option("#scenario", "signals")
    expect(page.locator("#policy-market_power")).to_be_hidden()
    page.select_option("#policy-signal", "average")
    page.wait_for_url("**signal=average")
    press(page, "To equilibrium")
    shows(page, panel("rates"), "The average rate is published")


def test_a_cap_is_set_and_lifted_and_its_permits_are_seen_everywhere(live):
    page = live("border&delta=1")
    shows(page, ".status", "Cleared")
    expect(page.locator("#policy-carbon_zone option")).to_have_text(["everywhere", "home", "away"])
    page.fill("#policy-carbon_cap", "100")
    page.keyboard.press("Enter")
    page.wait_for_url("**carbon_cap=100")
    page.reload()
    permit = reshuffle.solve("border", carbon_cap=100).permit_price
    shows(page, panel("ledger"), "carbon rule100", f"from permits{100 * permit:,.0f}")
    shows(page, panel("prices"), "Price of permits π, $/t")
    shows(page, panel("agent"), f"first MW costs {25 + permit / 2:.1f} $/MWh")
    for imports in "flat-rate", "free":
        page.select_option("#policy-carbon_imports", imports)
        shows(page, ".stages", imports)
        page.keyboard.press("e")
        shows(page, ".status", "Cleared")
        home = reshuffle.solve("border", carbon_cap=100, carbon_imports=imports).buses["price"][0]
        shows(page, panel("market"), f"at {home:.3g} $/MWh", "what permits")
        assert "premiums" not in page.inner_text(panel("market"))  # the curves cross unaided
    page.fill("#policy-carbon_cap", "")
    page.keyboard.press("Enter")
    shows(page, ".stages", "no carbon cap")
    page.wait_for_url(lambda url: "carbon_cap" not in url)


def test_an_agent_opens_with_its_own_words_and_quotes_only_what_it_trades(live):
    page = live("three-bus&delta=0.1")
    shows(page, ".status", "Cleared")
    agent = page.locator(panel("agent"))
    shows(page, panel("agent"), reshuffle.Hyperscaler.about, "Wind5040")
    assert "Coal" not in agent.locator(".body").inner_text()
    assert "minimise" not in agent.inner_text()
    agent.locator("summary").click()
    assert "minimise" in agent.inner_text()
    expect(agent.locator("math msup").first).to_have_text("ks")
    page.click(f"{panel('grid')} [data-agent='0']")
    shows(page, panel("agent"), reshuffle.Producer.about, "3,750", "Capacity35.00")
    agent.locator("select").select_option(label="Grid operator")
    shows(page, panel("agent"), "No limit holds it back")
    press(page, "Work out the books")
    shows(page, panel("books"), "At the margin36 t", "What it caused36 t")


def test_two_price_rules_are_seen_side_by_side_and_a_chart_can_be_enlarged(live):
    page = live("one-bus&scheme=tatonnement&price_step=0.4")
    shows(page, ".status", "Not converged")
    shows(page, "#notice", "oscillate")
    page.select_option("#scheme", "gauss-seidel")
    shows(page, ".round", "Round 0 of 0")
    page.keyboard.press("e")
    charts = page.locator(f"{panel('rules')} .chart")
    expect(charts.nth(1)).to_contain_text("200 MW at 60 $/MWh")
    assert "not cleared" in charts.first.get_attribute("data-caption")

    market = page.locator(f"{panel('market')} .chart")
    small = market.bounding_box()
    press(page, "Enlarge: Supply and demand")
    assert market.bounding_box()["height"] > 1.3 * small["height"]


def test_a_page_that_is_left_frees_its_market(visit, server):
    page = visit(server)
    with page.expect_response("**/api/open") as opened:
        page.get_by_role("link", name="Open the full view").click()
    body = {"market": opened.value.json()["market"]}
    shows(page, ".round", "Round 0")
    with httpx2.Client(base_url=server, trust_env=False) as client:
        assert client.post("api/trade", json=body).status_code == 200
        page.goto("about:blank")
        statuses = (client.post("api/trade", json=body).status_code for _ in range(2000))
        assert 404 in statuses


@pytest.mark.parametrize("screen", SCREENS)
def test_the_full_view_fits_each_screen(live, screen):
    page = live("one-day&delta=1" if screen == "laptop" else "three-bus&delta=1", screen)
    shows(page, panel("ledger"), "Who pays")
    if screen == "laptop":
        shows(page, panel("day"), "Solar", "Batteries")
        page.select_option("#period", "13")
        shows(page, panel("market"), "Solar")
    assert cut_off(page) == []
    if screen in ("laptop", "projector"):  # one is light and the other dark
        assert barriers(page) == []


def test_a_report_opens_with_the_finding_and_replays_from_a_file(replayed):
    before, after = story()
    page = replayed(after)
    shows(page, ".finding", "Cleaner books, the same air", "from 1,346 t to 1,348.7 t")
    expect(page.locator(".finding .sentence")).to_have_count(3)
    page.get_by_role("link", name="Replay it").click()
    shows(page, ".status", "Cleared")
    expect(page.locator("#policy-delta")).to_be_disabled()
    page.keyboard.press("Home")
    page.keyboard.press("e")
    shows(page, ".round", f"Round {before.rounds} of {after.rounds}")
    page.keyboard.press("t")
    shows(page, ".transport", f"Round {before.rounds + 1}, turn 1 of")


def test_replays_of_a_central_solution_and_of_an_unfinished_run(replayed):
    data = edited("batches", 0, load=[54, 4]) | {"periods": 2}
    page = replayed(reshuffle.solve(data))
    page.get_by_role("link", name="Replay it").click()
    page.select_option("#period", "2")
    shows(page, ".tile.air", "324 t")
    shows(page, panel("grid"), "36.0")

    page = replayed(reshuffle.Market(data).run(1))
    shows(page, ".finding", "has not cleared", "after 1 round,")
    page.get_by_role("link", name="Replay it").click()
    shows(page, ".status", "Not converged")


def test_a_price_that_is_not_unique_is_shown_with_its_range(replayed):
    plants = [
        {"name": name, "bus": "Town", "capacity": 100, "c0": cost, "emission_rate": rate}
        for name, cost, rate in (("Coal", 20, 900), ("Gas", 50, 400))
    ]
    homes = {"name": "Homes", "bus": "Town", "load": 100, "elasticity": 0}
    page = replayed(reshuffle.solve({"generators": plants, "consumers": [homes]}))
    page.get_by_role("link", name="Replay it").click()
    shows(page, panel("market"), "any price from 20 to 50 $/MWh")


def test_each_label_stands_beside_its_own_bar_and_a_years_total_says_so(replayed):
    page = replayed(reshuffle.solve("two-zones", matching="hourly", new_only=True))
    shows(page, ".tile.air", "in a year")
    shows(page, panel("contracts"), "Totals in a year")
    bars, names = page.evaluate(
        """() => {
          const all = (selector) => [...document.querySelectorAll(`.chart ${selector}`)];
          const middle = (each) => each.getBBox().y + each.getBBox().height / 2;
          const left = Math.min(...all("rect").map((each) => each.getBBox().x));
          const bars = all("rect").filter((each) => each.getBBox().x === left);
          return [bars.map(middle), all("text.strong[text-anchor=end]").map(middle)];
        }"""
    )
    assert len(bars) >= 5
    # A label has two lines, and its name is the upper one.
    assert all(min(abs(bar - 8 - name) for name in names) < 3 for bar in bars)


@pytest.mark.parametrize("kind", ["live", "replay"])
def test_a_hostile_name_stays_text(kind, visit, server, replayed):
    page = visit(server) if kind == "live" else replayed(reshuffle.Market(NASTY).run())
    shows(page, ".finding", HOSTILE)
    page.get_by_role("link", name="Full view", exact=True).click()
    shows(page, "h1", HOSTILE)
    page.keyboard.press("e")
    for name in "grid", "contracts", "leases", "agent", "path":
        shows(page, panel(name), HOSTILE)
    assert page.locator("b:text-is('x')").count() == 0
    page.get_by_role("link", name="Mechanism").click()
    page.get_by_label("Round", exact=True).fill("2")
    for name in "turns", "updates":
        shows(page, panel(name), HOSTILE)
    assert page.locator("b:text-is('x')").count() == 0


# Each text in which something of ours is drawn to the left of what comes before it.
_OUT_OF_ORDER = r"""(names) => {
  const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  const [wrong, seen] = [[], []];
  for (let node; (node = walker.nextNode()); ) {
    const name = names.find((each) => node.data.includes(each));
    if (!name) continue;
    const box = (at) => {
      const range = new Range();
      range.setStart(node, at);
      range.setEnd(node, at + 1);
      return range.getBoundingClientRect();
    };
    const end = node.data.indexOf(name) + name.length;
    const next = node.data.slice(end).search(/[\p{L}\p{N}]/u);
    const [last, after] = [box(end - 1), box(end + Math.max(next, -1))];
    if (next < 0 || !last.width || Math.abs(last.top - after.top) > 3) continue;
    (after.left < last.left ? wrong : seen).push(node.data);
  }
  return [wrong, seen.length];
}"""


def test_words_and_figures_stay_outside_a_name_that_reads_from_right_to_left(replayed):
    market = reshuffle.Market(right_to_left(), delta=1)
    market.run()
    market.change(delta=0.1)
    page = replayed(market.run())
    page.get_by_text("Replay it in the full view").click()
    page.get_by_label("Round", exact=True).fill("2")
    shows(page, ".transport", "Round 2 of")
    assert cut_off(page) == []
    wrong, right = page.evaluate(
        _OUT_OF_ORDER, ["Wind רוח", "פחם Coal", "ענן 2", "Town עיר", "צפון"]
    )
    assert wrong == []
    assert right > 3
