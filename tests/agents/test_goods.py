"""What a user can add without touching the source: goods, internal costs and grid limits."""

import pickle

import cvxpy as cp
import numpy as np
import pytest
from horizons import clean, town
from markets import by, edited

import reshuffle
from reshuffle import Good


def changed(kind, change):
    """A class whose plan is the built-in one after ``change(agent, plan, own)``."""

    class Changed(kind):
        def plan(self, own, price):
            plan = super().plan(own, price)
            return change(self, plan, own) or plan

    return Changed


def using(good, rate, kind=reshuffle.Producer):
    return changed(kind, lambda _, plan, own: plan.uses.update({good: rate * cp.sum(plan.power)}))


class Thirsty(reshuffle.Producer):
    def plan(self, own, price):
        plan = super().plan(own, price)
        plan.uses["water"] = 2 * cp.sum(plan.power)
        return plan


WATER = {"agents": {"Coal": Thirsty}, "goods": {"water": Good(supply=300, unit="m³")}}


PLAIN, SIMULTANEOUS = {"fast": False}, {"scheme": "simultaneous"}


def every_way(data, *other_ways, **options):
    yield reshuffle.solve(data, **options)
    for how in {}, *other_ways:
        result = reshuffle.Market(data, tolerance=1e-4, **options, **how).run()
        assert result.converged
        yield result


def mw(result):
    return by(result.generators, "generator", "mw")


def test_water_by_hand():
    """300 m³ let coal make 150 MW at 35 $/MWh. Power sells at 60, so 2 m³ are worth 25 $."""
    for result in every_way("three-bus", PLAIN, SIMULTANEOUS, **WATER):
        assert mw(result)["Coal"] == pytest.approx(150, abs=0.01)
        assert result.buses["price"].tolist() == pytest.approx([60] * 3, abs=0.01)
        (row,) = result.goods.itertuples()
        assert (row.good, row.period, row.unit) == ("water", 1, "m³")
        assert [row.price, row.used, row.supply] == pytest.approx([12.5, 300, 300], abs=0.01)
        coal = result.generators.set_index("generator").loc["Coal"]
        assert [coal.cost, coal.goods_paid, coal.surplus] == pytest.approx(
            [4125, 3750, 1125], abs=1
        )
        assert result.money["goods_revenue"] == pytest.approx(3750, abs=1)


@pytest.mark.parametrize("unit", [1e-2, 1e3])
def test_the_unit_of_a_good_does_not_matter(unit):
    goods = {"water": Good(300 * unit)}
    result = reshuffle.Market(
        "three-bus", agents={"Coal": using("water", 2 * unit)}, goods=goods
    ).run(150)
    assert (result.converged, mw(result)["Coal"]) == (True, pytest.approx(150, abs=0.1))


def test_a_supply_for_each_period_and_one_for_the_horizon():
    """Gas costs 20 + 0.2 a MW, and oil at 60 $/MWh makes up the rest."""
    data = town([100, 200], clean("Oil", 1, c0=60), weight=[3, 1])
    agents = {"Gas": using("water", 1)}
    for result in every_way(data, agents=agents, goods={"water": Good([150, 50])}):
        assert result.goods["period"].tolist() == [1, 2]
        assert result.goods["price"].tolist() == pytest.approx([0, 30], abs=0.01)
        assert result.goods["used"].tolist() == pytest.approx([100, 50], abs=0.01)
    for result in every_way(data, PLAIN, agents=agents, goods={"water": Good(300, per="horizon")}):
        assert result.goods["period"].isna().tolist() == [True]
        assert result.goods[["price", "used"]].iloc[0].tolist() == pytest.approx(
            [25, 300], abs=0.01
        )


def test_a_negative_use_supplies_the_good():
    """Wind's 100 MW bring 300 m³, which is all that there is, so it earns what coal pays."""
    agents = {"Coal": Thirsty, "Wind": using("water", -3)}
    for result in every_way("three-bus", agents=agents, goods={"water": Good(0)}):
        paid = by(result.generators, "generator", "goods_paid")
        assert paid == pytest.approx({"Wind": -3750, "Coal": 3750}, abs=1)


