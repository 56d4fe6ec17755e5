"""The fast routes must give the answers of the plain CVXPY problem."""

import copy

import cvxpy as cp
import numpy as np
import pytest
from horizons import battery, clean, everything, town
from markets import edited, feasible_market

import reshuffle
from benchmark.random_horizons import random_horizon
from reshuffle.agents.lineup import line_up
from reshuffle.agents.matrices.statement import statements_of
from reshuffle.agents.solvers import bundles, compiled, newton, parts, projection
from reshuffle.agents.solvers.long_parts import LongParts
from reshuffle.agents.solvers.plain import PlainSolver
from reshuffle.agents.solvers.routes import solvers_for
from reshuffle.market.model.listing import Listing


def importing():
    """Two importers with floors and buyers on both sides of the border. One captures carbon."""
    data = edited("generators", 0, emission_rate=-100)
    data["generators"][1]["owner"] = "Firm"
    buses = reshuffle.load_scenario(data).bus_ids
    data["buses"] = [{"id": bus} for bus in buses] + [{"id": "Far", "zone": "in"}]
    data["lines"].append({"from": buses[0], "to": "Far", "reactance": 0.1})
    data["consumers"] += [{"name": x, "bus": "Far", "b0": 90, "b1": 1} for x in ("Shops", "Mill")]
    policy = {"carbon_zone": "in", "carbon_imports": "own-rate", "carbon_price": 5, "forward": 0.2}
    return reshuffle.Market(data, carbon_cap=40, market_power=0.5, **policy)


MARKETS = {
    "importing": importing,
    "steps": lambda: reshuffle.Market(edited("generators", 1, segments=[[20, 30]])),
    **{f"one period {n}": lambda n=n: feasible_market(n, most_buses=8) for n in range(3)},
    "capped": lambda: reshuffle.Market(
        everything(carbon_cap=700_000, carbon_zone="a", carbon_imports="flat-rate", carbon_price=5)
    ),
    "one buyer": lambda: reshuffle.Market(
        town([50, 90, 20], clean("Wind", [0.2, 0, 0.9], build_cost=90_000))
    ),
    "linked": lambda: reshuffle.Market(
        everything(matching="hourly", clean_share=0.9, firm_leases=True, delta=0.9, forward=0.5)
    ),
}


def solvers_tried_against_cvxpy(name):
    block = MARKETS[name]().result()._setup.horizon
    listing, rng, periods = Listing(block), np.random.default_rng(0), range(len(block))
    traders, size = line_up(None, block, {}), len(block) * listing.size
    statements = statements_of(traders, {}, listing, block)
    solvers = solvers_for(traders, statements, listing, block, fast=True)
    routes = {type(solver).__name__ for solver in solvers}
    assert routes == {"WaterFilling", "CompiledSolver", "Projection"}
    unsorted = [x.statements[0].name for x in solvers if type(x).__name__ == "CompiledSolver"]
    assert name != "importing" or not set(unsorted) & set(block.roster.generators)
    stiffness, trader_of = rng.uniform(0.1, 10, size), dict(zip(statements, traders, strict=True))
    for solver in solvers:
        plain = [PlainSolver(trader_of[x], x, listing, block) for x in solver.statements]
        for each in (solver, *plain):
            each.stiffen(stiffness[each.markets])
        for _ in range(3):
            prices, target = rng.uniform(-20, 90, size), rng.normal(0, 20, size)
            disclosed = rng.uniform(0, 30, size) * np.isin(
                np.arange(size) % listing.size, listing.leases
            )
            fast, *expected = (
                each.answer(prices, disclosed, target[each.markets], periods)
                for each in (solver, *plain)
            )
            assert fast == pytest.approx(np.concatenate(expected), abs=1e-4)
    return solvers


@pytest.mark.parametrize(
    ("name", "smallest_bundle", "newton_steps"),
    [
        *((name, 30, 25) for name in ("steps", "one period 0", "linked", "capped", "importing")),
        *((name, 2, 25) for name in ("one period 1", "linked")),
        ("one period 2", 2, 1),  # too few steps, so that the whole programme takes over
    ],
)
def test_every_route_answers_random_prices_as_cvxpy_does(
    name, smallest_bundle, newton_steps, monkeypatch
):
    monkeypatch.setattr(parts, "_MOST_DENSE", 30)
    monkeypatch.setattr(compiled, "_SMALLEST_BUNDLE", smallest_bundle)
    monkeypatch.setattr(bundles, "_MOST_STEPS", newton_steps)
    solvers = solvers_tried_against_cvxpy(name)
    bundled = [x for x in solvers if isinstance(vars(x).get("_parts"), bundles.BundledParts)]
    assert bool(bundled) == (smallest_bundle == 2)
    assert any("_whole" in vars(x._parts) for x in bundled) == (newton_steps == 1)


