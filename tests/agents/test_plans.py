"""Users' plans: they count as equals, and take a fast route only where it is exact."""

import json
import math

import cvxpy as cp
import numpy as np
import pytest
from horizons import battery, clean, cloud, everything, town
from markets import by

import reshuffle
from reshuffle.agents.matrices import compiling, cvxpy_internals
from reshuffle.agents.solvers.plain import PlainSolver

TOWN = town([100])  # the price is 40 $/MWh, and 0.2 more for each MW that a newcomer buys


def mill(plan):
    """A consumer class from a function of (own, price, power) that gives a surplus and limits."""

    class Mill(reshuffle.Consumer):
        bus = "A"

        def plan(self, own, price):
            power = cp.Variable(price.contract.size, nonneg=True)
            surplus, limits = plan(own, price.contract, power)
            return reshuffle.Plan(surplus, power, limits)

    return {"Mill": Mill}


def mw(result, name="Mill"):
    return result.buyers.query("buyer == @name")["mw"].tolist()


def shadow_prices(result, limit):
    return result.limits.query("limit == @limit")["shadow_price"].tolist()


def both_routes(data, agents, **policy):
    for fast in (True, False):
        result = reshuffle.Market(data, agents=agents, fast=fast, tolerance=1e-4, **policy).run()
        assert result.converged
        yield result


def every_way(data, agents, **policy):
    yield reshuffle.solve(data, agents=agents, **policy)
    yield from both_routes(data, agents, **policy)


def is_plain(market):
    return any(isinstance(x, PlainSolver) for x in _solvers(market))


def _solvers(market):
    for session in market._coordinator.sessions:
        for turn in session.exchange.turns:
            yield getattr(turn.solver, "solver", turn.solver)


class Gas(reshuffle.Producer):
    bus, emission_rate = "Town", 400

    def plan(self, own, price):
        g = cp.Variable(price.contract.size, nonneg=True)
        surplus = (price.contract - price.wheeling) @ g - 25 * cp.sum(g)
        return reshuffle.Plan(surplus, g, limits={"size": cp.sum(g) <= 100})


def test_a_users_producer_counts_in_costs_surplus_and_shadow_prices():
    for result in every_way("three-bus", {"Gas": Gas}, delta=1):
        assert result.money["generation_cost"] == pytest.approx(5870, abs=0.1)
        assert by(result.generators, "generator", "surplus")["Gas"] == pytest.approx(700, abs=0.1)
        assert shadow_prices(result, "size") == pytest.approx([7], abs=0.01)


def test_the_table_of_limits_has_just_those_that_a_plan_names(here):
    agents = mill(lambda own, p, d: (worth(d, p), {"level": d <= 5, "_quiet": d <= 9}))
    agents["Gas"] = type("Unchanged", (reshuffle.Producer,), {})
    for result in every_way(TOWN, agents):
        for each in (result, reshuffle.load_run(result.save("run", overwrite=True))):
            names = each.limits.groupby("agent")["limit"].agg(list)
            assert names["Mill"] == ["level"]
            assert names["Gas"] == ["capacity_rent", "min_output_rent", *["forward_floors"] * 2]


def test_a_producer_that_would_escape_the_carbon_price_is_pointed_out():
    with pytest.warns(reshuffle.ScenarioWarning, match="Gas does not pay the carbon price"):
        reshuffle.Market("three-bus", agents={"Gas": Gas}, carbon_price=10)


@pytest.mark.parametrize("name", ["permit", "total", "size", "signs"])
def test_the_shadow_price_of_a_cap_is_its_permit_price(name):
    class Capped(reshuffle.Producer):
        def plan(self, own, price):
            plan = super().plan(own, price)
            plan.limits[name] = 0.9 * cp.sum(plan.power) <= 135  # tonnes
            return plan

    ways = every_way("three-bus", {"Coal": Capped})
    for result in ways if name == "permit" else [next(ways)]:
        assert shadow_prices(result, name) == pytest.approx([(60 - 35) / 0.9], abs=0.01)


class Budgeted(reshuffle.Producer):
    """May emit 100 t in all, however it spreads them."""

    def link(self, own, plan):
        return {"budget": 0.5 * own.weight @ cp.sum(plan.power, axis=1) <= 100}


