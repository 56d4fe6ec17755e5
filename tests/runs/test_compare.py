"""A comparison tells only what the equilibria determine."""

import numpy as np
import pytest
from markets import DATA, by, edited, story, three_bus

import reshuffle
from reshuffle.runs.central.sharing import pro_rata

TIES = DATA / "ties"


def then(scenario, change, **options):
    market = reshuffle.Market(scenario, **options)
    before = market.run()
    market.change(**change)
    return reshuffle.compare(before, market.run())


def words(comparison):
    return " ".join(str(comparison).split())


def with_solar(**cells):
    data = three_bus()
    solar = {"name": "Solar", "bus": "North", "capacity": 30, "c0": 0, "emission_rate": 0}
    data["generators"].insert(0, solar | cells)
    return data


def test_a_broken_tie_is_not_a_policys_effect():
    change = then(TIES / "tie.toml", {"delta": 0.5})
    assert change.system_change_range_t == pytest.approx((-900, 810), abs=0.01)
    assert "The change in system emissions is not determined" in words(change)
    assert "tied costs leave the output of coal and hydro open" in words(change)
    assert "fell by" not in words(change)
    assert change.additional is None
    assert change.additionality["verdict"].tolist() == ["not determined"]


def test_a_change_whose_sign_is_determined_is_given_as_a_range():
    data = reshuffle.load_scenario(TIES / "tied-costs" / "s.toml").to_dict()
    before = reshuffle.solve(data)
    data["generators"][0]["emission_rate"] = data["generators"][1]["emission_rate"] = 100
    text = words(reshuffle.compare(before, reshuffle.solve(data)))
    assert "System emissions fell by between 45.00 and 135.00 t" in text
    assert "real abatement" in text


def test_every_seed_and_path_and_solve_give_one_verdict():
    taxed = {"carbon_price": 50}
    central = reshuffle.compare(*(reshuffle.solve("rts24", delta=1, **x) for x in ({}, taxed)))
    cold = reshuffle.compare(story()[0], reshuffle.Market("rts24", delta=1, **taxed).run())
    for change in (cold, *(then("rts24", taxed, delta=1, seed=seed) for seed in (1, 2))):
        assert change.additional is central.additional is not None
        assert change.clean_purchase_change_mw == pytest.approx(central.clean_purchase_change_mw)
    assert "That is real abatement" in words(cold)
    assert "moved off" not in words(cold)


def test_additionality_is_judged_for_each_hyperscaler():
    with pytest.warns(reshuffle.ScenarioWarning):
        change = then(TIES / "two.toml", {"delta": 0.1})
    table = change.additionality
    assert by(table, "hyperscaler", "verdict") == {"H1": "not additional", "H2": "does not arise"}
    assert table["clean_change_mw"].tolist() == pytest.approx([60, -60], abs=1e-6)
    assert change.additional is False
    assert "Not additional for H1" in words(change)


def test_certificates_from_plants_that_ran_anyway_are_not_additional():
    change = reshuffle.compare(
        *(reshuffle.solve("three-bus", delta=1, matching=x) for x in ("none", "annual"))
    )
    assert change.clean_purchase_change_mw == pytest.approx(50 - 50 / 3)
    assert change.additional is False


def test_swaps_are_told_by_group():
    change = reshuffle.compare(*story())
    (swap,) = change.group_swaps.itertuples()
    assert swap.mw > 10 * change.swaps["mw"].max()
    assert swap.took_rate < 250 < swap.gave_back_rate
    assert f"took {swap.mw:.0f} MW from the clean plants" in words(change)


@pytest.mark.parametrize("policy", [{"delta": 1}, {"delta": 0.1}, {"delta": 0.1, "forward": 0.8}])
def test_the_pro_rata_allocation_is_an_equilibrium(policy):
    result = reshuffle.solve("rts24", **policy)
    horizon, state = result._setup.horizon, result._state
    mw = pro_rata(horizon, state)[0, :, 0]
    low, high = result.ranges_t["hyperscalers"]
    assert mw.sum() == pytest.approx(by(result.buyers, "buyer", "mw")["Hyperscaler"])
    assert np.all(mw <= (state.output - horizon.floors.sum(axis=2))[0] + 1e-6)
    assert low - 1e-6 <= mw @ horizon.emission_rate[0] / 1000 <= high + 1e-6


def test_a_new_solar_farm_that_displaces_coal_is_additional():
    change = reshuffle.compare(*(reshuffle.solve(x, delta=1) for x in (three_bus(), with_solar())))
    assert change.system_change_t == pytest.approx(-0.9 * 24)
    assert change.clean_output_change_mw == pytest.approx(30)
    assert change.additional is True
    assert change.group_swaps.empty
    assert "100% of the new output is additional" in words(change)


def test_a_new_solar_farm_behind_a_full_line_only_displaces_wind():
    old, new = three_bus(), with_solar()
    for data in (old, new):
        data["lines"][0]["limit"] = 30
    change = reshuffle.compare(reshuffle.solve(old), reshuffle.solve(new))
    assert "so 0% of the new output is additional" in words(change)
    assert "System emissions did not change" in words(change)
    back = reshuffle.compare(reshuffle.solve(new), reshuffle.solve(old))
    assert "The later market lacks Solar" in words(back)


def test_a_new_plant_that_moves_the_demand_curves_is_pointed_out():
    unpriced = {"consumers": [{"name": "Homes", "bus": "Town", "load": 250}]}
    ends = (reshuffle.solve(data | unpriced) for data in (three_bus(), with_solar()))
    assert "demand curves differ" in words(reshuffle.compare(*ends))


def test_a_merchant_battery_may_be_added_and_the_books_still_add_up():
    data = edited("consumers", 0, b0=[100, 180]) | {"periods": 2}
    battery = {"batteries": [{"name": "Store", "bus": "Town", "power": 20}]}
    change = reshuffle.compare(reshuffle.solve(data), reshuffle.solve(data | battery))
    assert by(change.moved_onto, "buyer", "change_t")["Store"] > 1
    assert change.workload_change_t == pytest.approx(change.system_change_t - change.moved_t)


def test_the_choice_among_ex_ante_equilibria_is_not_the_effect_of_disclosure():
    change = reshuffle.compare(story()[1], reshuffle.solve("rts24", disclosure="ex-ante"))
    assert change.system_change_range_t == pytest.approx((-9.29, 0), abs=0.03)
    assert "The change in system emissions is not determined" in words(change)


def test_other_buyers_or_hours_are_refused():
    plain = reshuffle.solve("three-bus")
    with pytest.raises(reshuffle.InputError, match="different buyers"):
        reshuffle.compare(plain, reshuffle.solve(three_bus(mdcs=[])))
    with pytest.raises(reshuffle.InputError, match="different periods"):
        reshuffle.compare(plain, reshuffle.solve(three_bus(weight=2)))
