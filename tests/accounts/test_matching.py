"""Matching rules: their economics, the shares that they reach, and the ways to set them."""

import json
from functools import cache

import numpy as np
import pandas as pd
import pytest
from markets import by
from rule_markets import EXPECTED, day_and_night, policy, written

import reshuffle

NO_RULE, ANNUAL, HOURLY_NEW, NEARBY_90, NEARBY_100, CARBON_PRICE = 0, 1, 5, 7, 9, 11


@cache
def solved(row):
    return reshuffle.solve("two-zones", **policy(row))


@cache
def traded(row):
    return reshuffle.Market("two-zones", **policy(row)).run(max_rounds=500)


@pytest.mark.parametrize("row", range(len(EXPECTED)))
def test_solve_matches_the_independent_figures(row):
    assert solved(row).converged
    expected = float(EXPECTED[row]["system_t"])
    assert solved(row).emissions_t["system"] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("row", [ANNUAL, NEARBY_100])
def test_the_agents_match_them_too(row):
    assert traded(row).converged
    expected = float(EXPECTED[row]["system_t"])
    assert traded(row).emissions_t["system"] == pytest.approx(expected, rel=1e-4)


def test_a_certificate_in_surplus_is_free_and_changes_nothing():
    ruled, free = traded(ANNUAL), solved(NO_RULE)
    assert ruled.certificates.query("mw > 0.01")["price"].abs().max() < 0.002
    assert ruled.matching["annual_share"][0] == pytest.approx(1, abs=1e-4)
    np.testing.assert_allclose(ruled.generators["mw"], free.generators["mw"], atol=0.2)
    assert ruled.caused_t == pytest.approx(free.caused_t, rel=1e-3)


@pytest.mark.parametrize(
    ("how", "row"), [(solved, HOURLY_NEW), (solved, CARBON_PRICE), (traded, NEARBY_100)]
)
def test_a_plant_built_below_its_limit_just_earns_its_cost(how, row):
    result = how(row)
    built = result.built.query("kind == 'generator' and 1 < mw < limit_mw - 1")
    year = 182.5 * result.generators.groupby("generator").sum(numeric_only=True)
    earned = year["revenue"] + year["certificate_revenue"] - year["wheeling_paid"] - year["cost"]
    assert len(built) >= 2
    np.testing.assert_allclose(earned[built["name"]], built["cost_a_year"], rtol=2e-4)


@pytest.mark.parametrize(("how", "row"), [(solved, NEARBY_90), (traded, NEARBY_100)])
def test_payments_balance_with_certificates_included(how, row):
    money, buyers = how(row).money, how(row).buyers
    assert money["hyperscaler_certificates"] > 1e6
    paid = money["buyers_pay"] + money["hyperscaler_certificates"]
    received = money["producers_receive"] + money["congestion_rent"] + money["certificate_revenue"]
    assert paid == pytest.approx(received, rel=1e-5)
    assert 182.5 * buyers["certificate_cost"].sum() == pytest.approx(money["certificate_revenue"])


def test_annual_matching_by_hand():
    """Sun costs 50 $/MWh and saves gas at 40. Cloud leases all it can, since that needs none."""
    result = reshuffle.Market(day_and_night(), matching="annual").run()
    row = result.matching.iloc[0]
    assert result.built["mw"][0] == pytest.approx(16, abs=0.01)
    figures = "annual_share", "hourly_share", "hourly_share_low", "hourly_share_high"
    assert row[list(figures)].tolist() == pytest.approx([1, 0.5, 0.5, 0.5], abs=1e-3)
    assert row["clean_premium"] == pytest.approx(10, abs=0.01)
    assert (row["leased_mwh"], row["leased_share"]) == pytest.approx((2 * 8760, 0.2), rel=1e-3)


def test_shares_that_free_certificates_leave_open_come_with_their_range():
    """The dam makes 30 MW by day and 6 by night. Half of Cloud's 10 MW must be matched."""
    dam = {"name": "Dam", "bus": "A", "capacity": [30, 6], "c0": 0, "emission_rate": 0}
    data = day_and_night(mdcs=[], generators=[day_and_night()["generators"][0], dam])
    annual, hourly = (
        reshuffle.solve(data, matching=rule, clean_share=0.5).matching.iloc[0]
        for rule in ("annual", "hourly")
    )
    bounds = [f"{kind}_share_{end}" for kind in ("annual", "hourly") for end in ("low", "high")]
    # At worst only the day is covered. At best the night gets its 6 MW too.
    assert annual[bounds].tolist() == pytest.approx([0.5, 1, 0.5, 0.8])
    assert hourly[bounds].tolist() == pytest.approx([0.5, 0.8, 0.5, 0.8])


