import numpy as np
import pytest
from markets import DATA, by, edited, feasible_market, three_bus

import reshuffle
from benchmark.agreement import social_cost
from benchmark.bilateral import bilateral_optimum
from benchmark.random_markets import random_market
from reshuffle.market.conditions.residuals import residuals
from reshuffle.market.grid.network import Network


def test_ptdf_of_a_triangle_splits_two_to_one():
    network = Network(reshuffle.load_scenario("three-bus"))
    assert network.flows(np.array([-3.0, 3.0, 0.0])) == pytest.approx([2, 1, -1])


@pytest.mark.parametrize("seed", range(6))
def test_the_reference_matches_a_qp_over_every_contract(seed):
    scenario = feasible_market(seed).result().scenario
    result = reshuffle.solve(scenario, disclosure="ex-post")
    horizon = result._setup.horizon
    assert result.converged
    assert social_cost(horizon, result._state) == pytest.approx(
        bilateral_optimum(scenario, horizon).cost, rel=1e-6
    )


@pytest.mark.parametrize(
    ("supply", "tonnes"),
    [("cleanest", (32.51, 2.32, 1348.71)), ("dirtiest", (34.56, 1.33, 1339.42))],
)
def test_ex_ante_equilibria_differ_physically(supply, tonnes):
    result = reshuffle.solve("rts24", disclosure="ex-ante", mdc_supply=supply)
    assert result.converged
    assert [result.emissions_t[key] for key in ("hyperscalers", "mdcs", "system")] == pytest.approx(
        tonnes, abs=0.011
    )


@pytest.mark.parametrize("find", [reshuffle.solve, lambda *a, **k: reshuffle.Market(*a, **k).run()])
@pytest.mark.parametrize(
    ("name", "delta", "span"),
    [("rts24", 0.1, (34.83, 44.33)), ("three-bus", 1, (0, 45)), ("three-bus", 0.5, (0, 0))],
)
def test_range_over_equilibria(find, name, delta, span):
    assert find(name, delta=delta).ranges_t["workload"] == pytest.approx(span, abs=0.011)


def test_the_physical_range_ignores_who_would_choose_it():
    cloud = reshuffle.solve("three-bus", delta=0.5).ranges.set_index("name").loc["Cloud"]
    assert (cloud.high_t, cloud.physical_low_t, cloud.physical_high_t) == pytest.approx(
        (0, 0, 45), abs=1e-6
    )


def test_ex_ante_ranges_hold_the_disclosures():
    mdcs = reshuffle.solve("rts24", disclosure="ex-ante").ranges.set_index("name").loc["mdcs"]
    assert mdcs.high_t - mdcs.low_t < 1e-4 < mdcs.physical_high_t - mdcs.physical_low_t


def test_an_unpriced_load_is_calibrated_at_its_least_cost_price():
    """250 MW takes all the wind and 150 MW of coal, at 35 $/MWh, so b1 = 35 / (0.2 · 250)."""
    data = three_bus(consumers=[{"name": "Homes", "bus": "Town", "load": 250}])
    (period,) = reshuffle.solve(data, carbon_price=50)._setup.periods
    assert (period.b0[0], period.b1[0]) == pytest.approx((210, 0.7))


def test_floors_are_a_share_of_the_market_without_datacenters():
    contracts = reshuffle.solve("three-bus", forward=0.75).contracts.query("buyer == 'Homes'")
    assert by(contracts, "generator", "floor_mw") == pytest.approx({"Wind": 75, "Coal": 120})


def in_units(name, units, capacity, **cells):
    row = {"bus": 1, "capacity": capacity / units, **cells}
    return [{"name": f"{name} {number}", **row} for number in range(units)]


