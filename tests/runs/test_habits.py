"""What users of Python and of Mesa do out of habit."""

import copy
import gc
import pickle
import weakref

import cvxpy as cp
import mesa
import numpy as np
import pytest
from markets import by, edited, three_bus

import reshuffle


class Mill(reshuffle.Consumer):
    bus, size, steps = "Town", 30, 0

    def plan(self, own, price):
        power = cp.Variable(price.contract.size, nonneg=True)
        surplus = 100 * cp.sum(power) - price.contract @ power
        return reshuffle.Plan(surplus, power, {"size": cp.sum(power) <= self.size})

    def step(self):
        self.steps += 1


def agent(market, name):
    return next(each for each in market.agents if each.name == name)


def with_battery():
    battery = {"name": "Store", "bus": "Town", "power": 20}
    return edited("batches", 0, load=[54, 130] * 12) | {"periods": 24, "batteries": [battery]}


MARKETS = {
    "ex ante": lambda: reshuffle.Market("three-bus", disclosure="ex-ante", seed=1),
    "battery": lambda: reshuffle.Market(with_battery(), matching="annual", clean_share=0.5),
    "own agent": lambda: reshuffle.Market("three-bus", agents={"Mill": Mill}),
    "plain": lambda: reshuffle.Market("one-bus", agents={"Mill": Mill}, fast=False),
}


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
@pytest.mark.parametrize("name", MARKETS)
def test_a_copy_of_a_traded_market_trades_on_by_itself(name, duplicate):
    market = MARKETS[name]()
    early = market.run(5)
    twin = duplicate(market)
    assert twin.result().limits.equals(early.limits)
    copied = twin.run()
    assert (market.rounds, copied.converged, twin.steps) == (5, True, copied.rounds)
    assert copied.emissions_t["system"] == pytest.approx(
        market.run().emissions_t["system"], abs=0.05
    )
    assert duplicate(copied).generators.equals(copied.generators)
    twin.change(carbon_price=50)
    assert twin.run().emissions_t["system"] < copied.emissions_t["system"] - 1


def test_a_saved_run_trades_on_from_where_it_stopped(here):
    market = reshuffle.Market("three-bus", delta=1, tolerance=1e-6, scheme="simultaneous")
    market.run()
    market.change(carbon_price=50)
    early = market.run(4)
    resumed = reshuffle.Market(reshuffle.load_run(early.save("early")))
    assert (resumed.rounds, resumed.steps) == (early.rounds, early.rounds)
    assert resumed.result().contracts.equals(early.contracts)
    result = reshuffle.load_run(resumed.run().save("late"))
    assert result.settings == early.settings
    assert result.residual < 1e-6
    assert [x.emissions_t["system"] for x in result.stages] == pytest.approx([180, 99], abs=1e-3)
    assert result.trajectory.rounds == tuple(result.history["round"])
    assert result.history["round"].tolist() == list(range(1, result.rounds + 1))


def test_a_finished_run_needs_no_more_rounds_until_its_policy_changes(here):
    done = reshuffle.Market("three-bus", agents={"Mill": Mill}).run()
    saved = reshuffle.load_run(done.save("run"))
    with pytest.raises(reshuffle.InputError, match="own classes for Mill"):
        reshuffle.Market(saved)
    again = reshuffle.Market(saved, agents={"Mill": Mill}).run()
    assert again.converged
    assert again.rounds <= done.rounds + 1
    assert by(again.limits, "limit", "shadow_price")["size"] == pytest.approx(57.6, abs=0.01)
    taxed = reshuffle.Market(saved, agents={"Mill": Mill}, carbon_price=50).run()
    assert [stage.change for stage in taxed.stages] == [{}, {"carbon_price": 50}]
    assert taxed.emissions_t["system"] == pytest.approx(0.9 * 134, abs=0.02)


def test_the_agents_accept_the_central_solution(here):
    result = reshuffle.Market(reshuffle.solve("three-bus")).run()
    assert (result.converged, result.rounds) == (True, 1)
    assert reshuffle.load_run(result.save("run")).emissions_t == result.emissions_t


@pytest.mark.parametrize("name", MARKETS)
def test_a_market_is_freed_even_if_its_result_is_kept(name):
    market = MARKETS[name]()
    mesa.Agent(market)
    result, watched = market.run(3), weakref.ref(market)
    del market
    gc.collect()
    assert (watched(), result.rounds) == (None, 3)


@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
def test_trading_goes_on_after_a_step_has_failed(error):
    class Faulty(Mill):
        def step(self):
            if self.model.rounds == 3:
                raise error

    market = reshuffle.Market("three-bus", agents={"Mill": Faulty})
    with pytest.raises(error):
        market.run()
    assert market.result().status == {KeyboardInterrupt: "interrupted"}.get(error, "not-converged")
    market.step()
    assert (market.rounds, market.steps) == (4, 4)
    assert market.run().converged


@pytest.mark.parametrize(
    "remove",
    [
        lambda market: agent(market, "Coal").remove(),
        lambda market: market.remove_all_agents(),
        lambda market: (market.agents.remove(agent(market, "Coal")), market.step()),
    ],
)
def test_an_agent_cannot_leave_in_silence(remove):
    market = reshuffle.Market("three-bus")
    with pytest.raises(reshuffle.InputError, match=r"cannot leave .* start a new Market"):
        remove(market)
    assert (len(market.agents), market.run().converged) == (6, True)


