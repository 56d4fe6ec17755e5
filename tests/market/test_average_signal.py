"""The published average rate, which moves with the market until it is true."""

import numpy as np
import pytest
from horizons import clean, cloud, everything, town
from markets import both_ways, by

import reshuffle
from reshuffle.coordination.settings import Settings
from reshuffle.market.conditions.residuals import residuals
from reshuffle.market.model.state import State

COAL = {"name": "Coal", "bus": "A", "capacity": 300, "c0": 20, "c1": 0.05, "emission_rate": 1000}


def two_hours():
    """Wind makes 100 MW in each hour, and coal the rest. 80 MWh of work may run in either."""
    data = town([90, 100], **cloud(40, max_delay=1), policy={"signal": "average", "delta": 0.5})
    return data | {"generators": [clean("Wind", 0.5), COAL]}


def last_published(result):
    table = result.trajectory.published
    return table.loc[table["round"] == result.rounds, "average_rate"].tolist()


@pytest.mark.parametrize(
    "options", [{}, {"scheme": "simultaneous"}, {"fast": False}, {"seed": 1}], ids=str
)
def test_work_moves_until_both_hours_have_the_same_average(options):
    market = reshuffle.Market(two_hours(), **options)
    result = market.run()
    assert result.converged
    assert result.buyers.query("buyer == 'Cloud'")["mw"].tolist() == pytest.approx([45, 35], 1e-4)
    assert last_published(result) == pytest.approx([35_000 / 135] * 2, abs=0.01)
    assert result.money["generation_cost"] == pytest.approx(2 * (700 + 0.025 * 35**2), abs=0.1)
    assert result.money["datacenter_plan_cost"] == 0
    assert market.regrets()["gain"].abs().max() < 0.5
    assert result.history["published_rate"].max() > 1


@pytest.mark.filterwarnings("ignore:No single programme")
def test_a_user_s_hyperscaler_follows_it_too():
    class Same(reshuffle.Hyperscaler):
        def plan(self, own, price):
            return super().plan(own, price)

    for result in both_ways("signals", signal="average", delta=0.9, agents={"Cloud": Same}):
        assert result.emissions_t["system"] == pytest.approx(820.63, rel=1e-4)
        assert result.ranges_t["system"] == pytest.approx([820.63] * 2, rel=1e-4)
        assert result.money["datacenter_plan_cost"] == pytest.approx(0, abs=0.01)
        assert "takes the published average rates" in result.ranges_note


def test_each_island_has_a_true_rate_of_its_own_even_if_nothing_is_made_there():
    data = two_hours()
    data["buses"] = [{"id": bus} for bus in "ABC"]
    data["generators"].append(COAL | {"name": "Oil", "bus": "B", "emission_rate": 700})
    data["consumers"].append({"name": "Isle", "bus": "B", "load": 10})
    result = reshuffle.Market(data).run()
    assert result.converged
    assert last_published(result) == pytest.approx([35_000 / 135, 700, 0] * 2, abs=0.01)


def test_it_is_true_with_batteries_building_and_a_cap():
    data = everything(signal="average", delta=0.9, disclosure="ex-ante", carbon_cap=600_000)
    result = reshuffle.Market(data).run()
    assert result.converged
    true = result.rates.query("bus == 'A'")["average_rate"].tolist()
    assert last_published(result) == pytest.approx(true, abs=0.01)


def test_ex_ante_an_mdc_discloses_its_purchases_at_the_average():
    data = town([100], clean("Wind", 0.25), **cloud(20, capacity=0))
    data["mdcs"] = [{"name": "Box", "bus": "A", "capacity": 30, "curtailed": 5}]
    result = reshuffle.Market(data, signal="average", delta=0.5, disclosure="ex-ante").run()
    disclosed = by(result.buyers, "buyer", "kg_per_mwh_leased")["Box"]
    assert (result.converged, disclosed) == (True, pytest.approx(450 * 65 / 115 * 15 / 20, 1e-4))


def test_a_false_rate_shows_in_its_own_residual():
    result = reshuffle.Market(two_hours()).run()
    state = State(result._state.layout, result._state.values.copy())
    state.published_rate[:] += 2  # the same in both hours, so that the work stays where it is
    found = residuals(result._setup.horizon, state)
    assert found["published_rate"] == pytest.approx(2, abs=0.01)


@pytest.mark.parametrize("rounds", [60, 2000])
def test_a_rate_that_does_not_settle_is_not_converged_and_is_named(rounds):
    held = {"stiffness": 0.05, "accelerate": False, "remedies": False}
    result = reshuffle.Market(two_hours(), **held).run(rounds)
    assert (result.status, result.rounds < 300) == ("not-converged", True)
    assert "does not settle: it swings between" in result.reason


@pytest.mark.parametrize("rounds", [0, 1, 20])
def test_a_rate_that_is_still_on_its_way_is_not_said_to_swing(rounds):
    market = reshuffle.Market("signals", signal="average", delta=0.9)
    result = market.run(rounds) if rounds else market.result()
    assert result.reason.endswith("Allow it more rounds.")


@pytest.mark.filterwarnings("ignore:No single programme")
def test_solve_names_a_rate_that_does_not_settle(monkeypatch):
    held = Settings(stiffness=0.05, accelerate=False, remedies=False)
    monkeypatch.setattr("reshuffle.runs.results.solved.Settings", lambda: held)
    result = reshuffle.solve(two_hours())
    assert result.status == "not-converged"
    assert "does not settle: it swings between" in result.reason


@pytest.mark.filterwarnings("ignore:No single programme")
def test_solve_says_that_the_agents_traded():
    result = reshuffle.solve(two_hours())
    assert result.converged
    assert any("No single programme" in message for message in result.warnings)


def test_a_large_market_trades_only_if_held_rates_do_not_come_true(monkeypatch):
    monkeypatch.setattr("reshuffle.runs.central.held_average._SLOW_TO_TRADE", 0)
    result = reshuffle.solve("signals", signal="average", delta=0.9)
    assert result.converged and not result.warnings
    assert result.emissions_t["system"] == pytest.approx(820.63, rel=1e-4)  # as the agents find
    monkeypatch.setattr("reshuffle.runs.central.held_average._PASSES", 1)
    with pytest.warns(reshuffle.ScenarioWarning, match="No single programme"):
        assert reshuffle.solve("signals", signal="average", delta=0.9).converged


def test_the_signal_can_change_and_a_saved_run_trades_on(here):
    market = reshuffle.Market("signals", delta=0.9)
    market.run()
    market.change(signal="average")
    loaded = reshuffle.load_run(market.run().save("run"))
    assert loaded.conditions()["residual"].max() < 1e-3
    assert reshuffle.Market(loaded).converged
    back = reshuffle.Market(loaded, signal="contracts").run()
    tonnes = [stage.emissions_t["system"] for stage in back.stages]
    assert tonnes == pytest.approx([800.9, 820.63, 800.9], rel=1e-4)
    assert not np.any(last_published(back))


def test_a_long_run_follows_it_in_each_chunk(monkeypatch):
    monkeypatch.setattr("reshuffle.runs.long.chunking._MOST_PERIODS", 2)
    result = reshuffle.run_long("signals", signal="average", delta=0.9, jobs=1)
    assert result.emissions_t["system"] == pytest.approx(820.63, rel=1e-4)
