"""Batteries waste no power for nothing, raise no matched share, and clean nobody's books."""

import json
import tomllib
from pathlib import Path

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from battery_markets import windy_market
from horizons import battery, clean, cloud, town
from markets import by

import reshuffle
from reshuffle.market.conditions.residuals import residuals
from reshuffle.market.netting.warning import both_ways_words
from reshuffle.runs.central import reference

FILES = Path(__file__).parents[1] / "data" / "batteries"
ADDING_UP = "contracts", "average", "traced", "certificates"


def traded(data, **keys):
    return reshuffle.Market(data, **keys).run()


both_methods = pytest.mark.parametrize("how", [reshuffle.solve, traded])


def market(name, **battery_cells):
    data = tomllib.loads((FILES / f"battery-{name}.toml").read_text("utf-8"))
    data["batteries"][0] |= battery_cells
    return data


def at_once(table):
    return np.minimum(table["charge_mw"], table["discharge_mw"]).max()


def books(result, buyer):
    return by(result.accounts[result.accounts["buyer"] == buyer], "method", "emissions_t")


@both_methods
def test_wasting_clean_power_does_not_raise_the_matched_share(how):
    """480 of each night's 1,200 MWh may go unmatched, so the battery holds 720 in 4 hours."""
    result = how(market("burns-to-match"))
    assert result.built["mw"][0] == pytest.approx(180, abs=0.01)
    assert result.emissions_t["system"] == pytest.approx(245_280, rel=1e-5)
    assert (at_once(result.batteries) < 1e-3, result.warnings) == (True, ())
    row = result.matching.iloc[0]
    shares = [f"{x}_share{end}" for x in ("annual", "hourly") for end in ("", "_low", "_high")]
    assert row[shares].tolist() == pytest.approx([0.8] * 6, abs=1e-4)
    assert row["work_mwh"] == pytest.approx(876_000, rel=1e-5)


def day_and_night(**battery_cells):
    store = battery(owner="Cloud", power=100, **battery_cells)
    return town([0, 0], clean("Sun", [1, 0]), batteries=store, **cloud(20))


def test_a_target_that_only_waste_could_meet_is_refused():
    """The battery holds 4 MWh, so 24 of the 40 MWh of work can be matched."""
    with pytest.raises(reshuffle.InfeasibleError, match=r"that can be met is 0\.6\."):
        reshuffle.solve(day_and_night(hours=0.04), matching="hourly", clean_share=0.7)


def test_a_users_hyperscaler_need_not_name_the_work_that_it_runs():
    class Quiet(reshuffle.Hyperscaler):
        def plan(self, own, price):
            plan = super().plan(own, price)
            del plan.extras["local"]
            return plan

    data = day_and_night(build_cost=1e6) | {"policy": {"matching": "hourly", "clean_share": 0.8}}
    result = reshuffle.solve(data, agents={"Cloud": Quiet})
    assert result.built["mw"][0] == pytest.approx(12 / 0.5)
    assert result.matching["hourly_share"][0] == pytest.approx(0.8)


@both_methods
@pytest.mark.parametrize("efficiency", [0.8, 1])
@pytest.mark.parametrize("owner", [None, "Cloud"])
def test_a_battery_with_nothing_to_gain_is_idle(how, efficiency, owner):
    data = market("idle", efficiency=efficiency, owner=owner, bus="A") | cloud(10)
    for row in (*data["consumers"], *data["generators"]):
        row["bus"] = "A"
    result = how(data)
    assert (result.converged, result.warnings) == (True, ())
    assert result.batteries[["charge_mw", "discharge_mw", "level_mwh"]].max(axis=None) < 1e-3
    assert result.generators["mw"].tolist() == pytest.approx([110, 110], abs=2e-3)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.filterwarnings("ignore:The battery .* at once")
def test_netting_keeps_the_equilibrium_its_cost_and_its_ranges(seed, monkeypatch):
    result = reshuffle.solve(windy_market(seed))
    monkeypatch.setattr(reference, "netted", lambda block, state: state)
    gross = reshuffle.solve(windy_market(seed))
    assert at_once(result.batteries) < 1e-6 < 0.1 < at_once(gross.batteries)
    assert result.residual < 1e-5
    costs = [x.money["generation_cost"] + x.money["carbon_charges"] for x in (result, gross)]
    assert costs[0] == pytest.approx(costs[1], abs=0.01)
    for name in "system", "workload":
        assert result.ranges_t[name] == pytest.approx(gross.ranges_t[name], abs=1e-4)


@pytest.mark.parametrize("seed", [0, 2])
def test_the_last_round_of_trading_is_netted_and_is_the_one_that_was_judged(seed):
    result = traded(windy_market(seed))
    logged = result.trajectory.batteries
    last = logged[logged["round"] == result.rounds]
    assert result.converged
    assert at_once(last) < 2e-3 < 0.1 < at_once(logged[logged["round"] == result.rounds - 1])
    np.testing.assert_allclose(last["charge_mw"], result.batteries["charge_mw"], atol=1e-7)
    assert residuals(result._setup.horizon, result._state) == pytest.approx(result.residuals)
    assert reshuffle.Market(result).run().rounds == result.rounds


