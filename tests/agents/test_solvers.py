"""The fast routes must give the answers of the plain CVXPY problem."""

import mesa
import numpy as np
import pytest
from markets import edited, feasible_market

import reshuffle
from reshuffle.agents.lineup import line_up
from reshuffle.agents.solvers.compiled import CompiledSolver
from reshuffle.agents.solvers.plain import PlainSolver
from reshuffle.agents.solvers.routes import solvers_for
from reshuffle.agents.solvers.statement import Statements
from reshuffle.agents.solvers.water_filling import WaterFilling
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.state import Layout


@pytest.mark.parametrize("seed", [0, 1, 2, "steps"])
def test_every_route_answers_random_prices_as_cvxpy_does(seed):
    market = (
        reshuffle.Market(edited("generators", 1, segments=[[20, 30]]))
        if seed == "steps"
        else feasible_market(seed, most_buses=8)
    )
    (period,) = market.result()._setup.periods
    listing, layout, rng = Listing(period.roster), Layout(period.roster), np.random.default_rng(0)
    solvers = solvers_for(line_up(mesa.Model(rng=0), listing, {}), period, layout, Statements())
    assert {type(solver) for solver in solvers} == {WaterFilling, CompiledSolver}
    stiffness = rng.uniform(0.1, 10, listing.size)
    for solver in solvers:
        plain = [PlainSolver(trader, period, layout) for trader in solver.traders]
        for each in (solver, *plain):
            each.stiffen(stiffness[each.markets])
        for _ in range(3):
            prices, target = rng.uniform(-20, 90, listing.size), rng.normal(0, 20, listing.size)
            disclosed = rng.uniform(0, 30, listing.leases.size)
            expected = np.concatenate(
                [each.answer(prices, disclosed, target[each.markets]) for each in plain]
            )
            assert solver.answer(prices, disclosed, target[solver.markets]) == pytest.approx(
                expected, abs=1e-4
            )


@pytest.mark.parametrize("disclosure", ["ex-post", "ex-ante"])
def test_a_whole_run_is_the_same_through_plain_cvxpy(disclosure):
    data = edited("lines", 1, limit=40)
    data["mdcs"][0] |= {"curtailed": 1}
    fast, plain = (
        reshuffle.Market(data, disclosure=disclosure, accelerate=False, fast=fast).run()
        for fast in (True, False)
    )
    assert fast.converged
    assert fast.rounds == plain.rounds
    for name in (
        "sold",
        "bought",
        "leased_out",
        "contract_price",
        "wheeling_charge",
        "capacity_rent",
        "forward_congestion",
    ):
        assert fast.trajectory.array(name) == pytest.approx(plain.trajectory.array(name), abs=1e-3)
