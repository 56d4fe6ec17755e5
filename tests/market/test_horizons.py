"""Linked periods under every policy and way of trading, against a programme written by hand."""

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from horizons import everything
from markets import DATA, feasible_horizon

import reshuffle
from benchmark.agreement import disagreement, social_cost


def least_cost(result):
    """The least social cost, ex post, from the scenario's rows and without any agent's plan.

    Only the demand curves and the forward floors are taken from the result.
    """
    s, block = result.scenario, result._setup.horizon
    periods, cycle, policy = s.periods, s.cycle or s.periods, s.policy
    limits, cost = [], 0

    def series(value):
        return np.broadcast_to(value, periods).astype(float)

    def amount(*shape):
        return cp.Variable((periods, *shape), nonneg=True)

    def before(x, steps=1):
        return x[[t - t % cycle + (t - steps) % cycle for t in range(periods)]]

    def size_of(row, most):
        nonlocal cost
        if row.build_cost is None:
            return series(most)
        size = cp.Variable(nonneg=True)
        cost += row.build_cost / 8760 * size * np.ones(periods)
        limits.append(size <= np.max(most))
        return size

    weight, sellers = series(s.weight), [*s.generators, *s.merchant_batteries]
    column = {row.name: j for j, row in enumerate(s.buyers)}
    sales = {row.name: amount(len(column)) for row in sellers}
    output = {name: cp.sum(x, axis=1) for name, x in sales.items()}
    bought = {name: sum(x[:, j] for x in sales.values()) for name, j in column.items()}
    island = dict(zip(s.bus_ids, block.roster.network.island, strict=True))
    for g, row in enumerate(sellers):
        barred = [x for x in s.buyers if island[x.bus] != island[row.bus]]
        if row in s.batteries:
            barred += s.buyers[len(s.consumers) :]
        elif row.consumers_only:
            barred += [*s.hyperscalers, *s.mdcs]
        limits += [sales[row.name][:, column[x.name]] == 0 for x in barred]
        limits.append(sales[row.name] >= block.floors[:, g])

    for row in s.generators:
        mw, size = output[row.name], size_of(row, row.capacity)
        limits += [mw <= cp.multiply(series(row.availability), size), mw >= series(row.min_output)]
        c0 = series(row.c0) + series(policy.carbon_price) * series(row.emission_rate) / 1000
        cost += row.fixed_cost + cp.multiply(c0, mw) + cp.multiply(series(row.c1) / 2, mw**2)
        prices = [row.c0, *(price for _, price in row.segments)]
        for (start, _), rise in zip(row.segments, np.diff(prices), strict=True):
            cost += rise * cp.pos(mw - start)
    for i, row in enumerate(s.consumers):
        mw = bought[row.name]
        limits += [mw >= block.min_load[:, i], mw <= np.minimum(block.max_load[:, i], 1e6)]
        cost += cp.multiply(block.b1[:, i] / 2, mw**2) - cp.multiply(block.b0[:, i], mw)

    stored = {row.name: 0 for row in s.hyperscalers}
    for row in s.batteries:
        charge, discharge, level, size = amount(), amount(), amount(), size_of(row, row.power)
        limits += [charge <= size, discharge <= size, level <= row.hours * size]
        limits.append(level == before(level) + row.efficiency * charge - discharge)
        if row.owner:
            stored[row.owner] += charge - discharge
        else:
            limits += [charge == bought[row.name], discharge == output[row.name]]

    work = {row.name: cp.Constant(np.zeros(periods)) for row in (*s.hyperscalers, *s.mdcs)}
    for row in s.batches:
        hosts = [row.hyperscaler or s.hyperscalers[0].name]
        hosts += [mdc.name for mdc in s.mdcs if mdc.accepts(row)]
        run, backlog, dropped = amount(len(hosts)), amount(), amount()
        accepted = series(row.load) - dropped
        limits.append(dropped == 0 if row.value is None else accepted >= 0)
        limits.append(backlog == before(backlog) + accepted - cp.sum(run, axis=1))
        limits.append(backlog <= sum(before(accepted, steps) for steps in range(row.max_delay)))
        cost += (row.value or 0) * dropped
        for place, host in enumerate(hosts):
            work[host] += run[:, place]
            if place and policy.firm_leases:
                limits.append(run[:, place] == before(run[:, place]))
    for row in s.mdcs:
        mw, load = bought[row.name], work[row.name]
        limits += [load <= series(row.capacity), mw <= load, mw >= load - series(row.curtailed)]

    zone, certified = {bus.id: bus.zone for bus in s.buses}, dict.fromkeys(output, 0)
    for row in s.hyperscalers:
        mw, delta, matched = bought[row.name], row.delta or policy.delta, np.zeros(periods)
        limits.append(mw == work[row.name] + stored[row.name])
        if row.capacity is not None:
            limits.append(work[row.name] <= series(row.capacity))
        for plant in s.generators:
            rate, contract = series(plant.emission_rate), sales[plant.name][:, column[row.name]]
            cost += (1 - delta) / delta * cp.multiply(rate, contract)
            too_old = policy.new_only and plant.build_cost is None
            too_far = policy.same_zone and zone.get(plant.bus) != zone.get(row.bus)
            if rate.max() <= policy.clean_rate and not (too_old or too_far):
                certificates = amount()
                matched = matched + certificates
                certified[plant.name] += certificates
        rule = row.matching or policy.matching
        share = policy.clean_share if row.clean_share is None else row.clean_share
        unmatched, allowed = weight @ (mw - matched), (1 - share) * (weight @ work[row.name])
        limits += [unmatched <= allowed] if rule != "none" else []
        limits += [mw >= matched] if rule == "hourly" else []
    limits += [output[name] >= total for name, total in certified.items()]

    angle = {bus: cp.Variable(periods) for bus in s.bus_ids}
    spare = {bus: cp.Constant(np.zeros(periods)) for bus in s.bus_ids}
    for row in sellers:
        spare[row.bus] += output[row.name]
    for row in s.buyers:
        spare[row.bus] -= bought[row.name]
    for line in s.lines:
        push = angle[line.from_bus] - angle[line.to_bus] - s.base_mva * np.radians(line.phase_shift)
        flow = push / line.reactance
        spare[line.from_bus] -= flow
        spare[line.to_bus] += flow
        if line.limit is not None:
            reverse = line.limit if line.reverse_limit is None else line.reverse_limit
            limits += [flow <= series(line.limit), -flow <= series(reverse)]
    limits += [mw == 0 for mw in spare.values()]
    problem = cp.Problem(cp.Minimize(weight / weight.sum() @ cost), limits)
    return problem.solve(cp.CLARABEL, canon_backend=cp.SCIPY_CANON_BACKEND) * weight.sum()


