"""Policy changes, trajectories and comparisons."""

import numpy as np
import pytest
from markets import edited, story

import reshuffle
from reshuffle.runs.results import trajectory


def test_a_change_trades_on_from_where_the_market_is():
    before, after = story()
    assert [stage.change for stage in after.stages] == [{}, {"delta": 0.1}]
    assert after.history["stage"].tolist() == [1] * before.rounds + [2] * after.stages[1].rounds
    assert after.stages[1].rounds < reshuffle.Market("rts24").run().rounds
    assert after.emissions_t["system"] == pytest.approx(1348.71, abs=0.05)
    assert after.at_stage(0).contracts.equals(before.contracts)
    assert len(before.stages) == 1
    assert len(before.trajectory.rounds) == len(before.history) == before.rounds


@pytest.mark.parametrize("change", [{"forward": 0.9}, {"delta": 0}])
def test_a_refused_change_leaves_the_market_as_it_was(change):
    market, twin = reshuffle.Market("rts24"), reshuffle.Market("rts24")
    market.run(7)
    with pytest.raises(reshuffle.ReshuffleError):
        market.change(**change)
    assert market.run().history.equals(twin.run().history)


def test_changes_with_no_round_between_them_make_one_stage():
    market = reshuffle.Market("three-bus")
    market.change(delta=1)
    market.run()
    market.change(delta=0.2)
    market.change(carbon_price=50)
    assert market.result().status == "not-converged"
    result = market.run()
    assert [stage.change for stage in result.stages] == [{}, {"delta": 0.2, "carbon_price": 50}]
    assert result.emissions_t["system"] == pytest.approx(99, abs=0.02)


def test_a_hyperscalers_own_delta_is_not_overridden_in_silence():
    with pytest.warns(reshuffle.ScenarioWarning, match="does not apply to Cloud"):
        reshuffle.Market(edited("hyperscalers", 0, delta=0.3), delta=1)


def test_trajectory_tables_end_at_the_final_state():
    result = story()[1]
    for name, column in [
        ("contracts", "price"),
        ("leases", "price_per_gpu"),
        ("buses", "wheeling"),
        ("lines", "flow_mw"),
    ]:
        table, final = getattr(result.trajectory, name), getattr(result, name)
        assert len(table) == result.rounds * len(final)
        assert table.loc[table["round"] == result.rounds, column].tolist() == pytest.approx(
            final[column].tolist()
        )
    assert (
        result.trajectory.mdcs["kg_per_mwh_leased"].tail(3).tolist()
        == result.buyers["kg_per_mwh_leased"].tail(3).tolist()
    )


def test_a_full_trajectory_thins_evenly_and_keeps_each_stages_end(monkeypatch):
    market = reshuffle.Market("three-bus", accelerate=False, tolerance=1e-9)
    monkeypatch.setattr(trajectory, "BUDGET_BYTES", 10 * market.result()._states[0].values.nbytes)
    market.run(13)
    market.change(delta=0.1)
    result = market.run(30)
    assert result.trajectory.rounds == (8, 13, 16, 24, 32, 40, 43)
    assert len(result.history) == 43


def test_compare_splits_the_change_into_real_and_moved():
    before, after = story()
    change = reshuffle.compare(before, after)
    contracts, output = (
        getattr(after, name)["mw"] - getattr(before, name)["mw"]
        for name in ("contracts", "generators")
    )
    assert change.workload_change_t == pytest.approx(
        after.emissions_t["workload"] - before.emissions_t["workload"]
    )
    assert change.workload_change_t == pytest.approx(change.system_change_t - change.moved_t)
    assert change.system_change_t == pytest.approx(2.71, abs=0.05)
    assert change.moved_onto["change_t"].is_monotonic_decreasing
    assert change.reshuffled_mw == pytest.approx((contracts.abs().sum() - output.abs().sum()) / 2)
    assert (
        change.reshuffled_mw
        == after.stages[1].reshuffled_mw
        == after.history["reshuffled_mw"].iloc[-1]
    )
    assert change.additional is False
    assert "range 34.83–44.33" in " ".join(str(change).split())


def test_the_one_swap_on_three_buses():
    market = reshuffle.Market("three-bus", delta=1)
    before = market.run()
    market.change(delta=0.5)
    change = reshuffle.compare(before, market.run())
    coal = before.contracts.query("generator == 'Coal' and buyer == 'Cloud'")["mw"].item()
    (swap,) = change.swaps.itertuples()
    assert (swap.buyer, swap.took, swap.other_buyer, swap.gave_back) == (
        "Cloud",
        "Wind",
        "Homes",
        "Coal",
    )
    assert (swap.mw, change.reshuffled_mw) == pytest.approx((coal, 2 * coal), abs=0.05)
    assert "MW of Wind from Homes and gave back" in str(change)


def test_additionality_needs_new_clean_output_and_depends_on_what_counts_as_clean():
    before, after = (reshuffle.solve(edited("generators", 0, capacity=mw)) for mw in (20, 45))
    assert reshuffle.compare(before, after).additional is True
    assert reshuffle.compare(before, after, clean_rate=1000).additional is None


def test_an_unconverged_comparison_says_so():
    early = reshuffle.Market("rts24").run(3)
    assert str(reshuffle.compare(story()[0], early)).startswith("NOT AN EQUILIBRIUM")
    with pytest.raises(reshuffle.InputError, match="different generators"):
        reshuffle.compare(early, reshuffle.solve("one-bus"))
    assert np.isfinite(early.residual)
