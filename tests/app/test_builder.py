"""The builder's routes: what they let in, what they say about a market, and the challenges."""

import base64
import json
import tomllib
import zlib

import pytest
from browsing import course
from markets import ROOT
from starlette.testclient import TestClient

import reshuffle
from reshuffle.market.schema import fields
from reshuffle.market.schema.rows import TABLES, Generator
from reshuffle.web.builder import clearing
from reshuffle.web.builder.challenges import CHALLENGES
from reshuffle.web.builder.forms import forms, stored
from reshuffle.web.server import application

GAS = {"name": "Gas", "bus": "A", "capacity": 100, "c0": 30, "emission_rate": 400}
TOWN = {"name": "Town", "bus": "B", "load": 80, "elasticity": 0}
LINE = {"from": "A", "to": "B", "reactance": 0.1}
MARKET = {"lines": [LINE], "generators": [GAS], "consumers": [TOWN]}
OIL = GAS | {"name": "Oil", "bus": "City"}
WIND = {"name": "Wind", "capacity": 100, "c0": 0, "c1": 0.01, "emission_rate": 0}


@pytest.fixture(scope="module")
def ask():
    client = TestClient(application(course()), base_url="http://127.0.0.1:8765")
    return lambda action, **body: client.post(f"/api/{action}", json=body).json()


def link(draft):
    packed = zlib.compress(json.dumps(draft).encode())
    return "1." + base64.urlsafe_b64encode(packed).decode().rstrip("=")


def upload(ask, text):
    return ask("draft", scenario="mine.toml", file=base64.b64encode(text.encode()).decode())


def test_a_link_of_the_first_release_still_opens(ask):
    promised = tomllib.loads((ROOT / "tests/promises/added/builder.toml").read_text("utf-8"))
    figures = ask("clear", scenario=promised["link"])["figures"]
    assert figures["totals"]["system"] == pytest.approx([32, 32], abs=0.01)


@pytest.mark.parametrize("name", ["three-bus", "negative-price", "firm-leases", "border"])
def test_a_scenario_keeps_its_figures_through_the_builder_and_its_file(ask, here, name):
    draft = ask("draft", scenario=name)["draft"]
    assert all(0 <= bus[axis] <= 100 for bus in draft["buses"] for axis in "xy")
    figures = ask("clear", scenario=link(draft))["figures"]
    text = ask("export", scenario=link(draft))["text"]
    (here / "mine.toml").write_text(text, "utf-8")
    assert upload(ask, text)["draft"] == draft
    for result in reshuffle.Market("mine.toml").run(), reshuffle.solve(name):
        assert figures["totals"]["system"] == pytest.approx(result.ranges_t["system"], abs=0.01)
        for table, column in ("buses", "price"), ("lines", "flow_mw"), ("generators", "mw"):
            first = getattr(result, table).query("period == 1")[column]
            shown = [row[0][0] for row in figures["parts"][table]]
            assert shown == pytest.approx(list(first), abs=0.01)


def test_what_the_equilibrium_leaves_open_is_a_range(ask):
    coal = GAS | {"name": "Coal", "bus": "B", "emission_rate": 1000}
    tied = ask("clear", scenario=link(MARKET | {"generators": [GAS, coal]}))["figures"]
    assert tied["parts"]["lines"] == [[[0, 80]]]
    assert tied["parts"]["generators"] == [[[0, 80]], [[0, 80]]]
    assert tied["totals"]["system"] == pytest.approx([32, 80])
    assert tied["parts"]["buses"] == [[pytest.approx([30, 30], abs=0.01)]] * 2
    full = ask("clear", scenario=link(MARKET | {"lines": [LINE | {"limit": 80}]}))["figures"]
    assert full["parts"]["buses"][1] == [[pytest.approx(30, abs=0.01), None]]