@pytest.mark.parametrize(
    ("name", "value", "remedy"),
    [
        ("carbon_price", 100, r"market.change\(carbon_price=100\)"),
        ("matching", "hourly", r"market.change\(matching='hourly'\)"),
        ("tolerance", 1e-6, r"Market\(market.result\(\), tolerance=1e-06\)"),
        ("gpus_per_mw", 5, "in the scenario"),
    ],
)
def test_assigning_to_a_market_says_what_to_do_instead(name, value, remedy):
    with pytest.raises(reshuffle.InputError, match=remedy):
        setattr(reshuffle.Market("three-bus"), name, value)


@pytest.mark.parametrize("fast", [True, False])
def test_an_attribute_of_a_users_agent_takes_effect_at_the_next_change(fast):
    market = reshuffle.Market("one-bus", agents={"Mill": Mill}, fast=fast)
    agent(market, "Mill").size = 12
    assert by(market.run().buyers, "buyer", "mw")["Mill"] == pytest.approx(30, abs=0.01)
    market.change()
    assert by(market.run().buyers, "buyer", "mw")["Mill"] == pytest.approx(12, abs=0.01)


@pytest.mark.parametrize("agents", [{}, {"Wind": type("Unchanged", (reshuffle.Producer,), {})}])
def test_so_does_a_figure_of_the_scenario_and_each_stage_is_saved_as_it_was(agents, here):
    market = reshuffle.Market("three-bus", agents=agents)
    market.run()
    agent(market, "Wind").capacity = 150
    market.change()
    market.run()
    agent(market, "Coal").emission_rate = 450
    market.change(delta=1)
    result = reshuffle.load_run(market.run().save("run"))
    tonnes = [result.at_stage(number).generators["emissions_t"].sum() for number in range(3)]
    assert tonnes == pytest.approx([180, 144, 72], abs=0.02)
    assert result.at_stage(0).scenario == reshuffle.load_scenario("three-bus")


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("bus", "Town", "bus of Wind cannot become 'Town'"),
        ("build_cost", 5, "build_cost of Wind cannot become 5"),
        ("capacity", -1, "capacity"),
    ],
)
def test_an_attribute_that_cannot_take_effect_is_refused(key, value, words):
    market = reshuffle.Market("three-bus")
    setattr(agent(market, "Wind"), key, value)
    with pytest.raises(reshuffle.InputError, match=words):
        market.change()


def test_a_users_data_collector_sees_the_agents_and_leaves_the_history_alone(here):
    market = reshuffle.Market("three-bus", agents={"Mill": Mill})
    reporters = {name: name for name in ("name", "bus", "quantity", "surplus")}
    market.datacollector = mesa.DataCollector({"residual": "residual"}, reporters)
    result = market.run()
    market.datacollector.collect(market)
    last = market.datacollector.get_agent_vars_dataframe().xs(result.rounds).set_index("name")
    assert last.loc["Mill", "bus"] == "Town"
    assert last.loc["Mill", "quantity":].tolist() == pytest.approx([30, 30 * 57.6], abs=0.1)
    assert last.loc["Coal", "quantity":].tolist() == pytest.approx([224, 0.05 * 224**2], abs=0.3)
    assert agent(market, "Mill").steps == result.rounds
    history = reshuffle.load_run(result.save("run")).history
    assert history["round"].tolist() == list(range(1, result.rounds + 1))


def test_an_observer_may_join_and_leave():
    class Observer(mesa.Agent):
        def step(self):
            self.seen = self.model.rounds

    market = reshuffle.Market("three-bus")
    observer = Observer(market)
    market.run(3)
    observer.remove()
    assert (market.run().converged, observer.seen) == (True, 3)


def test_every_agent_has_a_number_of_its_own_even_in_a_copy():
    market = reshuffle.Market("three-bus")
    mesa.Agent(market).remove()
    twin = copy.deepcopy(market)
    for model in (market, twin):
        traders = len(model.agents)
        mesa.Agent(model)
        assert [x.unique_id for x in model.agents] == [*range(1, traders + 1), traders + 2]


def test_collected_data_are_labelled_by_round_after_resuming_and_after_a_failed_step():
    market = reshuffle.Market(reshuffle.Market("three-bus").run(3))
    market.datacollector = mesa.DataCollector(agent_reporters={"round": lambda x: x.model.rounds})
    market.step()
    market.agents.remove(agent(market, "Coal"))
    with pytest.raises(reshuffle.InputError, match="cannot leave"):
        market.step()
    market.run(2)
    collected = market.datacollector.get_agent_vars_dataframe()["round"].groupby(level=0).max()
    assert collected.to_dict() == {4: 4, 5: 5, 6: 6}


def test_a_copy_collects_its_own_residuals():
    twin = pickle.loads(pickle.dumps(reshuffle.Market("three-bus")))
    history, collected = twin.run(4).history, twin.datacollector.get_model_vars_dataframe()
    assert collected["residual"].tolist() == history["residual"].tolist()


def test_seeds_may_come_from_numpy(here):
    def first_residual(**seed):
        result = reshuffle.Market(three_bus(), **seed).run(1)
        return reshuffle.load_run(result.save("run", overwrite=True)).residual

    assert first_residual(seed=3) == first_residual(seed=np.int64(3)) == first_residual(rng=3)
    drawn = [first_residual(rng=np.random.default_rng(number)) for number in (1, 1, 2)]
    assert drawn[0] == drawn[1] != drawn[2]


@pytest.mark.parametrize("seed", [{"seed": -1}, {"seed": 1.5}, {"rng": "a"}, {"seed": 1, "rng": 1}])
def test_a_bad_seed_is_refused(seed):
    with pytest.raises(reshuffle.InputError, match=r"seed|rng"):
        reshuffle.Market("three-bus", **seed)
