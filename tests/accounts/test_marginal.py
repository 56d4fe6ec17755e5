"""Marginal emission rates, against finite differences and cases worked by hand."""

import cvxpy as cp
import numpy as np
import pytest
from markets import feasible_horizon, three_bus

import reshuffle
from reshuffle.market.accounts.totals import emissions
from reshuffle.market.model.horizon import horizon_of
from reshuffle.market.model.roster import Roster
from reshuffle.runs.central.baseline import DEMAND
from reshuffle.runs.central.reference import reference


def by_finite_difference(result, period, bus, mw):
    """Solve the market again with one more consumer, who has a fixed load in one period."""
    load = mw * np.eye(result.scenario.periods)[period]
    data = result.scenario.to_dict()
    data["consumers"].append({"name": "Probe", "bus": bus, "load": load, "elasticity": 0})
    scenario, before = reshuffle.load_scenario(data), result._setup.horizon
    horizon = horizon_of(scenario, Roster(scenario))
    curves = {x: np.hstack([getattr(before, x), getattr(horizon, x)[:, -1:]]) for x in DEMAND}
    floors = np.insert(before.floors, len(before.roster.consumers), 0, axis=2)
    horizon = horizon.changed(floors=floors, **curves)
    after = emissions([horizon], [reference(horizon, {})[0]])["system"]
    return 1000 * (after - result.emissions_t["system"]) / (mw * horizon.weight[period])


def some_places(result, count):
    rows = result.rates.sample(count, random_state=0, replace=True)
    return zip(rows["period"] - 1, rows["bus"], rows["marginal_rate"], strict=True)


@pytest.mark.parametrize("seed", range(5))
def test_random_linked_markets_agree_with_finite_differences(seed):
    scenario = feasible_horizon(seed, matching=seed % 2, most_periods=6).result().scenario
    result = reshuffle.solve(scenario, disclosure="ex-post")
    for period, bus, rate in some_places(result, 2):
        assert rate == pytest.approx(by_finite_difference(result, period, bus, 1e-3), abs=0.5)


@pytest.mark.parametrize("name", ["rts24", "two-zones"])
def test_congestion_and_building_agree_with_finite_differences(name):
    result = reshuffle.solve(name)
    assert result.rates["marginal_rate"].min() < 0 < result.rates["marginal_rate"].max()
    for period, bus, rate in some_places(result, 2):
        assert rate == pytest.approx(by_finite_difference(result, period, bus, 1e-2), abs=0.1)


def one_bus(load, *plants):
    keys = "capacity", "c0", "c1", "emission_rate"
    rows = [dict(zip(keys, x, strict=True), name=f"G{n}", bus="A") for n, x in enumerate(plants)]
    consumers = [{"name": "Town", "bus": "A", "load": load, "elasticity": 0}]
    row = reshuffle.solve({"generators": rows, "consumers": consumers}).buses.iloc[0]
    return row[["marginal_rate", "marginal_low", "marginal_high"]].tolist(), row["marginal_note"]


@pytest.mark.parametrize(
    ("load", "plants", "rates", "note"),
    [
        # The cheap plant is exactly full.
        (50, [(50, 10, 0, 1000), (50, 30, 0, 400)], [400, 400, 1000], "differs up and down"),
        # The price is exactly the cost at which the second plant would start.
        (50, [(99, 5, 0.5, 1000), (99, 30, 0.5, 400)], [700, 700, 1000], "differs up and down"),
        # Two plants have the same cost.
        (50, [(99, 30, 0, 1000), (99, 30, 0, 400)], [np.nan, 400, 1000], "not determined"),
        # They would tie for one more MW, but neither runs yet.
        (50, [(50, 9, 0, 0), (9, 30, 0, 400), (9, 30, 0, 900)], [np.nan, 0, 900], "not determined"),
        (50, [(99, 30, 0, 400), (99, 30, 0, 400)], [400] * 3, ""),
        (50, [(50, 10, 0, 400), (50, 30, 0, 400)], [400] * 3, ""),
        (0, [(50, 10, 0, 1000), (50, 30, 0, 400)], [1000] * 3, ""),
        (50, [(50, 10, 0, 1000)], [np.nan] * 3, "no more power can reach this bus"),
    ],
)
def test_kinks_and_ties_are_named_with_their_range(load, plants, rates, note):
    found, said = one_bus(load, *plants)
    assert (found, said) == (pytest.approx(rates, abs=0.05, nan_ok=True), note)


def test_a_newcomer_buys_the_cheapest_power_and_not_a_hyperscalers_clean_supply():
    """Wind serves Cloud at the cost of gas. It cannot make more for less than gas does."""
    wind = {"name": "Wind", "bus": "A", "capacity": 20, "c0": 5, "c1": 1, "emission_rate": 0}
    gas = {"name": "Gas", "bus": "A", "capacity": 20, "c0": 15, "emission_rate": 400}
    town = {"name": "Town", "bus": "A", "load": 10, "elasticity": 0}
    cloud = {
        "hyperscalers": [{"name": "Cloud", "bus": "A"}],
        "batches": [{"name": "w", "load": 10}],
    }
    result = reshuffle.solve({"generators": [wind, gas], "consumers": [town], **cloud}, delta=0.9)
    assert result.rates["marginal_rate"][0] == pytest.approx(400, abs=0.05)


def test_an_island_without_plants_has_no_rate():
    data = three_bus()
    data["buses"].append({"id": "Rock"})
    rates = reshuffle.solve(data).rates["marginal_rate"]
    np.testing.assert_allclose(rates, [720, 720, 720, np.nan])


class LogHomes(reshuffle.Consumer):
    def plan(self, own, price):
        power = cp.Variable(price.contract.size)
        benefit = 10_000 * cp.log(cp.sum(power))
        return reshuffle.Plan(benefit - price.contract @ power, power, {"buys": power >= 0})


def test_a_users_curved_demand_has_its_own_slope():
    """At 40 $/MWh it buys 250 MW, and 6.25 MW less for each dollar. Coal offers 10 MW more."""
    rates = reshuffle.solve("three-bus", agents={"Homes": LogHomes}).rates["marginal_rate"]
    assert rates.tolist() == pytest.approx([900 * 10 / 16.25] * 3, rel=0.005)
