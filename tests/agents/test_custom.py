import cvxpy as cp
import pytest
from markets import by

import reshuffle


class Smelter(reshuffle.Consumer):
    """Worth 100 $/MWh, up to 30 MW."""

    bus = "Town"

    def plan(self, own, price):
        power = cp.Variable(price.contract.size, nonneg=True)
        return reshuffle.Plan(
            100 * cp.sum(power) - price.contract @ power, power, {"size": cp.sum(power) <= 30}
        )


class LogHomes(reshuffle.Consumer):
    """Spends 10,000 $ whatever the price. Not a QP, so no fast route fits."""

    def plan(self, own, price):
        power = cp.Variable(price.contract.size)
        return reshuffle.Plan(
            10_000 * cp.log(cp.sum(power)) - price.contract @ power, power, {"buys": power >= 0}
        )


class TaxedHomes(reshuffle.Consumer):
    """Pays a 25% tax on its bill, so prices do not enter as a plain payment."""

    def plan(self, own, price):
        plan = super().plan(own, price)
        plan.surplus -= 0.25 * price.contract @ plan.power
        return plan


class CappedCoal(reshuffle.Producer):
    def plan(self, own, price):
        plan = super().plan(own, price)
        plan.limits["permit"] = cp.sum(plan.power) <= 150
        return plan


class Solar(reshuffle.Producer):
    bus, emission_rate = "Campus", 0

    def plan(self, own, price):
        power = cp.Variable(price.contract.size)
        limits = {"sells": power >= 0, "sun": cp.sum(power) <= 25}
        return reshuffle.Plan((price.contract - price.wheeling) @ power, power, limits)


class LocalCloud(reshuffle.Hyperscaler):
    def plan(self, own, price):
        plan = super().plan(own, price)
        plan.limits["trust"] = cp.sum(plan.leases) <= 1.5
        return plan


class HalfEdge(reshuffle.ModularDatacenter):
    def plan(self, own, price):
        plan = super().plan(own, price)
        plan.limits["cooling"] = cp.sum(plan.leases) <= own.capacity / 2
        return plan


@pytest.mark.parametrize(
    ("agents", "price"),
    [
        ({"Smelter": Smelter}, 42.4),
        ({"Homes": LogHomes}, 40),
        ({"Homes": TaxedHomes}, 800 / 21),
        ({"Coal": CappedCoal}, 60),
        ({"Solar": Solar}, 38),
        ({"Cloud": LocalCloud}, 40.2),
        ({"Edge": HalfEdge}, 40.16),
    ],
)
def test_a_users_agent_trades_to_the_hand_solution_and_is_optimal(agents, price):
    market = reshuffle.Market("three-bus", agents=agents, disclosure="ex-ante")
    result = market.run()
    assert result.converged
    assert "custom_optimality" in result.residuals
    assert by(result.buses, "bus", "price")["Town"] == pytest.approx(price, abs=0.01)
    assert market.regrets()["gain"].abs().max() < 0.5


def test_the_optimality_check_can_fail():
    market = reshuffle.Market("three-bus", agents={"Smelter": Smelter})
    market.step()
    assert market.residuals["custom_optimality"] > 1
    assert by(market.regrets(), "agent", "gain")["Smelter"] > 1


def test_a_run_with_a_users_agent_loads_without_its_class(here):
    reshuffle.Market("three-bus", agents={"Smelter": Smelter}).run().save("run")
    smelter = reshuffle.load_run("run").buyers.set_index("buyer").loc["Smelter"]
    assert smelter.mw == pytest.approx(30, abs=0.01)
    assert smelter.surplus == pytest.approx(30 * (100 - 42.4), abs=0.5)


class Greedy(reshuffle.Consumer):
    def plan(self, own, price):
        power = cp.Variable(price.contract.size)
        return reshuffle.Plan(cp.sum_squares(power), power, {})


@pytest.mark.parametrize(
    ("agents", "words"),
    [
        ({"Homes": Greedy}, "not convex"),
        ({"Home": LogHomes}, "Did you mean 'Homes'"),
        ({"Coal": LogHomes}, "is a Producer"),
        ({"Homes": print}, "needs a class"),
    ],
)
def test_mistakes_are_explained(agents, words):
    with pytest.raises(reshuffle.InputError, match=words):
        reshuffle.Market("three-bus", agents=agents)
