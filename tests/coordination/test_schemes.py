import numpy as np
import pytest

import reshuffle
from reshuffle.coordination import step_control
from reshuffle.coordination.anderson import Anderson
from reshuffle.coordination.schemes import GaussSeidel


def test_tatonnement_converges_where_responses_are_smooth():
    result = reshuffle.Market("one-bus", scheme="tatonnement").run()
    assert result.converged
    assert result.contracts[["mw", "price"]].iloc[0].tolist() == pytest.approx([200, 60], abs=0.01)


@pytest.mark.parametrize("disclosure", ["ex-post", "ex-ante"])
def test_tatonnement_otherwise_stays_finite_stops_and_says_why(disclosure):
    result = reshuffle.Market("three-bus", scheme="tatonnement", disclosure=disclosure).run()
    assert result.status == "not-converged"
    assert result.rounds < 1000
    assert "oscillate" in result.reason
    assert np.isfinite(result.history.to_numpy()).all()
    assert result.ranges.empty


def test_the_plain_rule_moves_each_price_by_stiffness_times_excess_demand():
    stiffness = {"contracts": 0.7, "buses": 0.2, "leases": 3}
    leases = (
        reshuffle.Market("three-bus", accelerate=False, stiffness=stiffness)
        .run(8)
        .trajectory.leases
    )
    moves = np.diff(1700 * leases["price_per_gpu"], prepend=0)
    assert moves == pytest.approx(3 * (leases["asked_mw"] - leases["mw"]).to_numpy())
    assert np.abs(moves).max() > 1


def test_acceleration_saves_rounds_and_runs_are_deterministic():
    plain, fast, again = (
        reshuffle.Market("rts24", accelerate=on).run() for on in (False, True, True)
    )
    assert fast.rounds <= 120
    assert fast.rounds < plain.rounds
    assert fast.history.equals(again.history)
    assert fast.contracts.equals(again.contracts)


def test_anderson_crosses_a_long_drift_quickly():
    point, anderson = np.zeros(2), Anderson(2)
    for _ in range(100):
        point = anderson.next_point(point, point + np.clip([5000, 1] - point, -1, 1) / 2)
    assert point == pytest.approx([5000, 1])


def test_a_hopeless_stiffness_is_rescaled():
    market = reshuffle.Market(
        "rts24", stiffness={"contracts": 1e7, "buses": 1e-7}, accelerate=False
    )
    with pytest.warns(reshuffle.ScenarioWarning, match="was replaced"):
        result = market.run()
    assert result.converged
    assert result.events[0]["kind"] == "rescaled"


def test_a_second_stall_falls_back_on_exchange_admm(monkeypatch):
    monkeypatch.setattr(step_control, "_PATIENCE", 10)
    monkeypatch.setattr(GaussSeidel, "round", lambda self, floor: None)
    result = reshuffle.Market("three-bus").run()
    assert result.converged
    assert [event["kind"] for event in result.events if event["kind"] != "retuned"] == [
        "rescaled",
        "fallback",
    ]


class Backwards(reshuffle.Scheme):
    name = "backwards"

    def round(self, floor):
        for turn in reversed(floor.turns):
            floor.ask(turn, floor.excess_demand)
        floor.prices += floor.stiffness * floor.excess_demand


class Explosive(reshuffle.Scheme):
    def round(self, floor):
        floor.prices[:] = 100 * floor.prices + 1


def test_a_users_scheme_plugs_in():
    result = reshuffle.Market("three-bus", scheme=Backwards).run()
    assert (result.converged, result.settings["scheme"]) == (True, "backwards")
    assert result.emissions_t["system"] == pytest.approx(180, abs=0.02)


def test_runaway_prices_are_stopped():
    result = reshuffle.Market("three-bus", scheme=Explosive).run()
    assert result.rounds < 20
    assert "ran away" in result.reason
