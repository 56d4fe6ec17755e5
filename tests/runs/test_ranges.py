"""Ranges over tied equilibria: cases solved by hand, and random markets checked by nudging them."""

import json
import pickle
from functools import cache

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from markets import DATA, by, edited, three_bus
from tied_markets import tied_market

import reshuffle
from benchmark.bilateral import bilateral_optimum
from reshuffle.market.accounts.totals import emissions
from reshuffle.market.model.prices import nodal_prices
from reshuffle.market.model.state import State
from reshuffle.runs.central.programme import programmes
from reshuffle.runs.central.search import Search
from reshuffle.runs.ties import scope

TIES = DATA / "ties"


def traded(scenario, **options):
    return reshuffle.Market(scenario, **options).run()


either_way = pytest.mark.parametrize("find", [reshuffle.solve, traded])


def plant(name, c0, rate, capacity=100, bus="A", **more):
    return {"name": name, "bus": bus, "capacity": capacity, "c0": c0, "emission_rate": rate} | more


def market(generators, load=100, bus="A", **more):
    town = {"name": "Town", "bus": bus, "load": load, "elasticity": 0}
    return {"format": 1, "generators": generators, "consumers": [town]} | more


def line(limit):
    return [{"from": "A", "to": "B", "reactance": 0.1, "limit": limit}]


def prices(result):
    return result.buses.set_index("bus")[["price_low", "price", "price_high"]].T.to_dict("list")


def near(*values):
    return pytest.approx(list(values), abs=0.01, nan_ok=True)


@either_way
def test_tied_costs_leave_the_systems_emissions_open(find):
    result = find(TIES / "tied-costs" / "s.toml")
    assert result.ranges_t["system"] == result.ranges_t["consumers"] == near(60, 150)
    assert result.generators["tied"].all()
    assert list(result.money_ranges["generation_cost"]) == near(4_500, 4_500)


@either_way
def test_the_datacenters_ranges_cover_every_tied_dispatch(find):
    (cloud,) = find(TIES / "tie.toml").ranges.query("name == 'H'").itertuples()
    assert [cloud.low_t, cloud.high_t] == near(0, 90)
    aware = find(TIES / "tie.toml", delta=0.5)
    (cloud,) = aware.ranges.query("name == 'H'").itertuples()
    assert [cloud.high_t, cloud.physical_low_t, cloud.physical_high_t] == near(0, 0, 90)
    assert aware.ranges_t["system"] == near(0, 810)


def test_a_carbon_price_that_makes_a_tie_leaves_the_fuel_bill_open():
    result = reshuffle.solve(
        market([plant("Coal", 20, 1000), plant("Gas", 50, 400)]), carbon_price=50
    )
    assert list(result.money_ranges["generation_cost"]) == near(2_000, 5_000)


def test_costs_that_differ_by_less_than_the_tolerance_do_not_hide_the_exact_answer():
    result = traded(market([plant("Coal", 30.00001, 1000), plant("Gas", 30, 400)]))
    assert result.emissions_t["system"] > 50
    assert result.ranges_t["system"] == near(40, result.emissions_t["system"])


@either_way
def test_any_price_on_a_step_clears_the_market(find):
    low, price, high = prices(find(TIES / "step.toml"))["A"]
    assert [low, high] == near(20, 50)
    assert low <= price <= high


@either_way
@pytest.mark.parametrize(
    ("behind", "expected"),
    [([], (np.nan, np.nan, np.nan)), ([plant("Idle", 50, 0, bus="B")], (np.nan, 50, 50))],
)
def test_a_bus_behind_a_line_that_is_out(find, behind, expected):
    with pytest.warns(reshuffle.ScenarioWarning, match="allows no flow"):
        result = find(market([plant("Coal", 20, 900, 200), *behind], lines=line(0)))
    assert prices(result) == {"A": near(20, 20, 20), "B": near(*expected)}
    assert result.buses["wheeling"].abs().max() < 31
    assert list(result.money_ranges["congestion_rent"]) == near(0, 0)


@either_way
def test_a_load_that_exactly_fills_its_line_has_no_highest_price_or_rent(find):
    result = find(market([plant("Coal", 20, 900, 200)], bus="B", lines=line(100)))
    assert prices(result)["B"] == near(20, 20, np.nan)
    assert list(result.money_ranges["congestion_rent"]) == near(0, np.inf)
    assert [result.money[key] for key in ("congestion_rent", "buyers_pay")] == near(0, 2_000)


@either_way
def test_congestion_rent_follows_an_open_price(find):
    plants = [plant("Coal", 20, 900, 200), plant("Gas", 50, 400, bus="B")]
    result = find(market(plants, bus="B", lines=line(100)))
    assert prices(result)["B"][::2] == near(20, 50)
    assert list(result.money_ranges["congestion_rent"]) == near(0, 3_000)
    assert result.lines[["shadow_price_low", "shadow_price_high"]].iloc[0].tolist() == near(0, 30)


def test_with_nothing_sold_the_price_lies_between_the_bid_and_the_offer():
    shy = [{"name": "Town", "bus": "A", "b0": 10, "b1": 1}]
    result = reshuffle.solve(market([plant("Gas", 50, 400)], consumers=shy))
    assert prices(result)["A"][::2] == near(10, 50)


