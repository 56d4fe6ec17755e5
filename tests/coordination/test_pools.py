"""On a large grid consumers buy through pools, and reach the equilibrium of bilateral trading."""

from itertools import pairwise

import numpy as np
import pytest

from benchmark.agreement import disagreement
from benchmark.random_horizons import random_horizon
from benchmark.random_markets import random_market
from reshuffle import Market, load_scenario
from reshuffle.agents.solvers import pool


@pytest.fixture
def always_pooled(monkeypatch):
    monkeypatch.setattr(pool, "MOST_BILATERAL", 0)


def pools(market):
    listing = market._coordinator.sessions[0].exchange.turns[0].solver.listing
    return [members.tolist() for members in listing.pools]


def crowded(consumers):
    """A chain of buses with a consumer at each, and 40 plants at rising costs."""
    buses = [str(number) for number in range(consumers)]
    return {
        "lines": [{"from": a, "to": b, "reactance": 0.1, "limit": 150} for a, b in pairwise(buses)],
        "generators": [
            {"name": f"G{n}", "bus": buses[n % consumers], "capacity": 20, "c0": 10.5 + n}
            | {"emission_rate": 25 * n}
            for n in range(40)
        ],
        "consumers": [{"name": f"C{bus}", "bus": bus, "b0": 60, "b1": 2} for bus in buses],
    }


def test_only_large_markets_are_pooled():
    assert pools(Market(crowded(25))) == []
    assert pools(Market(crowded(26))) == [list(range(26))]
    assert pools(Market(crowded(26), scheme="tatonnement")) == []


@pytest.mark.parametrize("scheme", ["gauss-seidel", "simultaneous"])
def test_pools_reach_the_bilateral_equilibrium(scheme, monkeypatch):
    market = Market("rts24", delta=0.1, scheme=scheme)
    assert not pools(market)
    bilateral = market.run()
    monkeypatch.setattr(pool, "MOST_BILATERAL", 0)
    market = Market("rts24", delta=0.1, scheme=scheme)
    pooled = market.run()
    assert pools(market) and pooled.converged
    assert pooled.emissions_t["system"] == pytest.approx(bilateral.emissions_t["system"], abs=0.05)
    for name in ("output", "wheeling_charge", "running_cost"):
        expected = getattr(bilateral._state, name)
        assert getattr(pooled._state, name) == pytest.approx(expected, rel=1e-3, abs=0.05)


def test_each_member_takes_the_same_mix_and_has_no_regret(always_pooled):
    market = Market(crowded(4))
    sold = market.run()._state.sold[0]
    mixes = sold / sold.sum(axis=0)
    assert np.ptp(mixes, axis=1).max() < 1e-9
    assert market.regrets().gain.max() < 0.1


def test_consumers_at_one_bus_join_different_pools(always_pooled):
    data = crowded(3)
    data["consumers"] += [{"name": f"Fixed{n}", "bus": str(n), "load": 9 * n} for n in range(2)]
    market = Market(load_scenario(data))
    assert pools(market) == [[0, 1, 2], [3, 4]]
    assert market.run().converged


def test_a_pooled_market_trades_on_where_it_stood(always_pooled):
    market = Market("rts24", delta=1)
    first = market.run()
    market.change(delta=1)
    assert market.run().rounds - first.rounds < 10
    market.change(forward=0.5, delta=0.1)
    assert not pools(market) and market.run().converged


@pytest.mark.parametrize(
    "scenario",
    [random_market(3), random_market(8), random_horizon(1, True, 8), random_horizon(5, False, 8)],
    ids=range(4),
)
def test_random_pooled_markets_agree_with_the_reference(scenario, always_pooled):
    market = Market(scenario, forward=0)
    result = market.run()
    margin, share = disagreement(result)
    assert pools(market) and result.converged and margin < 0.05 and share < 1e-4


@pytest.mark.parametrize("disclosure", ["ex-post", "ex-ante"])
def test_judging_only_at_the_end_meets_the_same_tolerance(disclosure):
    data = load_scenario("three-bus").to_dict() | {"periods": 3}
    data["batches"][0]["load"] = [10, 30, 20]
    logged = Market(data, disclosure=disclosure).run()
    settled = Market(data, disclosure=disclosure)._settle()
    assert settled.converged and max(settled.residuals.values()) < 1e-3
    assert settled.emissions_t["system"] == pytest.approx(logged.emissions_t["system"], abs=0.01)
    assert not Market(data)._settle(max_rounds=2).converged