def test_work_that_costs_the_same_here_and_leased_has_a_range():
    row = reshuffle.solve(day_and_night()).matching.iloc[0]
    assert row[["leased_mwh_low", "leased_mwh_high"]].tolist() == pytest.approx([0, 2 * 8760])


@pytest.mark.parametrize("how", [reshuffle.solve, lambda x, **k: reshuffle.Market(x, **k).run()])
def test_an_open_premium_has_one_range_however_the_market_cleared(how):
    """Wind just covers Cloud, so a certificate may cost up to the 30 $ that Biogas would need."""
    gas = day_and_night()["generators"][0]
    wind = gas | {"name": "Wind", "capacity": 10, "c0": 0, "emission_rate": 0}
    plants = [gas, wind, wind | {"name": "Biogas", "c0": 70}]
    row = how(day_and_night(generators=plants, mdcs=[]), matching="annual").matching.iloc[0]
    ends = row[["clean_premium_low", "clean_premium_high"]].tolist()
    assert ends == pytest.approx([0, 30], abs=0.01)


def test_a_hyperscaler_that_leases_everything_has_no_shares_and_no_premium():
    data = day_and_night(mdcs=[{"name": "Edge", "bus": "A", "capacity": 20, "curtailed": 20}])
    result = reshuffle.Market(data, matching="annual").run()
    assert result.matching[["annual_share", "hourly_share", "clean_premium"]].isna().all(axis=None)
    assert (result.matching["leased_share"][0], result.caused_t) == pytest.approx((1, 0), abs=1e-3)


def test_each_hyperscaler_has_its_own_row():
    clouds = [{"name": "Cloud", "bus": "A"}, {"name": "Green", "bus": "A", "matching": "annual"}]
    work = [{"name": x["name"], "hyperscaler": x["name"], "load": 10} for x in clouds]
    table = reshuffle.solve(day_and_night(hyperscalers=clouds, batches=work, mdcs=[])).matching
    assert by(table, "hyperscaler", "rule") == {"Cloud": "none", "Green": "annual"}
    assert table["clean_premium"].tolist() == pytest.approx([0, 10])


@pytest.fixture
def file(here):
    return written(day_and_night(mdcs=[]), here)


@pytest.mark.parametrize(
    "words",
    [
        ("run", "--matching", "hourly"),
        ("solve", "--matching", "hourly"),
        ("run", "--then", "matching=hourly,new-only=true"),
    ],
)
def test_a_rule_that_cannot_be_met_exits_3_with_the_largest_share(command, file, words):
    status, _, errors = command(words[0], file, *words[1:])
    assert (status, "largest clean_share that can be met is 0.5." in errors) == (3, True)


def test_the_keys_work_in_then_and_the_digest_gives_the_shares(command, file, here):
    then = "matching=hourly,clean_share=0.4,new_only=true,same_zone=true"
    status, output, _ = command("run", file, "--then", then, "--out", "run")
    saved = json.loads((here / "run" / "summary.json").read_text("utf-8"))["matching"]["Cloud"]
    assert (status, saved["rule"]) == (0, "hourly")
    assert (saved["hourly_share"], saved["clean_premium"]) == pytest.approx((0.4, 4), abs=0.01)
    assert pd.read_csv("run/matching.csv")["annual_share"][0] == pytest.approx(0.4, abs=1e-3)
    assert all(words in output for words in ("hourly, 40%", "4.00 $/MWh"))


def test_change_moves_between_rules_and_survives_one_that_cannot_be_met():
    market, built = reshuffle.Market(day_and_night(mdcs=[])), []
    for change in ({"matching": "annual"}, {"clean_share": 0.25}, {"matching": "none"}):
        market.change(**change)
        built.append(market.run().built["mw"][0])
        with pytest.raises(reshuffle.InfeasibleError, match=r"is 0\.5\."):
            market.change(matching="hourly", clean_share=0.6)
    assert built == pytest.approx([20, 5, 0], abs=0.01)


def test_a_sweep_takes_the_keys(command, file):
    flags = "--matching", "annual,hourly", "--clean-share", "0.5,1", "--new-only", "true"
    assert command("sweep", file, *flags, "--jobs", 1, "--out", "grid")[0] == 0
    table = pd.read_csv("grid/sweep.csv")
    assert table["status"].tolist() == ["converged"] * 3 + ["infeasible"]
    gas_mwh = 4380 * (220 - np.array([10, 20, 10]))
    np.testing.assert_allclose(table["system_t"][:3], 0.4 * gas_mwh, rtol=1e-4)