@pytest.fixture
def everything_is_long(monkeypatch):
    monkeypatch.setattr(compiled, "_LONG", 1)
    monkeypatch.setattr(projection, "_MANY", 1)


@pytest.mark.usefixtures("everything_is_long")
@pytest.mark.parametrize(
    ("name", "guesses", "steps"),
    [("linked", 6, 80), ("capped", 6, 80), ("linked", 0, 80), ("linked", 0, 1)],
)
def test_the_routes_for_many_periods_answer_as_cvxpy_does(name, guesses, steps, monkeypatch):
    monkeypatch.setattr(newton, "_MOST_GUESSES", guesses)
    monkeypatch.setattr(newton, "_MOST_STEPS", steps)
    solvers = solvers_tried_against_cvxpy(name)
    long = [x._parts for x in solvers if isinstance(vars(x).get("_parts"), LongParts)]
    assert len(long) >= 4
    assert any("_whole" in vars(x) for x in long) == (steps == 1)  # the slower way took over


@pytest.mark.usefixtures("everything_is_long")
def test_a_new_plant_with_a_single_buyer_takes_the_long_route_too():
    (wind,) = (x for x in solvers_tried_against_cvxpy("one buyer") if x.statements[0].span)
    assert isinstance(wind._parts, LongParts)
    assert "_whole" not in vars(wind._parts)


class Ramping(reshuffle.Hyperscaler):
    def link(self, own, plan):
        bought = cp.sum(plan.power, axis=1)
        return {"ramp": bought[1:] - bought[:-1] <= 2, "energy": own.weight @ bought <= 330_000}


@pytest.mark.parametrize(
    "options",
    [
        {"matching": "hourly", "clean_share": 0.9, "new_only": True},
        {"agents": {"Cloud": Ramping}},
    ],
)
def test_the_long_route_trades_the_same_rounds_and_survives_a_copy(options, request):
    def market():
        return reshuffle.Market(everything(), accelerate=False, **options)

    usual = market().run(12)
    request.getfixturevalue("everything_is_long")
    long = market()
    long.run(6)
    found = copy.deepcopy(long).run(6)
    for name in ("sold", "bought", "contract_price", "plant_built", "battery_built"):
        assert found.trajectory.array(name) == pytest.approx(usual.trajectory.array(name), abs=1e-4)


@pytest.mark.usefixtures("everything_is_long")
@pytest.mark.parametrize("seed", [3, 6, 9])
def test_the_long_route_gives_the_duals_of_an_equilibrium(seed):
    """The hand-written conditions read those duals, and nothing clears unless they hold."""
    assert reshuffle.Market(random_horizon(seed, seed % 2 == 1, most_periods=8)).run().converged


@pytest.mark.usefixtures("everything_is_long")
def test_a_cycle_that_has_cleared_rests_while_the_long_route_answers_for_another():
    data = town([50, 51, 20, 300], clean("Wind", [0, 0, 1, 0]), batteries=battery(), cycle=2)
    data["consumers"].append({"name": "Mill", "bus": "A", "b0": 60, "b1": 1})
    traded = reshuffle.Market(data).run()
    assert traded.converged
    assert traded._state.output == pytest.approx(reshuffle.solve(data)._state.output, abs=0.01)


@pytest.mark.parametrize("policy", [{"forward": 0.5}, {"matching": "annual"}])
def test_bundles_give_the_duals_of_an_equilibrium(policy, monkeypatch):
    data = edited("generators", 1, segments=[[20, 30]])
    whole = reshuffle.Market(data, **policy).run()
    monkeypatch.setattr(compiled, "_SMALLEST_BUNDLE", 2)
    bundled = reshuffle.Market(data, **policy).run()
    assert bundled.converged
    assert bundled._state.output == pytest.approx(whole._state.output, abs=0.01)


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
