"""A comparison tells only what the equilibria determine."""

import numpy as np
import pytest
from markets import DATA, by, edited, story, three_bus
from matplotlib.text import Text

import reshuffle
from reshuffle.market.conditions.residuals import residuals
from reshuffle.runs.central.sharing import pro_rata
from reshuffle.runs.figures.sweep import sweep as sweep_figure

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
    mw = pro_rata(horizon, state, ()).sold[0, :, horizon.roster.buyers.index("Hyperscaler")]
    low, high = result.ranges_t["hyperscalers"]
    assert mw.sum() == pytest.approx(by(result.buyers, "buyer", "mw")["Hyperscaler"])
    assert np.all(mw <= (state.output - horizon.floors.sum(axis=2))[0] + 1e-6)
    assert low - 1e-6 <= mw @ horizon.emission_rate[0] / 1000 <= high + 1e-6


@pytest.mark.parametrize("imports", ["own-rate", "flat-rate"])
def test_it_is_one_across_a_border_that_charges_imports(imports):
    data = reshuffle.load_scenario("rts24").to_dict()
    data["buses"] = [x | {"zone": "in" if int(x["id"]) < 13 else "out"} for x in data["buses"]]
    result = reshuffle.solve(data, carbon_zone="in", carbon_imports=imports, carbon_cap=300)
    horizon, state = result._setup.horizon, pro_rata(result._setup.horizon, result._state, ())
    assert max(residuals(horizon, state).values()) < 1e-6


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


def on_the_border(scenario="border", start=None, **policy):
    return reshuffle.compare(
        reshuffle.solve(scenario, **start or {}), reshuffle.solve(scenario, **policy)
    )


def border(**coal):
    data = reshuffle.load_scenario("border").to_dict()
    data["generators"][2] |= coal
    return data


def green(weight):
    class Green(reshuffle.Consumer):
        def plan(self, own, price):
            plan = super().plan(own, price)
            plan.internal_cost += weight * own.emission_rate @ plan.power
            return plan

    return Green


def test_a_cap_with_free_imports_leaks_more_than_it_cuts():
    """Gas makes 100 MW less (50 t), and coal 66.7 MW more."""
    change = then("border", {"carbon_cap": 100})
    assert (change.leakage, *change.leakage_range) == pytest.approx([4 / 3] * 3)
    assert (change.covered_change_t, *change.covered_change_range_t) == pytest.approx([-50] * 3)
    text = words(change)
    assert "Covered emissions fell by 50.00 t. Leakage is 133%" in text
    assert "rose by 66.67 t, which more than undoes the cut" in text
    assert "Permits cost 16.67 $/t. Auctioning 100 t of them brings the treasury 1,667 $" in text
    assert "workload" not in text
    assert "relabel" not in text
    assert change.group_swaps.empty


@pytest.mark.parametrize(
    ("coal", "leakage", "said"),
    [
        ({"emission_rate": 300}, 0.4, "rose by 20.00 t, which undoes part of the cut"),
        ({"capacity": 200}, 0, "There is no leakage"),
    ],
)
def test_partial_leakage_and_none(coal, leakage, said):
    change = on_the_border(border(**coal), carbon_cap=100)
    assert change.leakage == pytest.approx(leakage)
    assert said in words(change)


def test_a_flat_rate_cannot_be_escaped_and_its_leakage_can_be_negative():
    start = {"carbon_imports": "flat-rate", "carbon_cap": 100}
    change = on_the_border(start=start, **start | {"carbon_cap": 50})
    assert change.leakage == pytest.approx(1 - change.system_change_t / -50)
    assert "Leakage is negative" in words(change)
    assert "relabelling them as clean cannot escape" in words(change)


def test_relabelled_imports_are_told_alike_on_every_path():
    """Before, City may have held 0 to 200 MW of coal. Pro rata it held 100."""
    rule = {"carbon_cap": 100, "carbon_imports": "own-rate"}
    for change in on_the_border(**rule), *(then("border", rule, seed=seed) for seed in (1, 2)):
        assert change.covered_change_range_t == pytest.approx((-250, -50))
        assert change.leakage_range == pytest.approx((16 / 15, 4 / 3))
        assert (change.covered_change_t, change.leakage) == pytest.approx((-150, 10 / 9))
        text = words(change)
        assert "fell by between 50.00 and 250.00 t" in text
        assert "Leakage is 107 to 133%" in text
        assert "all contracted from clean plants, and are covered for only 0.00 t" in text
        assert "emissions there rose by 66.67 t. That is contract reshuffling" in text
        (swap,) = change.group_swaps.itertuples()
        assert (swap.buyers, swap.gave_back) == (("City",), ("Away coal",))
        assert swap.mw == pytest.approx(250 / 3)
        assert change.moved_onto["buyer"].tolist() == ["Mills"]