def test_a_lease_price_is_open_where_the_work_exactly_fills_the_mdc():
    data = three_bus(batches=[{"name": "chat", "load": 4}])
    (lease,) = reshuffle.solve(data, delta=1).leases.itertuples()
    assert [1700 * lease.price_per_gpu_low, 1700 * lease.price_per_gpu_high] == near(0, 36)


def test_a_certificate_that_cannot_be_made_is_priced_at_its_finite_end():
    data = edited("generators", 0, availability=[1, 0]) | {"periods": 2}
    dark = traded(data, delta=1, matching="annual", clean_share=0.5).certificates.iloc[1]
    assert [dark.price_low, dark.price, dark.price_high] == near(0, 0, np.nan)


def test_a_market_with_one_dispatch_and_one_price_needs_no_linear_programme(monkeypatch):
    monkeypatch.delattr(Search, "__init__")
    result = traded("one-bus")
    assert result.ranges_t["system"] == [result.emissions_t["system"]] * 2
    assert result.buses["price_low"].equals(result.buses["price_high"])
    assert not result.generators["tied"].any()


@either_way
def test_tied_new_plants_leave_their_sizes_open(find):
    plants = [plant("Wind", 0, 0, 80, build_cost=87_600 * 3), plant("Gas", 30, 500, 200)]
    result = find(market(plants, load=[100, 120], periods=2, weight=4_380))
    assert result.built[["mw_low", "mw_high"]].iloc[0].tolist() == near(0, 80)
    assert result.ranges_t["system"] == pytest.approx([60 * 2_190, 220 * 2_190], rel=1e-4)


@either_way
def test_linked_periods_cannot_all_be_at_their_lowest(find):
    """10 MWh of work can run in either hour, on gas in the first or on coal in the second."""
    data = market(
        [plant("Gas", 30, 400, [200, 0]), plant("Coal", 30, 1000, [0, 200])],
        periods=2,
        hyperscalers=[{"name": "Cloud", "bus": "A"}],
        batches=[{"name": "training", "load": [10, 0], "max_delay": 1}],
    )
    result = find(data)
    rows = result.ranges.query("name == 'Cloud'")
    assert rows["low_t"].tolist() + rows["high_t"].tolist() == near(0, 0, 4, 10)
    assert result.ranges_t["workload"] == near(4, 10)
    assert result.ranges_t["system"] == near(144, 150)


def nudged(result, **figures):
    horizon = result._setup.horizon.changed(**figures)
    return horizon, State.stacked([x.state(*x.solve()) for x in programmes(horizon, {})])


@cache
def solved(seed):
    return reshuffle.solve(tied_market(seed, linked=seed % 2))


@pytest.mark.parametrize("seed", range(12))
def test_a_tiny_carbon_price_or_subsidy_finds_the_ends_of_the_systems_range(seed):
    result = solved(seed)
    horizon, ends = result._setup.horizon, []
    for nudge in (1e-6, -1e-6):
        _, state = nudged(result, c0=horizon.c0 + nudge * horizon.emission_rate)
        ends.append(emissions([horizon], [state])["system"])
    assert result.ranges_t["system"] == pytest.approx(ends, abs=0.3)


@pytest.mark.parametrize("seed", range(12))
def test_a_little_less_or_more_load_finds_the_ends_of_a_prices_range(seed):
    result = solved(seed)
    buses, ends = result.buses, []
    row = buses.loc[(buses["price_high"] - buses["price_low"]).idxmax()]
    for nudge in (-1e-3, 1e-3):
        load = result._setup.horizon.min_load.copy()
        load[row.period - 1, "ABC".index(row.bus)] += nudge
        ends.append(nodal_prices(*nudged(result, min_load=load, max_load=load)).flat[row.name])
    assert [row.price_low, row.price_high] == pytest.approx(ends, abs=0.02)


@pytest.mark.parametrize("seed", range(0, 12, 2))
def test_a_programme_of_every_contract_finds_the_ends_of_the_workloads_range(seed):
    """The benchmark's programme shares nothing with ours. A nudge makes it choose an end."""
    result = solved(seed)
    period, row = result._setup.periods[0], result.ranges.query("name == 'workload'").iloc[0]
    rates, ends = period.emission_rate[:, None], []
    charged = rates * np.isin(period.roster.buyer_kinds, ["hyperscaler", "mdc"]) / 1000
    for nudge in (2e-3, -2e-3):
        best = bilateral_optimum(result.scenario, result._setup.horizon, fees=nudge * charged)
        ends.append((charged * best.sold[0]).sum())
    assert [row.low_t, row.high_t] == pytest.approx(ends, abs=0.2)


def test_the_random_markets_do_have_ties():
    results = [solved(seed) for seed in range(12)]
    assert sum(np.ptp(x.ranges_t["system"]) > 1 for x in results) >= 3
    assert sum((x.buses["price_high"] > x.buses["price_low"] + 1).any() for x in results) >= 3