def cost_of(result):
    return social_cost(result._setup.horizon, result._state)


def assert_agrees(result):
    assert result.converged
    margin, share = disagreement(result)
    assert margin < 0.1
    assert share < 1e-3


def with_capture(**policy):
    data = everything(**policy)
    data["generators"][3] |= {"emission_rate": -300, "c0": 30}
    return data


POLICIES = [
    {},
    {"delta": 0.9, "forward": 0.5, "firm_leases": True},
    {"carbon_price": [0, 40, 10, 0], "matching": "annual", "new_only": True},
    {"matching": "hourly", "clean_share": 0.9, "same_zone": True, "firm_leases": True},
    {"matching": "hourly", "delta": 0.98},
]


@pytest.mark.parametrize("policy", POLICIES, ids=str)
@pytest.mark.parametrize("market", [everything, with_capture])
def test_the_reference_is_the_optimum_of_a_programme_written_by_hand(market, policy):
    result = reshuffle.solve(market(**policy))
    assert result.converged
    assert cost_of(result) == pytest.approx(least_cost(result), rel=1e-6)


@pytest.mark.parametrize(
    ("market", "disclosure"), [(everything, "ex-post"), (with_capture, "ex-ante")]
)
def test_one_market_trades_through_every_policy_and_back(market, disclosure):
    trading = reshuffle.Market(market(disclosure=disclosure))
    plain, first = dict(trading.result().scenario.policy), trading.run()
    del plain["gpus_per_mw"]
    for policy in [*POLICIES[1:], {}]:
        trading.change(**plain | policy)
        result = trading.run()
        assert_agrees(result)
        money = result.money
        assert money["buyers_pay"] == pytest.approx(
            money["producers_receive"] + money["congestion_rent"], rel=1e-4
        )
    assert result.emissions_t["system"] == pytest.approx(first.emissions_t["system"], rel=1e-3)


@pytest.mark.parametrize(
    "options", [{"scheme": "simultaneous"}, {"accelerate": False}, {"seed": 1}], ids=str
)
def test_other_ways_of_trading_agree(options):
    assert_agrees(reshuffle.Market(everything(**POLICIES[3]), **options).run())


def test_plain_cvxpy_takes_the_same_steps():
    data = everything(**POLICIES[3], delta=0.9, forward=0.5)
    fast, plain = (reshuffle.Market(data, fast=x, accelerate=False).run(6) for x in (True, False))
    for name in ("sold", "charge", "leased_in", "plant_built", "certificate_price"):
        assert fast.trajectory.array(name) == pytest.approx(plain.trajectory.array(name), abs=0.01)
    assert fast.money == pytest.approx(plain.money, rel=1e-3)


def test_tatonnement_runs_on_linked_periods_and_does_not_claim_to_clear():
    result = reshuffle.Market(everything(**POLICIES[3]), scheme="tatonnement").run(10)
    assert (result.status, result.rounds) == ("not-converged", 10)
    assert 1 < result.residual < np.inf


def test_stages_on_the_command_line(command):
    stages = "--then", "firm_leases=false", "--then", "firm_leases=true,delta=0.5"
    assert command("run", "firm-leases", *stages, "--out", "run")[0] == 0
    tonnes = [stage.emissions_t["system"] for stage in reshuffle.load_run("run").stages]
    assert tonnes[:2] == pytest.approx([65.62, 64.53], abs=0.01)


TWO_ZONES = pd.read_csv(DATA / "expected-two-zones.csv").query("matching == 'none'")


@pytest.mark.parametrize("row", list(TWO_ZONES.itertuples()), ids=lambda row: str(row.Index))
def test_two_zones_matches_an_independent_programme(row):
    policy = {"delta": row.delta, "carbon_price": row.carbon_price}
    traded = reshuffle.Market("two-zones", **policy).run(max_rounds=100)
    for result in (traded, reshuffle.solve("two-zones", **policy)):
        assert result.converged
        assert result.emissions_t["system"] == pytest.approx(row.system_t, rel=1e-4)


@pytest.mark.parametrize("seed", [1, 6, 8, 11])
@pytest.mark.parametrize("matching", [False, True])
def test_a_random_market_clears_at_the_optimum(seed, matching):
    result = feasible_horizon(seed, matching, most_periods=6).run()
    assert_agrees(result)
    central = reshuffle.solve(result.scenario, disclosure="ex-post")
    assert cost_of(central) == pytest.approx(least_cost(central), rel=1e-5)