@pytest.mark.parametrize(
    ("change", "status", "places", "words"),
    [
        ({"generators": []}, "incomplete", [["consumers", 0]], "Add a plant"),
        ({"consumers": []}, "incomplete", [["generators", 0]], "Add a consumer"),
        (
            {"generators": [GAS | {"c0": float("nan")}]},
            "invalid",
            [["generators", 0, "c0"]],
            "“Cost” is 'nan', which is not a number",
        ),
        (
            {"generators": [GAS | {"capacity": 1e300}]},
            "invalid",
            [["generators", 0, "capacity"]],
            "too large",
        ),
        ({"generators": [GAS, GAS]}, "invalid", [["generators", 1, "name"]], "duplicate"),
        ({"policy": {"delta": 0}}, "invalid", [["policy", 0, "delta"]], "above 0"),
        (
            {"lines": [LINE | {"limit": 50}], "generators": [GAS | {"name": "load"}]},
            "infeasible",
            [["consumers", 0], ["lines", 0]],
            "raise the limit of line A-B by 30 MW",
        ),
        ({"policy": {"carbon_cap": 1}}, "infeasible", [["policy", 0, "carbon_cap"]], "is 32 t"),
        (
            {"lines": [LINE, LINE | {"reactance": -0.1}]},
            "refused",
            [["lines", 1, "reactance"]],
            "cancel out",
        ),
        (
            {"generators": [GAS | {"owner": "Alder"}], "policy": {"market_power": 1}},
            "refused",
            [["policy", 0, "market_power"]],
            "sloped demand",
        ),
    ],
)
def test_a_fault_is_told_at_its_part_and_the_draft_is_kept(ask, change, status, places, words):
    reply = ask("clear", scenario=link(MARKET | change))
    (fault,) = reply["faults"]
    assert (reply["status"], reply["figures"], fault["at"]) == (status, None, places)
    assert words in fault["text"]
    reopened = upload(ask, ask("export", scenario=link(MARKET | change))["text"])["draft"]
    assert ask("clear", scenario=link(reopened))["faults"] == [fault]


def test_parts_with_nobody_to_trade_with_are_pointed_out(ask):
    parts = {"generators": [GAS, WIND | {"bus": "C"}], "buses": [{"id": "C"}]}
    parts["batteries"] = [{"name": "Store", "bus": "B", "power": 5}]
    reply = ask("clear", scenario=link(MARKET | parts))
    assert [note["at"] for note in reply["notes"]] == [[["generators", 1]], [["batteries", 0]]]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"generators": "plants.csv"}, "reads no other file"),
        ({"generators": {"file": "plants.csv"}}, "reads no other file"),
        ({"generators": ["plants.csv"]}, "Make it a table"),
        ({"generators": [GAS | {"capacity": {"file": "plants.csv"}}]}, "reads no other file"),
        ({"generators": [GAS | {"capacity": [{"file": "plants.csv"}]}]}, "reads no other file"),
        ({"policy": {"carbon_price": {"file": "plants.csv"}}}, "reads no other file"),
        ({"weight": {"file": "plants.csv"}}, "reads no other file"),
        ({"generators": [GAS | {"capacty": 1}]}, "Did you mean 'capacity'"),
        ({"buses": [{"id": n} for n in range(14)]}, "16 buses, and the builder takes up to 15"),
        ({"generators": [GAS] * 21}, "21 generators"),
        ({"periods": "8760"}, "8,760 periods"),
        ({"generators": [GAS | {"segments": [[1, 40]] * 49}]}, "49 figures"),
        ({"description": "x" * 5_000_000}, "over 12,000 bytes"),
    ],
)
def test_a_link_names_no_file_and_is_small(ask, here, change, words):
    (here / "plants.csv").write_text("name,bus,capacity,c0,emission_rate\nG,A,9,9,9", "utf-8")
    for action in "draft", "clear", "export", "open":
        assert words in ask(action, scenario=link(MARKET | change))["error"]


def test_a_file_is_as_little_trusted(ask):
    for text, words in {
        'generators = "plants.csv"': "mine.toml: generators is 'plants.csv', but the builder reads",
        "generators = [": "not valid TOML",
        "#" * 64_001: "up to 64,000 bytes",
        "a" + ".a" * 30 + " = 1": "more dots",
    }.items():
        assert words in upload(ask, text)["error"]
    assert "24 buses" in ask("draft", scenario="rts24")["error"]
    line = upload(ask, "lines = [{ from = 1, to = 2.0, reactance = nan, limit = inf }]")
    assert line["draft"]["lines"] == [{"from": "1", "to": "2", "reactance": "nan"}]


