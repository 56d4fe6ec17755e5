"""``reshuffle rules``, on markets that are small enough to work out by hand."""

import numpy as np
import pandas as pd
import pytest
from markets import HOSTILE
from rule_markets import EXPECTED, day_and_night, policy, written

import reshuffle
from reshuffle.market.files.reader import bundled
from reshuffle.runs.figures import style
from reshuffle.runs.studies.job import Job
from reshuffle.runs.studies.rules.rungs import caveats, rungs


@pytest.fixture
def rules(command, here, monkeypatch):
    """Runs the command. Returns its status, all that it printed, and its table by rule."""

    def run(data, *flags, draw=False):
        if not draw:
            monkeypatch.setattr(style, "save", lambda *_: None)
        status, output, errors = command(
            "rules", written(data, here), "--jobs", 1, "--out", "out", *flags
        )
        file = here / "out" / "rules.csv"
        return status, output + errors, pd.read_csv(file, index_col=0) if file.exists() else None

    return run


def test_the_usual_ladder_has_the_twelve_policies_of_the_independent_figures():
    found = rungs(reshuffle.load_scenario("two-zones"), 0.9, [0.7, 0.9, 0.98, 1], 20)
    plain, policies = {"signal": "contracts", "standard_supply": False}, [x.policy for x in found]
    assert len(found) == 16
    assert all(policy(row) | plain in policies for row in range(len(EXPECTED)))


def test_the_rules_that_rest_on_what_is_published(rules):
    """An old plant gives 11 MW, and Cloud's standard supply is 1. New wind costs 10 $/MWh more."""
    data = day_and_night(mdcs=[], timestamps=["2025-01-01T12:00", "2025-07-01T00:00"])
    data["generators"][1] |= {"availability": 1, "build_cost": 50 * 8760}
    data["generators"].append(
        {"name": "Old", "bus": "A", "capacity": 11, "c0": 0, "emission_rate": 0}
    )
    status, _, table = rules(data, "--shares", 1, "--central")
    saved = {
        "Following the average rate": 0,
        "Following the marginal rate": 0,
        "Monthly, new and nearby": 10,
        "Emissions matching, new plants": 10,
        "Scope 2 draft, as we read it": 9,
    }
    found = table.loc[list(saved)]
    assert status == 0
    assert found["change_t"].tolist() == pytest.approx([-0.4 * 8760 * x for x in saved.values()])
    assert found["claimed_t"].tolist() == pytest.approx([3.6 * 8760] * 2 + [0] * 3, rel=1e-4)


@pytest.mark.parametrize(("cost", "saved"), [(100_000, 0), (125_000, 706_000), (154_000, 633_000)])
def test_the_headline_saving_rests_on_the_cost_of_north_wind(here, cost, saved):
    text = bundled()["two-zones"].read_text("utf-8")
    (here / "mine.toml").write_text(text.replace("cost = 125000", f"cost = {cost}"), "utf-8")
    free, ruled = (
        reshuffle.solve("mine.toml", matching=rule, new_only=True).emissions_t["system"]
        for rule in ("none", "hourly")
    )
    assert round(free - ruled, -3) == saved


def test_each_rung_by_hand(rules, here):
    """Sun at 50 $/MWh replaces gas at 40, which saves 0.4 t for 10 $. It cannot shine at night."""
    data = day_and_night(mdcs=[], name=f"$x^{HOSTILE}$")
    status, said, table = rules(data, "--shares", "0.5,1", "--carbon-price", 30, draw=True)
    annual, none = table.loc["Annual, new plants"], table.loc["No rule"]
    assert status == 0
    assert (none["claimed_t"], none["caused_t"]) == pytest.approx((35_040, 35_040), rel=1e-3)
    assert (annual["claimed_t"], annual["change_t"]) == pytest.approx((0, -35_040), rel=1e-3)
    assert annual[["cost_per_tonne", "datacenter_cost_per_tonne"]].tolist() == pytest.approx(
        [25, 25], rel=1e-3
    )
    assert annual["consumers_paid"] == 0

    # The price builds all 100 MW of sun, and the treasury gets 12 $ for each MWh of gas.
    taxed = table.loc["Carbon price of 30 $/t"]
    assert taxed["treasury_paid"] == pytest.approx(-12 * 120 * 4380, rel=1e-3)
    assert taxed["cost_per_tonne"] == pytest.approx(25, rel=1e-3)
    alone = reshuffle.solve(data, carbon_price=30).caused_t
    assert (taxed["caused_t"], annual["caused_t"]) == pytest.approx((alone, 0), rel=1e-3)
    built = pd.read_csv("out/built.csv", index_col=0)["added_mw"]
    assert built[["Annual matching", taxed.name]].tolist() == pytest.approx([20, 100], abs=0.05)

    assert table.loc["Hourly matching", "status"] == "infeasible"
    assert table.loc["Hourly, new and nearby, 50%", "change_t"] == pytest.approx(-17_520, rel=1e-3)
    assert "CANNOT BE MET" in said
    assert "as we read it” cannot be met: 50% at most." in said
    assert "cannot be met: 50% at most" in (here / "out" / "rules.svg").read_text("utf-8")


