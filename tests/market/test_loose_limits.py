"""A limit that is far too loose to bind changes nothing, in a plan or in a scenario."""

import cvxpy as cp
import pytest
from markets import by, edited, three_bus

import reshuffle

WAYS = {
    "solve": reshuffle.solve,
    "trade": lambda *market, **keys: reshuffle.Market(*market, **keys).run(),
    "plain": lambda *market, **keys: reshuffle.Market(*market, fast=False, **keys).run(),
}


@pytest.mark.parametrize(
    ("way", "measure", "bound"),
    [
        ("solve", lambda x: x, 1e10),
        ("solve", cp.abs, 1e15),
        ("solve", cp.norm, 1e12),
        ("trade", cp.abs, 1e12),
        ("trade", cp.norm, 1e9),
        ("plain", cp.sum, 1e12),
    ],
)
def test_a_loose_limit_in_a_plan(way, measure, bound):
    class Mill(reshuffle.Consumer):
        bus = "Town"

        def plan(self, own, price):
            power = cp.Variable(price.contract.size, nonneg=True)
            limits = {"size": cp.sum(power) <= 30, "loose": measure(power) <= bound}
            return reshuffle.Plan(100 * cp.sum(power) - price.contract @ power, power, limits)

    result = WAYS[way]("three-bus", agents={"Mill": Mill})
    assert result.converged
    assert by(result.buyers, "buyer", "mw")["Mill"] == pytest.approx(30, abs=0.01)


@pytest.mark.parametrize("way", ["solve", "trade"])
@pytest.mark.parametrize(
    ("table", "row", "key"), [("generators", 1, "capacity"), ("consumers", 0, "max_load")]
)
def test_a_loose_limit_in_a_scenario(way, table, row, key):
    result = WAYS[way](edited(table, row, **{key: 1e9}), forward=0.5)
    assert [*result.ranges_t["system"], result.caused_t] == pytest.approx([180, 180, 36], abs=0.01)


def test_a_large_limit_that_binds_still_does():
    plant = {"name": "Coal", "bus": 1, "capacity": 3e6, "c0": 20, "emission_rate": 1000}
    town = {"name": "Town", "bus": 1, "b0": 50, "b1": 0, "max_load": 1e9}
    result = reshuffle.solve({"generators": [plant], "consumers": [town]})
    assert (result.status, result.emissions_t["system"]) == ("converged", pytest.approx(3e6))


def test_a_loose_limit_does_not_hide_a_small_shortage():
    homes = {"name": "Homes", "bus": "Town", "load": 500.2, "elasticity": 0}
    market = three_bus(consumers=[homes], hyperscalers=[], batches=[], mdcs=[])
    market["lines"][0]["limit"] = 1e9
    with pytest.raises(reshuffle.InfeasibleError, match=r"0\.2 MW of fixed load"):
        reshuffle.Market(market)