def test_a_cap_over_all_periods_has_one_permit_price(here):
    """With 200 MWh to sell, it evens out the two prices: 3·25 + 125, at 35 $/MWh."""
    data = town([100, 200], clean("Oil", 1, c0=10, emission_rate=500), weight=[3, 1])
    for result in every_way(data, {"Oil": Budgeted}):
        assert result.buses["price"].tolist() == pytest.approx([35, 35], abs=0.01)
        saved = reshuffle.load_run(result.save("run", overwrite=True)).limits
        (budget,) = saved.query("limit == 'budget'").itertuples()
        assert budget.shadow_price == pytest.approx((35 - 10) / 0.5, abs=0.02)
        assert saved.query("limit == 'budget'")["period"].isna().all()


class Cooler(reshuffle.Consumer):
    """Needs 20 MW of cooling, and can keep up to 15 MWh of it as ice."""

    bus = "A"

    def plan(self, own, price):
        power, ice = cp.Variable(price.contract.size, nonneg=True), cp.Variable(nonneg=True)
        limits = {"tank": ice <= 15}
        return reshuffle.Plan(-price.contract @ power, power, limits, extras={"ice": ice})

    def link(self, own, plan):
        ice = plan.extras["ice"]
        return {"cold": ice[np.roll(range(own.cycle), 1)] + cp.sum(plan.power, axis=1) >= ice + 20}


def test_a_users_agent_may_store_between_periods():
    for result in every_way(town([50, 300], weight=7), {"Mill": Cooler}):
        assert mw(result) == pytest.approx([35, 5], abs=0.01)
        assert shadow_prices(result, "cold") == pytest.approx([37, 81], abs=0.01)
        assert shadow_prices(result, "tank") == pytest.approx([44, 0], abs=0.01)


def test_subclasses_that_change_nothing_change_nothing():
    data = everything(matching="hourly", clean_share=0.9, firm_leases=True, delta=0.98, forward=0.3)
    kinds = {"Solar": "Producer", "Gas": "Producer", "Homes": "Consumer", "Cloud": "Hyperscaler"}
    kinds["Edge"] = "ModularDatacenter"
    agents = {name: type(name, (getattr(reshuffle, kind),), {}) for name, kind in kinds.items()}
    expected = reshuffle.solve(data)
    for result in (
        reshuffle.solve(data, agents=agents),
        reshuffle.Market(data, agents=agents).run(),
    ):
        assert result.converged
        assert result.money == pytest.approx(expected.money, rel=1e-3, abs=100)
        for table in ("generators", "buyers"):
            found, wanted = (
                np.average(
                    getattr(x, table)["surplus"].to_numpy().reshape(4, -1), 0, data["weight"]
                )
                for x in (result, expected)
            )
            assert found == pytest.approx(wanted, abs=1)


def worth(d, price, value=100):
    return value * cp.sum(d) - price @ d


# Plain payments, with the MW that they come to.
EXACT = {
    "a kink in the benefit": (
        lambda own, p, d: (worth(d, p) - 70 * cp.pos(cp.sum(d) - 12), {}),
        12,
    ),
    "a square root": (lambda own, p, d: (450 * cp.sqrt(cp.sum(d)) - p @ d, []), 25),
    "a norm in a limit": (lambda own, p, d: (worth(d, p), {"ball": cp.norm(d) <= 9}), 9),
    "a payment in two halves": (
        lambda own, p, d: (worth(d, p / 2, 44) - cp.sum(cp.multiply(p, d)) / 2, None),
        20,
    ),
    "limits in a list": (lambda own, p, d: (worth(d, p), [cp.sum(d) <= 30]), 30),
    "a limit that is simply true": (
        lambda own, p, d: (worth(d, p), {"size": cp.sum(d) <= 30, "none": sum([]) <= 3}),
        30,
    ),
    "an objective": (lambda own, p, d: (cp.Maximize(worth(d, p)), {"size": d <= 30}), 30),
    "its own parameter": (
        lambda own, p, d: (worth(d, p), {"size": d <= cp.Parameter(value=8)}),
        8,
    ),
}
# Prices enter these as more than a payment, though not at 1 or 2 $/MWh.
INEXACT = {
    "a surcharge above 30 $": (
        lambda own, p, d: (worth(d, p) - 10 * cp.pos(p - 30) @ d, {"size": d <= 30}),
        0,
    ),
    "a subsidy above 42 $": (
        lambda own, p, d: (worth(d, cp.minimum(p, 42), 43), {"size": d <= 30}),
        30,
    ),
    "a budget": (lambda own, p, d: (worth(d, p), {"budget": p @ d <= 880}), 20),
    "a limit that shrinks above 30 $": (
        lambda own, p, d: (worth(d, p), {"size": d <= cp.pos(22 - cp.pos(p - 30))}),
        10,
    ),
    "a fee of one part in a million": (lambda own, p, d: (worth(d, p * (1 + 1e-6), 44), {}), 20),
}