def test_a_new_way_to_count_imports_cuts_only_on_paper():
    change = on_the_border(start={"carbon_cap": 100}, carbon_cap=100, carbon_imports="own-rate")
    assert change.leakage_range == pytest.approx((1, 1))
    assert "fell by anything from 0 to 266.67 t" in words(change)
    assert "emissions there did not change. That is contract reshuffling" in words(change)


def test_imports_are_not_called_relabelled_when_there_is_nothing_clean_to_take():
    data = border()
    data["generators"][1]["emission_rate"] = 1000
    change = on_the_border(data, carbon_price=20, carbon_imports="own-rate")
    assert "relabelled" not in words(change)


def test_there_is_no_leakage_without_a_change_or_without_a_border():
    slack = on_the_border(carbon_cap=200)
    assert (slack.covered_change_t, slack.leakage, slack.leakage_range) == (0, None, None)
    assert "does not bind" in words(slack)
    everywhere = on_the_border("three-bus", carbon_cap=135)
    assert (everywhere.leakage, everywhere.leakage_range) == (0, (0, 0))
    assert everywhere.covered_change_t == pytest.approx(-45)


def test_the_later_border_is_drawn_on_an_earlier_grid_with_other_buses_and_plants():
    old = border() | {"policy": {}, "buses": [{"id": "Isle"}, {"id": "Away"}, {"id": "Home"}]}
    old["lines"] = [*old["lines"], {"from": "Isle", "to": "Away", "reactance": 0.1}]
    old["generators"][1] |= {"name": "Isle hydro", "bus": "Isle"}
    later = reshuffle.solve("border", carbon_cap=100, carbon_imports="own-rate")
    change = reshuffle.compare(reshuffle.solve(old), later)
    assert change.covered_change_range_t == pytest.approx((-250, -50))
    assert change.leakage == pytest.approx(10 / 9)


def test_an_open_permit_price_is_told_with_its_range():
    assert "not determined (0.00 to 40.00 $/t)" in words(
        on_the_border(
            {
                "generators": [
                    {"name": "Gas", "bus": "A", "capacity": 100, "c0": 30, "emission_rate": 500},
                    {"name": "Solar", "bus": "A", "capacity": 100, "c0": 50, "emission_rate": 0},
                ],
                "consumers": [{"name": "Town", "bus": "A", "b0": 200, "b1": 1}],
            },
            carbon_cap=50,
        )
    )


@pytest.mark.parametrize("earlier", [{}, {"Mills": green(0)}])
def test_a_green_consumer_reshuffles_with_no_datacenter(earlier):
    """City has 150 MW of hydro pro rata, and a green Mills takes it."""
    before = reshuffle.solve("border", agents=earlier)
    change = reshuffle.compare(before, reshuffle.solve("border", agents={"Mills": green(1e-6)}))
    (swap,) = change.group_swaps.itertuples()
    assert (swap.buyers, swap.took) == (("Mills",), ("Away hydro",))
    assert swap.mw == pytest.approx(150, abs=0.1)
    assert set(change.swaps["buyer"]) == {"Mills"}
    assert by(change.moved_onto, "buyer", "change_t") == {"City": change.moved_t}
    assert change.moved_t > 50
    assert "Mills took 150 MW from Away hydro" in words(change)
    assert "reshuffles 125 t onto others' books" in words(change)


def test_a_users_buyer_that_does_not_mind_swaps_nothing():
    after = reshuffle.Market("border", agents={"City": green(0)}).run()
    assert reshuffle.compare(reshuffle.solve("border"), after).group_swaps.empty


def test_the_figures_of_a_market_with_no_datacenter_show_what_is_covered():
    market = reshuffle.Market("border")
    before = market.run()
    market.change(carbon_cap=100)
    after = market.run()
    table = reshuffle.sweep("border", carbon_cap=[100, "none"], jobs=1)
    for picture in (
        reshuffle.figures.contracts(before, after),
        reshuffle.figures.emissions(after),
        sweep_figure(table, ["carbon_cap"], "border", datacenters=False),
    ):
        text = " ".join(x.get_text() for x in picture.findobj(Text)).lower()
        assert ("covered" in text, "workload" in text) == (True, False)


def test_other_buyers_or_hours_are_refused():
    plain = reshuffle.solve("three-bus")
    with pytest.raises(reshuffle.InputError, match="different buyers"):
        reshuffle.compare(plain, reshuffle.solve(three_bus(mdcs=[])))
    with pytest.raises(reshuffle.InputError, match="different periods"):
        reshuffle.compare(plain, reshuffle.solve(three_bus(weight=2)))
