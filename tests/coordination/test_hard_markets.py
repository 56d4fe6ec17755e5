"""Feasible markets that test the safeguards of the coordinator and the central solver."""

import cvxpy as cp
import numpy as np
import pytest
from horizons import town

import reshuffle
from benchmark.random_horizons import random_horizon
from reshuffle.coordination import anderson, step_control, stiffness


class Ramping(reshuffle.Consumer):
    bus = "A"

    def plan(self, own, price):
        d = cp.Variable(price.contract.size, nonneg=True)
        return reshuffle.Plan(100 * cp.sum(d) - price.contract @ d, d, {"size": cp.sum(d) <= 30})

    def link(self, own, plan):
        return {"ramp": cp.abs(cp.diff(cp.sum(plan.power, axis=1))) <= 5}


def test_a_retune_does_not_keep_a_jump_that_overshot():
    """Here the first retune falls due just after the acceleration has leapt far too far."""
    data, agents = town([100, 390, 100]), {"Mill": Ramping}
    result = reshuffle.Market(data, agents=agents).run(300)
    assert result.converged
    expected = reshuffle.solve(data, agents=agents)._state.output
    assert result._state.output == pytest.approx(expected, abs=0.01)


def test_an_mdc_that_nobody_sells_to_does_not_shrink_until_prices_stop_moving():
    """Here it is offered power at a negative price, and can use only a little of it."""
    assert reshuffle.Market(random_horizon(95, matching=True)).run(500).converged


def test_a_lease_that_is_not_firm_may_become_as_soft_as_it_needs():
    """Held at its first stiffness, this market is still creeping after 10,000 rounds."""
    assert reshuffle.Market(random_horizon(39, matching=True)).run(1500).converged


@pytest.mark.parametrize(
    ("disclosure", "firm", "kept"),
    [("ex-ante", True, 1), ("ex-ante", False, 0.5), ("ex-post", True, 0.5)],
)
def test_in_a_slow_market_firm_leases_that_are_disclosed_stay_stiff(
    monkeypatch, disclosure, firm, kept
):
    monkeypatch.setattr(step_control, "SLOW", 0)
    monkeypatch.setattr(stiffness, "_balancing", lambda x, *_, **__: np.full(x.shape, 0.5))
    policy = {"disclosure": disclosure, "firm_leases": firm}
    market = reshuffle.Market("three-bus", accelerate=False, tolerance=1e-12, **policy)
    (session,) = market._coordinator.sessions
    first, listing = session.exchange.stiffness.copy(), session.listing
    market.run(21)
    share = session.exchange.stiffness / first
    assert share[listing.contracts] == pytest.approx(0.5)
    assert share[listing.leases] == pytest.approx(kept)


def test_retuning_single_markets_shortens_a_slow_run(monkeypatch):
    scenario = random_horizon(2)
    rounds = reshuffle.Market(scenario).run().rounds
    monkeypatch.setattr(stiffness, "_LOOKS_BY_KIND", stiffness._LOOKS)
    assert not reshuffle.Market(scenario).run(rounds).converged


def test_acceleration_with_a_short_memory_still_clears(monkeypatch):
    monkeypatch.setattr(anderson, "_MOST_FIGURES", 1)
    short, plain = (reshuffle.Market("three-bus", accelerate=x).run() for x in (True, False))
    assert short.converged
    assert short.rounds < plain.rounds