def test_a_large_market_is_not_searched_for_the_largest_share(monkeypatch):
    monkeypatch.setattr("reshuffle.runs.central.feasibility._MOST_SEARCHED", 0)
    with pytest.raises(reshuffle.InfeasibleError, match=r"same_zone\. Lower clean_share, loosen"):
        reshuffle.solve(day_and_night(mdcs=[]), matching="hourly")


def test_with_nothing_to_build_the_books_change_and_the_air_does_not(rules):
    data = reshuffle.load_scenario("three-bus").to_dict()
    data["hyperscalers"][0]["delta"] = 0.5
    status, said, table = rules(data, "--shares", 1, "--central")
    assert status == 0
    for words in (
        "Nothing can be built",
        "only one period",
        "own delta and matching rule of Cloud",
    ):
        assert words in said
    assert table.loc[["No rule", "Annual matching"], "claimed_t"].tolist() == pytest.approx([30, 0])
    assert table.loc["Annual matching", "change_t"] == 0
    assert np.isnan(table.loc["Annual matching", "cost_per_tonne"])
    assert "3 of 12 rules lower the claim, but not what the plants emit." in said


def test_a_tie_is_never_shown_as_a_saving(rules):
    """Gas and coal cost the same, so what the market emits with no rule is open."""
    data = day_and_night(mdcs=[])
    data["generators"].append(data["generators"][0] | {"name": "Coal", "emission_rate": 1000})
    _, said, table = rules(data, "--shares", 0.5, "--central")
    annual = table.loc["Annual matching"]
    assert annual["change_low_t"] < 0 < annual["change_high_t"]
    assert annual[["change_t", "cost_per_tonne"]].isna().all()
    assert "No rule is sure to cut emissions" in said


def test_payments_at_prices_that_are_open_are_given_as_ranges(rules):
    """The load fills Gas exactly, so the price may be anything from its 40 $/MWh to Oil's 90."""
    plant = {"bus": "A", "capacity": 110, "emission_rate": 400}
    plants = [plant | {"name": "Gas", "c0": 40}, plant | {"name": "Oil", "c0": 90}]
    data = day_and_night(mdcs=[], periods=1, weight=1, generators=plants)
    taxed = rules(data, "--shares", 1, "--central")[2].iloc[-1]
    assert np.isnan(taxed["consumers_paid"])
    bounds = taxed[["consumers_paid_low", "consumers_paid_high"]].tolist()
    assert bounds == pytest.approx([100 * (48 - 90), 100 * (98 - 40)])


def test_a_rung_that_does_not_converge_has_no_figures_and_stops_no_other(rules, monkeypatch):
    def trade(job, scenario):
        stuck = scenario.policy.delta < 1
        return reshuffle.Market(scenario).run(2) if stuck else reshuffle.solve(scenario)

    monkeypatch.setattr(Job, "_traded", trade)
    status, said, table = rules(day_and_night(), "--shares", 0.5)
    assert (status, "DID NOT CONVERGE" in said) == (4, True)
    assert table.iloc[1][["claimed_t", "system_t", "change_t"]].isna().all()
    assert table.loc["Annual matching", "change_t"] < 0


def test_the_same_command_resumes_after_an_interruption(rules, monkeypatch):
    begun = []

    def trade(job, scenario):
        begun.append(scenario.policy)
        if len(begun) == 4:
            raise KeyboardInterrupt
        return reshuffle.solve(scenario)

    monkeypatch.setattr(Job, "_traded", trade)
    status, said, table = rules(day_and_night(), "--shares", 0.5)
    assert (status, "3 of 13 points are saved" in said, table) == (4, True, None)
    status, _, table = rules(day_and_night(), "--shares", 0.5)
    assert (status, len(begun)) == (0, 14)
    assert table.loc["Annual matching", "change_t"] == pytest.approx(-0.4 * 8 * 8760)


@pytest.mark.parametrize(
    ("changes", "flags", "status", "words"),
    [
        ({"hyperscalers": [], "batches": [], "mdcs": []}, (), 2, "no hyperscaler"),
        ({"batches": [{"name": "work", "load": 900}]}, (), 3, "is infeasible"),
        ({}, ("--shares", "90"), 2, "--shares is '90'"),
        ({}, ("--shares", "most"), 2, "--shares is 'most'"),
        ({}, ("--delta", 1), 2, "--delta is 1"),
        ({}, ("--carbon-price", "nan"), 2, "--carbon-price is nan"),
    ],
)
def test_what_cannot_make_a_ladder_is_refused(rules, changes, flags, status, words):
    code, said, table = rules(day_and_night(**changes), *flags)
    assert (code, words in said, table) == (status, True, None)


def test_a_cap_that_stays_in_force_is_mentioned():
    scenario = reshuffle.load_scenario("two-zones")
    assert not [*caveats(scenario)]
    assert "cap stays in force" in next(caveats(scenario.with_policy(carbon_cap=1e6)))
