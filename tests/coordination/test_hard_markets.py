"""Feasible markets that test the safeguards of the coordinator and the central solver."""

import cvxpy as cp
import pytest
from horizons import town

import reshuffle
from benchmark.random_horizons import random_horizon
from reshuffle.coordination import stiffness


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


def test_retuning_single_markets_shortens_a_slow_run(monkeypatch):
    scenario = random_horizon(2)
    rounds = reshuffle.Market(scenario).run().rounds
    monkeypatch.setattr(stiffness, "_LOOKS_BY_KIND", stiffness._LOOKS)
    assert not reshuffle.Market(scenario).run(rounds).converged