def test_a_link_that_is_cut_short_or_altered_says_so(ask):
    whole = link(MARKET)
    for broken in [whole[:end] for end in (2, 3, 50, -2, -5)] + [whole.replace("e", "é")]:
        assert "cut short" in ask("draft", scenario=broken)["error"]
    assert "holds no market" in ask("draft", scenario=link([1]))["error"]


def test_the_work_is_bounded_and_an_unfinished_run_has_no_figures(ask, monkeypatch):
    many = {"periods": 48, "generators": [GAS | {"name": f"G{n}"} for n in range(20)]}
    many["consumers"] = [TOWN | {"name": f"T{n}"} for n in range(3)]
    assert "trades up to 2,500" in ask("clear", scenario=link(MARKET | many))["faults"][0]["text"]
    assert "trades up to 2,500" in ask("open", scenario=link(MARKET | many))["error"]
    monkeypatch.setattr(clearing, "MOST_ROUNDS", 2)
    reply = tried(ask, "negative-price", WINS["negative-price"])
    assert (reply["status"], reply["figures"]) == ("not-converged", None)
    assert "verdict" not in reply


def tried(ask, challenge, edit):
    draft = ask("draft", challenge=challenge)["draft"]
    edit(draft)
    return ask("clear", scenario=link(draft), challenge=challenge)


WINS = {
    "clean-books": lambda x: x["hyperscalers"][0].update(delta=0.5),
    "halve-the-air": lambda x: x["policy"].update(carbon_price=40),
    "negative-price": lambda x: x["lines"][2].update(limit=60),
    "dirty-wind": lambda x: x["generators"].append(WIND | {"bus": "City"}),
    "costly-line": lambda x: x["lines"].append(LINE | {"from": "Village", "to": "City"}),
}


@pytest.mark.parametrize("challenge", CHALLENGES)
def test_a_challenge_can_be_won_and_is_not_won_at_the_start(ask, challenge):
    assert not tried(ask, challenge, lambda draft: None)["verdict"]["won"]
    assert tried(ask, challenge, WINS[challenge])["verdict"]["won"]


@pytest.mark.parametrize(
    ("challenge", "edit", "words"),
    [
        ("clean-books", lambda x: None, "0.0 to 50.0 t"),
        ("clean-books", lambda x: x["batches"][0].update(load=0), "breaks the rule"),
        ("halve-the-air", lambda x: x["policy"].update(carbon_price=100), "is 86.0 $/MWh"),
        ("halve-the-air", lambda x: x["generators"].pop(0), "you removed generators"),
        ("negative-price", lambda x: x["generators"][0].update(c0=-50), "negative cost"),
        ("negative-price", lambda x: x["generators"][0].update(min_output=250), "or less"),
        ("dirty-wind", lambda x: x["generators"].append(WIND | {"bus": "Mine"}), "284.0 t"),
        ("dirty-wind", lambda x: x["generators"].append(OIL), "Oil is not clean"),
        ("dirty-wind", lambda x: x["lines"][2].update(limit=300), "the limit of Mine-City"),
        ("costly-line", lambda x: x["policy"].update(carbon_price=9), "changed the policy"),
    ],
)
def test_no_tie_or_broken_rule_wins(ask, challenge, edit, words):
    verdict = tried(ask, challenge, edit)["verdict"]
    assert not verdict["won"]
    assert words in verdict["words"]


def test_a_new_key_of_the_schema_gets_its_box(monkeypatch):
    class Plant(Generator):
        water_use: fields.Amounts = 0.5

    monkeypatch.setitem(TABLES, "generators", Plant)
    box = forms()["generators"]["fields"][-1]
    assert (box["title"], box["entry"], box["series"]) == ("Water use", "figure", True)
    for table, words in stored("words").items():
        assert words.keys() <= {"noun", *(box["key"] for box in forms()[table]["fields"])}