@pytest.mark.parametrize("seed", range(4))
def test_trading_from_any_start_gives_the_same_ranges(seed):
    result = traded(solved(seed).scenario, seed=seed)
    ends = ["low_t", "high_t", "physical_low_t", "physical_high_t", "total_low_t", "total_high_t"]
    np.testing.assert_allclose(result.ranges[ends], solved(seed).ranges[ends], atol=0.1)
    for name, span in solved(seed).money_ranges.items():
        assert result.money_ranges[name] == pytest.approx(span, abs=10)


class Unchanged(reshuffle.Hyperscaler):
    pass


class Capped(reshuffle.Hyperscaler):
    def plan(self, own, price):
        plan = super().plan(own, price)
        plan.limits["coal"] = plan.power[1] <= 20
        return plan


class Sated(reshuffle.Consumer):
    bus = "Town"

    def plan(self, own, price):
        d = cp.Variable(price.contract.size, nonneg=True)
        return reshuffle.Plan(400 * cp.log(cp.sum(d)) - price.contract @ d, d, {})


class Surcharged(reshuffle.Consumer):
    bus = "Town"

    def plan(self, own, price):
        d = cp.Variable(price.contract.size)
        surplus = 100 * cp.sum(d) - price.contract @ d - 10 * cp.pos(price.contract - 30) @ d
        return reshuffle.Plan(surplus, d, limits={"buys": d >= 0, "size": cp.sum(d) <= 30})


@either_way
@pytest.mark.parametrize(
    ("agents", "most"), [({"Cloud": Unchanged}, 45), ({"Cloud": Capped}, 18), ({"Mill": Sated}, 45)]
)
def test_ranges_cover_users_agents_and_keep_their_limits(find, agents, most):
    result = find("three-bus", delta=1, agents=agents)
    assert result.ranges_t["datacenters"]["Cloud"] == near(0, most)
    assert np.ptp(result.ranges_t["system"]) == np.ptp(prices(result)["Town"]) == 0


def test_ranges_are_unknown_where_a_plan_cannot_be_stated_centrally():
    result = traded("three-bus", delta=1, agents={"Smelter": Surcharged})
    assert result.converged
    assert result.ranges_t["system"] is result.ranges_t["workload"] is None
    assert result.ranges[["low_t", "high_t"]].isna().all(axis=None)
    assert result.buses["price_low"].isna().all()
    assert "the plan of Smelter" in result.ranges_note


def test_a_result_can_be_pickled_after_its_ranges_were_worked_out():
    result = traded("three-bus", delta=1)
    assert not result.buses.empty
    assert pickle.loads(pickle.dumps(result)).ranges_t["workload"] == near(0, 45)


def test_a_saved_run_keeps_the_ranges_of_users_agents(here):
    result = traded("three-bus", delta=1, agents={"Cloud": Capped})
    loaded = reshuffle.load_run(result.save("run"))
    assert loaded.ranges_t["workload"] == near(0, 18)
    pd.testing.assert_frame_equal(loaded.ranges, result.ranges)


def test_a_large_market_says_how_to_ask_for_ranges(command, here, monkeypatch):
    monkeypatch.setattr(scope, "LARGEST", 1)
    tied = TIES / "tied-costs" / "s.toml"
    _, output, _ = command("solve", tied, "--out", "plain")
    assert "Ranges were not worked out" in output
    assert "add --ranges" in output
    command("solve", tied, "--ranges", "--out", "asked")
    plain, asked = (
        json.loads((here / x / "summary.json").read_bytes()) for x in ("plain", "asked")
    )
    assert (plain["ranges_t"]["system"], asked["ranges_t"]["system"]) == (None, near(60, 150))


def test_many_linked_periods_get_only_totals_unless_asked(monkeypatch):
    monkeypatch.setattr(scope, "LARGEST_LINKED", 1)
    result = reshuffle.solve(solved(1).scenario)
    assert result.ranges["low_t"].isna().all()
    assert "only for totals" in result.ranges_note
    assert result.ranges_t["workload"] == near(*solved(1).with_ranges().ranges_t["workload"])
    assert result.with_ranges().ranges["low_t"].notna().all()


def test_the_terminal_shows_only_wide_ranges(command):
    assert "any price of 20.00 to 50.00 $/MWh" in command("solve", TIES / "step.toml")[1]
    assert "60.00 to 150.00" in command("solve", TIES / "tied-costs" / "s.toml")[1]
    output = command("solve", "three-bus")[1]
    assert "Range" not in output
    assert "not determined" not in output


def test_ex_ante_examples_do_not_read_as_bounds(command):
    policy = "--delta", 0.5, "--forward", 0.8, "--disclosure", "ex-ante"
    output = command("run", TIES / "six.toml", *policy)[1]
    assert "examples of an equilibrium, which are not bounds" in output
    assert "may lie outside" in output


def test_disclosures_that_nobody_acts_on_narrow_no_range():
    post, ante = (reshuffle.solve("rts24", delta=1, disclosure=x) for x in ("ex-post", "ex-ante"))
    assert ante.ranges_t["mdcs"] == near(*post.ranges_t["mdcs"])
    assert by(ante.ranges, "name", "high_t")["MDC1"] > 1