@pytest.mark.parametrize("name", EXACT)
def test_any_plan_with_plain_payments_joins_the_central_programme(name):
    plan, expected = EXACT[name]
    agents = mill(plan)
    for result in (reshuffle.solve(TOWN, agents=agents), next(both_routes(TOWN, agents))):
        assert mw(result) == pytest.approx([expected], abs=0.01)


@pytest.mark.parametrize("name", INEXACT)
def test_any_other_plan_trades_by_the_plain_route_and_its_surplus_is_unknown(name):
    plan, expected = INEXACT[name]
    market = reshuffle.Market(TOWN, agents=mill(plan))
    result = market.run()
    assert (is_plain(market), result.converged) == (True, True)
    assert mw(result) == pytest.approx([expected], abs=0.02)
    assert math.isnan(by(result.buyers, "buyer", "surplus")["Mill"])
    with pytest.raises(reshuffle.InputError, match="Mill cannot be put in the central programme"):
        reshuffle.solve(TOWN, agents=mill(plan))


def test_totals_that_such_a_plan_affects_are_unknown_wherever_they_are_shown(here, command):
    class Royalty(Gas):
        def plan(self, own, price):
            plan = super().plan(own, price)
            plan.surplus -= 0.1 * price.contract @ plan.power
            return plan

    result = reshuffle.Market("three-bus", agents={"Gas": Royalty}, delta=1).run()
    saved = json.loads((result.save("run") / "summary.json").read_text("utf-8"))
    assert saved["money"]["generation_cost"] is None
    assert math.isnan(reshuffle.load_run("run").money["generation_cost"])
    assert result.emissions_t["system"] == pytest.approx(148, abs=0.02)


@pytest.mark.parametrize("kind", [{"nonneg": True}, {"bounds": [0, 30]}])
def test_variables_with_signs_or_bounds_take_a_fast_route(kind):
    class Mill(reshuffle.Consumer):
        bus = "A"

        def plan(self, own, price):
            power = cp.Variable(price.contract.size, **kind)
            return reshuffle.Plan(worth(power, price.contract, 50), power, {})

    market = reshuffle.Market(TOWN, agents={"Mill": Mill})
    assert not is_plain(market)
    assert mw(market.run()) == pytest.approx([30 if "bounds" in kind else 50], abs=0.02)


def test_agents_of_one_class_keep_their_own_attributes_and_periods():
    class Mill(reshuffle.Consumer):
        bus = "A"

        def __init__(self, *seat):
            super().__init__(*seat)
            self.sizes = {"Big": [30, 20], "Small": [1, 2]}[self.name]

        def plan(self, own, price):
            power = cp.Variable(price.contract.size, bounds=[0, self.sizes[own.period]])
            return reshuffle.Plan(worth(power, price.contract), power, {})

    for result in every_way(town([100, 100]), {"Big": Mill, "Small": Mill}):
        assert mw(result, "Big") + mw(result, "Small") == pytest.approx([30, 20, 1, 2], abs=0.01)