def test_a_buyer_may_use_a_good_beside_a_cap():
    """A connection of 150 MW holds Homes back, so the cap is slack."""
    options = {"agents": {"Homes": using("link", 1, reshuffle.Consumer)}, "carbon_cap": 150}
    for result in every_way("three-bus", goods={"link": Good(150, "MW")}, **options):
        assert by(result.buyers, "buyer", "mw")["Homes"] == pytest.approx(150, abs=0.01)
        assert by(result.goods, "good", "price") == pytest.approx(
            {"permits": 0, "link": 60 + 0.4 * 50 - 30}, abs=0.01
        )


def test_a_user_can_build_the_cap_from_a_good():
    own = {
        "agents": {"Coal": using("permits", 0.9)},
        "goods": {"permits": Good(135, per="horizon")},
    }
    built_in = reshuffle.Market("three-bus", carbon_cap=135).run()
    result = reshuffle.Market("three-bus", **own).run()
    assert result.goods["price"].item() == pytest.approx(built_in.permit_price, abs=0.01)
    with pytest.raises(reshuffle.InputError, match="Rename yours"):
        reshuffle.Market("three-bus", carbon_cap=135, **own)


def test_a_users_plant_needs_permits_without_asking_for_them():
    agents = {"Coal": type("Coal", (reshuffle.Producer,), {})}
    for result in every_way("three-bus", agents=agents, carbon_cap=135):
        assert result.permit_price == pytest.approx(25 / 0.9, abs=0.01)


def test_a_run_with_a_good_is_saved_copied_and_resumed(here):
    market = reshuffle.Market("three-bus", **WATER)
    market.run(3)
    assert pickle.loads(pickle.dumps(market)).run().converged
    saved = reshuffle.load_run(market.result().save("part"))
    result = reshuffle.Market(saved, agents=WATER["agents"]).run()
    loaded = reshuffle.load_run(result.save("whole"))
    assert loaded.goods["price"].tolist() == pytest.approx([12.5], abs=0.01)
    assert loaded.trajectory.goods["round"].tolist() == list(range(1, result.rounds + 1))
    assert loaded.trajectory.goods["price"].iloc[-1] == pytest.approx(12.5, abs=0.01)


def test_an_idle_plant_does_not_set_the_price():
    """With no water coal stands still, and Homes share the wind with Cloud."""
    result = reshuffle.solve("three-bus", agents={"Coal": Thirsty}, goods={"water": Good(0)})
    assert result.buses["price"].tolist() == pytest.approx([120] * 3, abs=0.01)


def test_too_small_a_supply_is_infeasible():
    with pytest.raises(reshuffle.InfeasibleError, match="the least that would do is 400 m³"):
        reshuffle.Market(edited("generators", 1, min_output=200), **WATER)


def use(expression):
    change = lambda _, plan, own: plan.uses.update(water=expression(plan.power))  # noqa: E731
    return WATER | {"agents": {"Coal": changed(reshuffle.Producer, change)}}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (
            WATER | {"agents": {"Coal": using("watr", 2)}},
            "unknown good 'watr'. Did you mean 'water'",
        ),
        ({"agents": {"Coal": Thirsty}}, r"pass goods=\{'water': reshuffle.Good"),
        (use(cp.sum_squares), "not linear in its variables. Make a variable"),
        (use(lambda power: power), "has 3 entries. Add them up"),
        (WATER | {"goods": {"water": 300}}, "dict of Good by name"),
        (WATER | {"goods": {"water": Good([1, 2])}}, "has 2 values, but periods is 1"),
    ],
)
@pytest.mark.parametrize("start", [reshuffle.Market, reshuffle.solve])
def test_mistakes_are_explained(start, options, words):
    with pytest.raises(reshuffle.InputError, match=words):
        start("three-bus", **options)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ((-1,), "0 or more"),
        ((1, "", "day"), "period or horizon"),
        (([1, 2], "", "horizon"), "one total"),
    ],
)
def test_a_good_checks_its_own_fields(fields, words):
    with pytest.raises(reshuffle.InputError, match=words):
        Good(*fields)


MARKUPS = {
    "quadratic": lambda mw: cp.square(mw) / 2,
    "kinked": lambda mw: 30 * cp.pos(mw - 5),
    "curved": lambda mw: 30**-0.5 * 20 * cp.power(mw, 1.5),
}