@pytest.mark.parametrize(("peakers", "price", "tonnes"), [(1, 500, 100), (4, 500, 100), (0, 20, 0)])
def test_a_load_that_ends_on_a_limit_gets_the_price_of_one_more_mw(peakers, price, tonnes):
    """Without a peaker there is no more to be had, so it gets the price of the last MW."""
    plants = in_units("Coal", 1, 100, c0=20, emission_rate=1000)
    plants += in_units("Peaker", peakers, 100, c0=500, emission_rate=500) if peakers else []
    market = {"generators": plants, "consumers": [{"name": "Town", "bus": 1, "load": 100}]}
    with pytest.warns(reshuffle.ScenarioWarning, match="price at Town is not unique"):
        result = reshuffle.solve(market, carbon_price=200)
    assert result._setup.horizon.b0[0, 0] == pytest.approx(6 * price)
    assert result.ranges_t["system"] == pytest.approx([tonnes, tonnes], abs=1e-6)


@pytest.mark.parametrize("units", [1, 3, 10])
def test_floors_share_a_tie_by_capacity(units):
    """Gas and coal each make 60 MW for the town, and then gas makes 20 MW for the cloud."""
    plants = in_units("Gas", units, 150, c0=30, emission_rate=400)
    plants += in_units("Coal", 1, 150, c0=30, emission_rate=1000)
    market = {
        "generators": plants + in_units("Wind", 1, 30, c0=0, emission_rate=0),
        "consumers": [{"name": "Town", "bus": 1, "load": 150, "elasticity": 0}],
        "hyperscalers": [{"name": "Cloud", "bus": 1}],
        "batches": [{"name": "work", "load": 20}],
    }
    with pytest.warns(reshuffle.ScenarioWarning, match="Gas 0.* floors rest on sharing"):
        result = reshuffle.solve(market, forward=1, delta=0.5)
    assert result.ranges_t["system"] == pytest.approx([92, 92])


def test_nothing_is_said_of_ties_where_there_are_none():
    data = three_bus(consumers=[{"name": "Homes", "bus": "Town", "load": 250}])
    assert reshuffle.solve(data, forward=0.5).warnings == ()


def test_too_high_a_forward_position_names_the_lines_and_the_largest_that_works():
    with pytest.raises(reshuffle.InfeasibleError, match=r"15-24 \(300 MW\).* feasible is 0\.891\."):
        reshuffle.Market("rts24", forward=0.9)
    assert reshuffle.Market("rts24", forward=0.891).run().converged
    with pytest.raises(reshuffle.InfeasibleError):
        reshuffle.Market("rts24", forward=0.892)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (edited("batches", 0, load=600), r"96 MW of batch work cannot be run \(chat\)"),
        (
            three_bus(consumers=[{"name": "H", "bus": "Town", "load": 900, "elasticity": 0}]),
            "fixed load cannot be served",
        ),
        (
            three_bus(consumers=[{"name": "H", "bus": "Town", "load": 900}]),
            "give each consumer a price",
        ),
        (
            three_bus(lines=[line | {"limit": 10} for line in three_bus()["lines"]]),
            "raise the limit of line",
        ),
        (
            edited("generators", 1, min_output=400) | {"consumers": []},
            r"must-run output has no buyer \(Coal\)",
        ),
        (edited("batches", 0, load=[54, 600]) | {"periods": 2}, "infeasible in period 2"),
    ],
)
def test_infeasibility_is_explained(data, words):
    with pytest.raises(reshuffle.InfeasibleError, match=words):
        reshuffle.Market(data)


@pytest.mark.parametrize("seed", [153, 188, 213])
def test_ex_ante_settles_where_an_mdc_is_just_past_its_curtailed_supply(seed):
    assert reshuffle.solve(random_market(seed), disclosure="ex-ante").converged


def test_ex_ante_the_agents_take_over_where_tied_plants_keep_the_search_from_settling(monkeypatch):
    monkeypatch.setattr("reshuffle.runs.central.reference._PATIENCE", 0)  # it gives up sooner
    with pytest.warns(reshuffle.ScenarioWarning) as told:
        result = reshuffle.solve(DATA / "ties" / "ex-ante-solve.toml")
    assert "the agents traded to this equilibrium" in str(told[-1].message)
    assert result.converged
    assert max(residuals(result._setup.horizon, result._state).values()) < 1e-3
