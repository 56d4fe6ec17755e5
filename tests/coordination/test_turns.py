"""The mechanism from close by: turns, price updates, conditions, and a step that is held."""

import pickle
import re
import signal
from functools import cache

import numpy as np
import pytest
from horizons import everything
from markets import by

import reshuffle


class Backwards(reshuffle.Scheme):
    def round(self, exchange):
        for turn in reversed(exchange.turns):
            exchange.ask(turn, exchange.excess_demand)
        exchange.prices += exchange.stiffness * exchange.excess_demand


def round_of_turns(market):
    turns = [market.turn()]
    while not turns[-1].ends_round:
        turns.append(market.turn())
    return turns


@pytest.mark.parametrize(
    ("scenario", "options"),
    [
        ("three-bus", {"disclosure": "ex-ante"}),
        ("border", {"carbon_cap": 100, "scheme": "simultaneous"}),
        ("three-bus", {"scheme": Backwards}),
        ("one-bus", {"scheme": "tatonnement"}),
        ("firm-leases", {"firm_leases": False}),
    ],
)
def test_a_round_of_turns_equals_a_step(scenario, options):
    stepped, turned = (reshuffle.Market(scenario, **options) for _ in range(2))
    for number in range(1, 6):
        stepped.step()
        turns = round_of_turns(turned)
        assert sorted(turn.agent for turn in turns) == sorted(turned.agents.get("name"))
        assert {turn.round for turn in turns} == {number} == {turned.rounds} == {turned.steps}
        assert np.array_equal(turned.result()._state.values, stepped.result()._state.values)
    assert (turns[0].agent == "Grid operator") == (options.get("scheme") is Backwards)


def test_a_turn_by_hand():
    """At ρ = 1, Homes first ask for 140 / 2.4 MW, and the bus's stiffness counts as well."""
    market = reshuffle.Market("one-bus", stiffness=1, accelerate=False)
    gas, homes, _ = round_of_turns(market)
    assert (gas.moved, repr(gas)) == (False, "Gas keeps its answer.")
    assert (homes.agent, homes.before, homes.after) == ("Homes", 0, pytest.approx(140 / 2.4))
    assert repr(homes) == "Homes asks for 58.3 MW of power (it was 0)."
    # The contract's price and the bus's have each risen by the gap.
    (offer,) = market.turn().markets.itertuples()
    assert (offer.market, offer.side) == ("Gas's power for Homes", "sells")
    assert offer.price == pytest.approx(2 * 140 / 2.4)


def test_a_round_that_has_begun_can_be_finished_copied_or_dropped():
    market = reshuffle.Market("three-bus")
    market.turn()
    assert market.rounds == market.result().rounds == 0
    twin = pickle.loads(pickle.dumps(market))
    assert twin.turn().agent == market.turn().agent
    assert market.run().history.equals(reshuffle.Market("three-bus").run().history)
    twin.change(delta=1)
    assert twin.run().converged


@cache
def linked():
    policy = {"matching": "hourly", "clean_share": 0.9, "firm_leases": True, "delta": 0.9}
    market = reshuffle.Market(everything(**policy), disclosure="ex-ante")
    market.run(8)
    market.change(carbon_cap=400_000, carbon_zone="a", carbon_imports="own-rate")
    return market.run(8)


@pytest.mark.parametrize("number", [1, 8, 9, 16])
def test_the_table_of_conditions_has_the_residuals_of_that_round(number):
    table, row = linked().conditions(number), linked().history.iloc[number - 1]
    largest = table.groupby("block")["residual"].max()
    assert largest.reindex(linked().residuals, fill_value=0).to_dict() == pytest.approx(
        row[list(linked().residuals)].to_dict(), abs=1e-7
    )
    pairs, equations = (table[table["form"] == x] for x in ("complementarity", "equation"))
    assert np.allclose(pairs["residual"], np.abs(np.minimum(pairs["left"], pairs["right"])))
    assert np.allclose(equations["residual"], np.abs(equations["left"] - equations["right"]))
    assert not table["words"].str.contains("[{}]|nan|inf").any()


def test_a_condition_is_told_in_a_sentence():
    table = reshuffle.solve("three-bus").conditions()
    assert "Coal sells 200 MW to Homes, and loses 0 $ on the last." in set(table["words"])
    assert by(table.query("block == 'producer_capacity'"), "agent", "right") == pytest.approx(
        {"Wind": 40 - 5, "Coal": 0}, abs=0.01
    )
    with pytest.raises(reshuffle.InputError, match="Use 0 to 16"):
        linked().conditions(17)


def test_each_price_moves_by_its_step_times_its_gap_and_the_run_folder_keeps_that(here):
    stiffness = {"contracts": 0.7, "buses": 0.2, "leases": 3}
    result = reshuffle.Market("three-bus", accelerate=False, stiffness=stiffness).run(4)
    table = reshuffle.load_run(result.save("run"))._updates(3).dropna()
    assert by(table, "kind", "step") == pytest.approx(stiffness | {"leases": 3 / 1700})
    assert table["jump"].abs().max() < 1e-9
    theta = result.trajectory.contracts.loc[lambda rows: rows["round"] == 3]
    contracts = result._updates(3).query("kind == 'contracts'")
    assert contracts["new"].tolist() == pytest.approx(theta["price"].tolist())
    assert contracts["gap"].tolist() == pytest.approx((theta["asked_mw"] - theta["mw"]).tolist())