@pytest.mark.parametrize("shape", MARKUPS)
def test_a_markup_is_no_cost(shape):
    """Two firms at 10 $/MWh face a price of 100 − Q. Each markup is 30 $/MWh at 30 MW."""

    def mark_up(name):
        def change(agent, plan, own):
            plan.internal_cost += MARKUPS["quadratic" if name == "A" else shape](cp.sum(plan.power))

        return changed(reshuffle.Producer, change)

    data = {
        "generators": [clean(name, 1, c0=10) for name in "AB"],
        "consumers": [{"name": "Town", "bus": "A", "b0": 100, "b1": 1}],
    }
    for result in every_way(data, PLAIN, agents={name: mark_up(name) for name in "AB"}):
        assert result.generators["mw"].tolist() == pytest.approx([30, 30], abs=0.02)
        assert result.generators["surplus"].tolist() == pytest.approx([900, 900], abs=1)
        assert result.money["generation_cost"] == pytest.approx(600, abs=0.5)


def test_a_hyperscalers_own_cost_is_not_called_dropped_work():
    def cooling(agent, plan, own):
        plan.surplus -= 3 * cp.sum(plan.power)

    for result in every_way("three-bus", agents={"Cloud": changed(reshuffle.Hyperscaler, cooling)}):
        bought = by(result.buyers, "buyer", "mw")["Cloud"]
        assert result.money["dropped_work_cost"] == 0
        assert result.money["datacenter_plan_cost"] == pytest.approx(3 * bought, abs=0.01)


def test_a_plan_rebuilt_from_the_built_in_surplus_still_weighs_carbon():
    def rebuilt(agent, plan, own):
        return reshuffle.Plan(plan.surplus - 7, plan.power, plan.limits, plan.leases, plan.extras)

    data, agents = (
        edited("generators", 0, capacity=20),
        {"Cloud": changed(reshuffle.Hyperscaler, rebuilt)},
    )
    expected = reshuffle.solve(data, delta=0.5)
    for result in every_way(data, PLAIN, agents=agents, delta=0.5):
        assert result.emissions_t["hyperscalers"] == pytest.approx(27, abs=0.01)
        surplus = by(expected.buyers, "buyer", "surplus")["Cloud"] - 7
        assert by(result.buyers, "buyer", "surplus")["Cloud"] == pytest.approx(surplus, abs=1)


def test_a_buyer_knows_its_partners_and_their_rates():
    def green(agent, plan, own):
        assert agent.partners == ("Wind", "Coal")
        plan.limits["boycott"] = plan.power[agent.partners.index("Coal")] <= 180
        plan.internal_cost += 0.001 * own.emission_rate @ plan.power

    for result in every_way(
        "three-bus", agents={"Homes": changed(reshuffle.Consumer, green)}, delta=1
    ):
        homes = result.contracts.query("buyer == 'Homes'")
        assert by(homes, "generator", "mw")["Wind"] == pytest.approx(100, abs=0.01)


def corridor(agent, plan, own):
    """The North may send out 40 MW in all."""
    plan.limits["corridor"] = -plan.power[agent.roster.network.index["North"]] <= 40


def test_a_limit_on_the_grid_operators_plan_binds_on_every_route():
    agents = {"Grid operator": changed(reshuffle.GridOperator, corridor)}
    for result in every_way("three-bus", PLAIN, SIMULTANEOUS, agents=agents, delta=1):
        assert mw(result)["Wind"] == pytest.approx(40, abs=0.01)
        price = by(result.buses, "bus", "price")
        rent = result.limits.query("limit == 'corridor'")["shadow_price"].item()
        assert rent == pytest.approx(price["Town"] - price["North"], abs=0.01)
        assert rent > 10


@pytest.mark.parametrize("fast", [True, False])
def test_a_limit_that_the_conditions_do_not_know_binds_and_is_never_called_converged(
    fast, monkeypatch
):
    built_in = reshuffle.GridOperator.plan

    def plan(self, own, price):
        corridor(self, found := built_in(self, own, price), own)
        return found

    monkeypatch.setattr(reshuffle.GridOperator, "plan", plan)
    result = reshuffle.Market("three-bus", delta=1, fast=fast).run(40)
    north = result.trajectory.buses.query("bus == 'North'")["withdrawal_mw"]
    assert np.min(north) == pytest.approx(-40, abs=1e-4)
    assert not result.converged
