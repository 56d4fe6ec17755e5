"""Seeded random markets converge, agree with the central reference, and obey the theorems."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
from markets import feasible_market

import reshuffle
from benchmark.agreement import disagreement, gaps_by_hand
from benchmark.bilateral import bilateral_optimum
from benchmark.mechanisms import checks
from benchmark.random_caps import capped_horizon, capped_market
from benchmark.random_mechanisms import mixed_horizon, mixed_market
from reshuffle.market.accounts.totals import emissions, reshuffled_mw
from reshuffle.market.model.state import State
from reshuffle.runs.central.setup import Setup


def assert_agrees(result):
    assert result.converged
    margin, share = disagreement(result)
    assert margin < 0.1
    assert share < 1e-3


@pytest.mark.parametrize("seed", range(30))
def test_any_market_clears_at_the_central_optimum(seed):
    result = feasible_market(seed, most_buses=40).run()
    assert_agrees(result)
    assert result.buyers["emissions_t"].sum() == pytest.approx(
        result.generators["emissions_t"].sum()
    )
    workload = result.ranges.set_index("name").loc["workload"]
    assert (
        workload.physical_low_t - 1e-6
        <= workload.low_t
        <= workload.high_t
        <= workload.physical_high_t + 1e-6
    )


@pytest.mark.parametrize("seed", [158, 188, 242, 281, 2096])
def test_ex_ante_with_idle_mdcs_and_a_very_keen_hyperscaler(seed):
    assert_agrees(feasible_market(seed, most_buses=40).run(1000))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("scales", [(100, 1), (0.01, 1), (1, 100), (1, 0.01)])
def test_units_do_not_matter(seed, scales):
    assert_agrees(feasible_market(seed, *scales).run())


@pytest.mark.parametrize(("seed", "scales"), [(92, (100, 1)), (262, (1, 0.01))])
def test_a_baseline_on_which_the_interior_point_method_goes_astray(seed, scales):
    assert_agrees(feasible_market(seed, *scales, most_buses=40).run())


@pytest.mark.parametrize("seed", range(4))
def test_the_simultaneous_scheme_agrees_too(seed):
    assert_agrees(feasible_market(seed, scheme="simultaneous").run())


def test_disagreement_is_seen():
    assert min(disagreement(feasible_market(0).run(3))) > 1e-3


@pytest.mark.parametrize(
    ("draw", "seed", "binds"),
    [
        *((capped_market, seed, True) for seed in (4, 9, 18, 23)),
        *((capped_market, seed, False) for seed in (2, 6)),
        *((capped_horizon, seed, True) for seed in (1, 9, 12, 13)),
        (capped_horizon, 3, False),
    ],
)
def test_a_capped_market_agrees_with_the_programme_written_by_hand(draw, seed, binds):
    result = reshuffle.Market(draw(seed)).run()
    gaps = gaps_by_hand(result)
    assert (result.converged, result.permit_price > 1) == (True, binds)
    assert max(gaps["margin"], gaps["permit"]) < 0.05
    assert gaps["share"] < 1e-4


def test_disagreement_with_the_programme_written_by_hand_is_seen():
    result = reshuffle.solve("border", carbon_cap=100)
    other = SimpleNamespace(
        scenario=result.scenario.with_policy(carbon_imports="flat-rate"),
        **{name: getattr(result, name) for name in ("_setup", "_state", "goods", "permit_price")},
    )
    gaps = gaps_by_hand(other)
    assert gaps["permit"] == pytest.approx(91.9 - 16.67, abs=0.05)
    assert min(gaps["margin"], gaps["share"]) > 0.01


@pytest.mark.parametrize(("draw", "seed"), [(capped_market, 40), (capped_horizon, 24)])
def test_the_least_cap_is_that_of_the_programme_written_by_hand(draw, seed):
    with pytest.raises(reshuffle.InfeasibleError) as refusal:
        reshuffle.Market(draw(seed))
    least = float(re.search(r"can be met is ([\d,.]+) t", str(refusal.value))[1].replace(",", ""))
    for share, feasible in (0.999, False), (1.001, True):
        scenario = draw(seed).with_policy(carbon_cap=share * least)
        assert np.isfinite(bilateral_optimum(scenario, Setup.of(scenario).horizon).cost) == feasible


@pytest.mark.parametrize(
    ("draw", "seed"),
    [*((mixed_market, x) for x in (5, 27, 48)), *((mixed_horizon, x) for x in (33, 38, 31))],
)
def test_firms_signals_and_rules_clear_together(draw, seed):
    result = reshuffle.Market(draw(seed)).run(250)
    assert result.converged
    found = checks(result)
    assert found["margin"] < 0.01
    assert found["share"] < 1e-4
    if result.scenario.policy.signal == "average":
        assert max(found["rate"], found["regret"]) < 1e-3


@pytest.mark.parametrize("seed", range(5))
def test_output_and_demand_do_not_depend_on_the_start_or_the_order(seed):
    data = feasible_market(seed).result().scenario.to_dict()
    for unit in data["generators"]:
        unit["c1"] = unit.get("c1") or 0.05  # uniqueness needs every cost to have a slope
    first, *others = (
        reshuffle.Market(data, disclosure="ex-post", tolerance=1e-5, seed=start).run()
        for start in (None, 1, 2)
    )
    for other in others:
        assert other.history["residual"][0] != first.history["residual"][0]
        assert other.generators["mw"].tolist() == pytest.approx(
            first.generators["mw"].tolist(), abs=0.02
        )
        demands = [
            each.buyers.query("kind == 'consumer'")["mw"].tolist() for each in (first, other)
        ]
        assert demands[0] == pytest.approx(demands[1], abs=0.02)


@pytest.mark.parametrize("seed", range(5))
def test_a_swap_moves_attribution_but_neither_flows_nor_system_emissions(seed):
    data = feasible_market(seed, most_buses=30).result().scenario.to_dict()
    for number, unit in enumerate(data["generators"]):
        unit["emission_rate"] = 10 * number  # so that any swap changes the attribution
    for cloud in data["hyperscalers"]:
        cloud["delta"] = 1
    result = reshuffle.Market(data).run()
    (period,), (before,) = result._setup.periods, result._states
    cloud, rates = period.roster.hyperscaler_columns.start, period.emission_rate
    homes = before.sold[:, period.roster.consumer_columns].sum(axis=0).argmax()
    room = np.minimum.outer(before.sold[:, cloud], before.sold[:, homes])
    gives, takes = np.unravel_index(
        (room * np.abs(np.subtract.outer(rates, rates))).argmax(), room.shape
    )
    after, mw = State(before.layout, before.values.copy()), room[gives, takes]
    after.sold[np.ix_([gives, takes], [cloud, homes])] += [[-mw, mw], [mw, -mw]]

    old, new = (emissions([period], [state]) for state in (before, after))
    flows = [period.roster.network.flows(state.net_deliveries) for state in (before, after)]
    assert new["workload"] - old["workload"] == pytest.approx(
        mw * (rates[takes] - rates[gives]) / 1000
    )
    assert new["workload"] != pytest.approx(old["workload"])
    assert new["system"] == pytest.approx(old["system"])
    assert flows[0] == pytest.approx(flows[1])
    assert reshuffled_mw([before], [after]) == pytest.approx(2 * mw)