def test_acceleration_shows_as_a_jump_and_the_parts_add_up():
    table = linked()._updates(14).fillna(0)
    assert table["jump"].abs().max() > 1e-3
    assert set(table["kind"]) == {"contracts", "buses", "leases", "certificates", "goods"}
    parts = table["old"] + table["jump"] + table["step"] * table["gap"] + table["passed_on"]
    assert np.allclose(parts, table["new"])


def test_a_step_is_held_without_remedies_and_replaced_only_with_a_warning():
    options = {"stiffness": 1e-4, "accelerate": False}
    held = reshuffle.Market("three-bus", remedies=False, **options).run(400)
    assert (held.converged, held.events, held.warnings) == (False, (), ())
    assert held._updates(400).query("kind == 'buses'")["step"].dropna().max() == pytest.approx(1e-4)
    with pytest.warns(reshuffle.ScenarioWarning, match="remedies=False"):
        replaced = reshuffle.Market("three-bus", **options).run(400)
    assert replaced.converged
    assert "was replaced" in replaced.warnings[0]
    assert reshuffle.Market(replaced).result().warnings == replaced.warnings
    with pytest.raises(reshuffle.InputError, match="True or False"):
        reshuffle.Market("one-bus", remedies="no")


@pytest.mark.parametrize("stiffness", ["stiff", 0, [1], {"lease": 1}])
def test_a_stiffness_that_cannot_be_used_is_explained(stiffness):
    with pytest.raises(reshuffle.InputError, match="stiffness"):
        reshuffle.Market("one-bus", stiffness=stiffness)


def test_a_turn_tells_every_trade_that_changed_with_digits_enough_to_see_it():
    market = reshuffle.Market("three-bus", carbon_cap=100)
    told = []
    while not market.converged:
        told += [repr(turn) for turn in round_of_turns(market)]
    assert any(re.match(r"Edge .*offers 4 MW of leases \(it was", words) for words in told)
    assert any(re.match(r"Coal .*, and asks for [\d.]+ t of permits", words) for words in told)
    assert any("as before, but rearranges" in words for words in told)
    pairs = re.findall(r"([\d.]+) \w+ of \w+ \(it was ([\d.]+)\)", " ".join(told))
    assert len(pairs) > 50
    assert all(now != before for now, before in pairs)


def test_a_sentence_shows_its_gap_and_knows_when_nothing_is_traded():
    table = reshuffle.Market("three-bus").run(8).conditions()
    gaps = table.query("block == 'contract_totals' and residual > 5e-4")["words"]
    assert len(gaps)
    assert all(len(set(re.findall(r"([\d.]+) MW", words))) == 2 for words in gaps)
    start = reshuffle.Market("one-bus").run(1).conditions(0)
    assert "Homes buys 0 MW from Gas, and would gain 140 $ on the first." in set(start["words"])


def test_a_round_keeps_its_conditions_and_updates_after_a_change():
    market = reshuffle.Market("three-bus")
    before = market.run(3)
    market.change(carbon_cap=100)
    assert market.result()._updates(3).equals(before._updates(3))
    assert market.result().conditions(3).equals(before.conditions())
    assert market.result().conditions()["residual"].max() == market.residual


def test_random_first_prices_are_not_put_down_to_acceleration():
    first = reshuffle.Market("one-bus", seed=1).run(1)._updates(1)
    assert (first["old"].max() > 0, first["jump"].any()) == (True, False)


class Capped(reshuffle.Producer):
    def plan(self, own, price):
        plan = super().plan(own, price)
        plan.limits["cap"] = plan.power.sum() <= 20
        return plan


def test_within_a_round_the_result_is_that_of_the_round_before():
    market = reshuffle.Market("three-bus", agents={"Coal": Capped})
    before = market.run(3)
    market.turn()
    assert market.result().limits.equals(before.limits)
    assert not market.run(1).limits.equals(before.limits)
    assert before.conditions()["residual"].max() == pytest.approx(before.residual)
    assert before.conditions(2)["residual"].max() == pytest.approx(before.history["residual"][1])


def test_ctrl_c_within_a_turn_loses_no_turn():
    class Interrupted(Backwards):
        def round(self, exchange):
            super().round(exchange)
            signal.raise_signal(signal.SIGINT)

    market = reshuffle.Market("one-bus", scheme=Interrupted)
    with pytest.raises(KeyboardInterrupt):
        market.turn()
    assert [turn.agent for turn in round_of_turns(market)] == ["Grid operator", "Homes", "Gas"]
    assert market.rounds == 1


def test_a_long_run_warns_of_a_replaced_step_too(command):
    flags = "--long", "--jobs", 1, "--stiffness", 1e-4, "--no-accelerate", "--max-rounds", 400
    status, _, errors = command("run", "three-bus", *flags, "--out", "replaced")
    result = reshuffle.load_run("replaced")
    assert (status, errors.count("was replaced"), len(result.warnings)) == (0, 1, 1)
    with pytest.raises(reshuffle.InputError, match="replay a period"):
        result.conditions(3)
    status, _, errors = command("run", "three-bus", *flags, "--no-remedies")
    assert (status, "was replaced" in errors) == (4, False)


def test_a_damaged_file_of_updates_is_named(here):
    folder = reshuffle.Market("one-bus").run(2).save("run")
    (folder / "updates.npz").write_text("?", "utf-8")
    with pytest.raises(reshuffle.InputError, match=r"updates\.npz"):
        reshuffle.load_run(folder)