@pytest.mark.parametrize(
    "limit",
    [
        lambda own: min(float(own.b0.value) / 10, 25),
        lambda own: cp.minimum(own.b0 / 10, 25),
        lambda own: cp.minimum(own.b0 * own.b1, 25),
    ],
)
def test_a_plan_may_do_its_own_sums_with_its_figures(limit):
    class Homes(reshuffle.Consumer):
        def plan(self, own, price):
            plan = super().plan(own, price)
            plan.limits["fuse"] = cp.sum(plan.power) <= limit(own)
            return plan

    data = town([0, 0]) | {"consumers": [{"name": "H", "bus": "A", "b0": [100, 400], "b1": 0.1}]}
    for result in every_way(data, {"H": Homes}):
        assert mw(result, "H") == pytest.approx([10, 25], abs=0.01)


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        (lambda d: {"appetite": cp.sum(d) >= 350}, "relax the limit 'appetite' of Mill"),
        (lambda d: {"least": d >= 5, "most": d <= 4}, "of Mill"),
    ],
)
@pytest.mark.parametrize("start", [reshuffle.Market, reshuffle.solve])
def test_the_feasibility_check_names_a_users_limit(start, limits, words):
    with pytest.raises(reshuffle.InfeasibleError, match=words):
        start(TOWN, agents=mill(lambda own, p, d: (worth(d, p), limits(d))))


def test_a_users_plant_can_make_a_market_feasible():
    plant = type("Plant", (Gas,), {"bus": "A"})
    for result in every_way(town([450]), {"Plant": plant}):
        assert result.generators["mw"].tolist() == pytest.approx([350, 100], abs=0.01)


class Stashing(Cooler):
    def plan(self, own, price):
        self.latest = super().plan(own, price)
        return self.latest

    def link(self, own, plan):
        return {"cold": self.latest.extras["ice"] >= 3}


class Sharing(Cooler):
    size = cp.Variable()

    def plan(self, own, price):
        plan = super().plan(own, price)
        plan.limits["size"] = plan.power <= self.size
        return plan


class Charging(Cooler):
    def link(self, own, plan):
        plan.surplus -= cp.sum(cp.abs(cp.diff(plan.power)))


@pytest.mark.parametrize(
    ("agents", "words"),
    [
        ({"Mill": Stashing}, "Stashing.link uses a variable that was made outside it"),
        ({"Mill": Sharing}, "Sharing.plan uses a variable that was made outside it"),
        ({"Mill": Charging}, "a link sees only power, leases and extras"),
        (mill(lambda own, p, d: (worth(d, p.value), {})), "reads the value of a price"),
        (mill(lambda own, p, d: (worth(d, p), {"size": 30})), "'size' is not a comparison"),
        (mill(lambda own, p, d: (worth(d, p), {"size": d <= np.nan})), "'size' has a .* NaN"),
        (mill(lambda own, p, d: (cp.hstack([d, d]), {})), "surplus has 2 entries"),
        (mill(lambda own, p, d: (own.capacity, {})), "Mill: Mill.plan failed with AttributeError"),
    ],
)
def test_a_plan_that_would_be_misread_is_refused(agents, words):
    with pytest.raises(reshuffle.InputError, match=words):
        reshuffle.Market(town([50, 300]), agents=agents)


def test_a_plan_for_one_period_that_ignores_a_battery_is_pointed_out():
    class Cloud(reshuffle.Hyperscaler):
        def plan(self, own, price):
            power = cp.Variable(price.contract.size, nonneg=True)
            limits = {"work": cp.sum(power) == cp.sum(own.batch_load)}
            return reshuffle.Plan(-price.contract @ power, power, limits)

    data = town([40, 290], batteries=battery(owner="Cloud"), **cloud(10))
    with pytest.warns(reshuffle.ScenarioWarning, match="ignores its battery"):
        result = reshuffle.Market(data, agents={"Cloud": Cloud}).run()
    assert mw(result, "Cloud") == pytest.approx([10, 10], abs=0.01)
    assert result.batches["local_mw"].tolist() == pytest.approx([10, 10], abs=0.01)


@pytest.mark.parametrize("fault", ["missing", "rearranged"])
def test_trading_falls_back_with_a_warning_if_cvxpy_changes_inside(fault, monkeypatch):
    read = cvxpy_internals._read

    def changed(data, parameters):
        return read({}, parameters) if fault == "missing" else read(data, parameters[::-1])

    monkeypatch.setattr(cvxpy_internals, "_read", changed)
    monkeypatch.setattr(compiling, "_BUILT_IN", {})
    with pytest.warns(RuntimeWarning, match="has changed inside"):
        market, central = reshuffle.Market("one-bus"), reshuffle.solve("one-bus")
    assert is_plain(market)
    for result in (market.run(), central):
        assert result.buses["price"].tolist() == pytest.approx([60], abs=0.01)