@both_methods
@pytest.mark.parametrize("market_power", [0, 1])
def test_netting_leaves_a_firm_with_market_power_its_output(how, market_power):
    data = market("idle") | {"consumers": [{"name": "Town", "bus": 1, "b0": 100, "b1": 1}]}
    wind = data["generators"][0]
    data["generators"] = [wind | {"name": "Owned", "owner": "Firm"}, wind]
    if not market_power:
        del data["generators"][1]
    result = how(data, market_power=market_power)
    assert (result.converged, result.warnings) == (True, ())
    assert result.batteries["charge_mw"].max() < 0.01


def test_a_users_plant_keeps_the_output_that_it_chose():
    class MustRun(reshuffle.Producer):
        def plan(self, own, price):
            plan = super().plan(own, price)
            plan.limits["promise"] = cp.sum(plan.power) >= 102
            return plan

    with pytest.warns(reshuffle.ScenarioWarning, match="battery B charges and discharges"):
        result = reshuffle.solve(market("idle"), agents={"Wind": MustRun})
    assert result.generators["mw"].min() >= 102 - 1e-6


@pytest.mark.parametrize("words", [["run"], ["solve"], ["run", "--long", "--jobs", 1]])
def test_waste_that_pays_is_kept_and_pointed_out(command, here, words):
    file = FILES / "battery-negative-price.toml"
    status, _, errors = command(words[0], file, *words[1:], "--out", "out")
    (warning,) = json.loads((here / "out" / "summary.json").read_text("utf-8"))["warnings"]
    assert "battery B charges and discharges at once in 2 hours (periods 1 and 2)" in warning
    assert (status, " ".join(errors.split()).count(warning)) == (0, 1)
    assert reshuffle.load_run("out").warnings == (warning,)
    flows = pd.read_csv("out/batteries.csv")[["charge_mw", "discharge_mw"]]
    np.testing.assert_allclose(flows, [[20, 16]] * 2, atol=0.01)


def test_each_stage_has_its_own_warning():
    data = market("negative-price")
    data["generators"][0]["emission_rate"] = 1000
    trading = reshuffle.Market(data)
    with pytest.warns(reshuffle.ScenarioWarning, match="at once"):
        trading.run()
    trading.change(carbon_price=30)
    result = trading.run()
    assert (len(result.at_stage(0).warnings), result.warnings) == (1, ())


def test_a_warning_gives_runs_of_periods_by_their_ends():
    assert "(periods 1, 2 and 5 to 7)" in both_ways_words({"B": [1, 2, 5, 6, 7]})[0]


def test_a_long_run_is_netted(here):
    result = reshuffle.run_long(market("idle") | {"periods": 4, "cycle": 2}, jobs=1)
    assert (result.converged, result.warnings) == (True, ())
    assert not (result.batteries["charge_mw"] > 1e-3).any()


def test_a_merchant_battery_passes_on_the_emissions_that_it_stored():
    """It buys 100 MWh of coal. Later its 85 MWh mix with 35 of gas, at 825 kg/MWh."""
    result = reshuffle.solve(market("launders"))
    assert books(result, "Cloud") == pytest.approx(
        {"contracts": 8, "average": 16.5, "traced": 16.5, "marginal": 8}
        | {"certificates": 20 * 214 / 235}
    )
    assert books(result, "Town")["contracts"] == pytest.approx(100 + 85 + 6)
    totals = result.accounts.groupby("method")["emissions_t"].sum()
    assert totals[list(ADDING_UP)].tolist() == pytest.approx([214] * 4)


def test_power_that_could_pass_straight_through_a_battery_leaves_no_books_open():
    data = market("launders", efficiency=1, power=200, hours=0.25)
    cloud_books = reshuffle.solve(data).accounts.query("buyer == 'Cloud'").set_index("method")
    assert cloud_books.loc["traced", "emissions_t"] == pytest.approx((50 + 0.4 * 70) / 6)
    assert cloud_books.loc[["average", "traced", "certificates"], "note"].tolist() == [""] * 3


def test_on_a_grid_of_coal_every_buyer_has_the_rate_of_coal():
    data = market("launders", bus=2)
    data["generators"][1]["emission_rate"] = 1000
    data["lines"] = [{"from": 1, "to": 2, "reactance": 0.1}]
    result = reshuffle.solve(data)
    assert result.rates["traced_rate"].tolist() == pytest.approx([1000] * 4)
    for buyer, mwh in ("Town", 200), ("Cloud", 20), ("Store", 15):
        assert [books(result, buyer)[x] for x in ADDING_UP] == pytest.approx([mwh] * 4)


@pytest.mark.parametrize("rounds", [1, 4])
def test_the_books_add_up_before_the_market_has_cleared(rounds):
    result = reshuffle.Market(windy_market(1)).run(rounds)
    totals = result.accounts.groupby("method")["emissions_t"].sum()[list(ADDING_UP)]
    assert totals.tolist() == pytest.approx([result.emissions_t["system"]] * 4, abs=1e-6)


@pytest.mark.parametrize("market_power", [0, 0.5])
def test_flows_are_netted_where_plants_have_owners(market_power):
    plants = [clean("Wind", [1, 0.9], capacity=400, owner="Birch"), clean("Sun", [1, 0.9])]
    data = town([50, 60], *plants, **cloud(20), batteries=battery(efficiency=1))
    data["consumers"][0] |= {"elasticity": -0.2, "price": 30}
    result = reshuffle.solve(data, market_power=market_power)
    assert result.converged
    assert result.batteries[["charge_mw", "discharge_mw"]].min(axis=1).max() < 0.01
