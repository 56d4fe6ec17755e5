"""Monthly matching, emissions matching and standard supply."""

import numpy as np
import pytest
from horizons import GAS, clean, cloud, everything, town
from markets import by
from rule_markets import written

import reshuffle
from reshuffle.market.conditions.residuals import residuals
from reshuffle.market.model.state import State
from reshuffle.runs.long import chunking

# A month of two periods, and then a month of one.
STAMPS = ["2025-01-31T22:00", "2025-01-31T23:00", "2025-02-01T00:00"]
FLAT_GAS = GAS | {"c0": 40, "c1": 0}
COAL = FLAT_GAS | {"name": "Coal", "c0": 30, "emission_rate": 900}


def both_ways(scenario, **options):
    for result in reshuffle.Market(scenario, **options).run(), reshuffle.solve(scenario, **options):
        assert result.converged
        yield result


def months(**tables):
    """Sun at 45 $/MWh shines in the first hour only, and dearer biogas can run at any time."""
    plants = [FLAT_GAS, clean("Sun", [1, 0, 0], c0=45), clean("Biogas", 1, c0=60)]
    return town([100] * 3, timestamps=STAMPS, **cloud(10)) | {"generators": plants} | tables


def night_and_day():
    """One more MW burns coal by night and gas by day. The sun is 5 $/MWh dearer than gas."""
    plants = [FLAT_GAS, COAL | {"availability": [1, 0]}, clean("Sun", [0, 1], c0=45)]
    return town([100, 100], **cloud(10)) | {"generators": plants}


def old_hydro(**homes):
    """Cloud buys 20 of all 200 MWh, so a tenth of the hydro's 50 MW is its standard supply."""
    plants = [FLAT_GAS, clean("Hydro", 0.25), clean("Wind", 1, build_cost=46 * 8760)]
    return town([60, 120], **cloud(10)) | {"generators": plants} | homes


RULES = {
    "monthly": (months(), {"matching": "monthly"}),
    "emissions": (night_and_day(), {"matching": "emissions"}),
    "standard": (old_hydro(), {"matching": "hourly", "standard_supply": True}),
}


def output(result, plant):
    return result.generators.query("generator == @plant")["mw"].tolist()


def test_monthly_matching_by_hand():
    for result in both_ways(months(), matching="monthly"):
        assert output(result, "Sun") == pytest.approx([20, 0, 0], abs=0.01)
        assert output(result, "Biogas") == pytest.approx([0, 0, 10], abs=0.01)
        rents = result.limits.query("limit == 'matching_rent'")
        assert rents["period"].tolist() == [1, 2, 3]
        assert rents["shadow_price"].tolist() == pytest.approx([5, 5, 20], abs=0.01)
        (row,) = result.matching.itertuples()
        assert row.rule == "monthly"
        shares = [row.rule_share, row.rule_share_low, row.rule_share_high, row.hourly_share]
        assert shares == pytest.approx([1, 1, 1, 2 / 3], abs=1e-3)
        premium = [row.clean_premium, row.clean_premium_low, row.clean_premium_high]
        assert premium == pytest.approx([10] * 3, abs=0.01)


def test_the_worst_month_is_the_matched_share():
    """January's certificates are free, and February's are not."""
    data = months()
    data["generators"][1]["c0"] = 0
    (row,) = reshuffle.solve(data, matching="monthly", clean_share=0.4).matching.itertuples()
    assert [row.rule_share_low, row.rule_share_high] == pytest.approx([0.4, 0.4])
    assert [row.annual_share_low, row.annual_share_high] == pytest.approx([0.4, 1])


def test_emissions_matching_by_hand():
    """10 MWh at 900 kg and 10 at 450 need 30 MWh of sun, which each avoid 450 kg for 5 $."""
    for result in both_ways(night_and_day(), matching="emissions", clean_share=0.5):
        assert output(result, "Sun") == pytest.approx([0, 15], abs=0.01)
        rent = by(result.limits, "limit", "shadow_price")["matching_rent"]
        assert rent == pytest.approx(5 / 0.45, abs=0.01)
        (row,) = result.matching.itertuples()
        assert [row.rule_share_low, row.rule_share_high] == pytest.approx([0.5] * 2, abs=1e-3)
        assert [row.annual_share_low, row.annual_share_high] == pytest.approx([0.75] * 2, abs=1e-3)


def test_a_certificate_counts_at_its_own_bus():
    """Behind a full line, the sun displaces coal at 900 kg, and so 5 MWh match 10 of gas."""
    plants = [FLAT_GAS, COAL | {"bus": "B"}, clean("Sun", 1, bus="B", c0=45)]
    line = {"from": "A", "to": "B", "reactance": 0.1, "limit": 50}
    data = town([100], lines=[line], **cloud(10)) | {"generators": plants}
    for result in both_ways(data, matching="emissions"):
        assert output(result, "Sun") == pytest.approx([5], abs=0.01)


def test_standard_supply_by_hand():
    """The hydro gives 5 MW. New wind makes up the rest, and its 6 $/MWh set every price."""
    assert reshuffle.solve(old_hydro(), matching="hourly").built["mw"].item() < 1e-6
    for result in both_ways(old_hydro(), **RULES["standard"][1]):
        assert result.built["mw"].item() == pytest.approx(5, abs=0.01)
        hydro = result.certificates.query("generator == 'Hydro'")
        assert hydro["mw"].tolist() == pytest.approx([5, 5], abs=0.01)
        assert result.matching["clean_premium"].item() == pytest.approx(6, abs=0.01)


def test_a_tie_in_the_baseline_does_not_leave_the_share_to_the_rows():
    """The homes would take anything from 90 to 190 MW at the price of gas."""
    homes = {"name": "Homes", "bus": "A", "b0": 40, "b1": 0, "min_load": 90, "max_load": 190}
    data = old_hydro(consumers=[homes])
    half = FLAT_GAS | {"capacity": 200}
    for plants in data["generators"], [*data["generators"][:0:-1], half, half | {"name": "More"}]:
        with pytest.warns(reshuffle.ScenarioWarning, match="purchases of Homes.*most even"):
            result = reshuffle.solve(data | {"generators": plants}, **RULES["standard"][1])
        assert result.built["mw"].item() == pytest.approx(5, abs=1e-3)


@pytest.mark.parametrize(
    ("rule", "array", "change", "block"),
    [
        # The year's total is as it was, but February is short.
        ("monthly", "certificates_bought", {(0, 1, 0): 5, (2, 2, 0): -5}, "certificate_share"),
        ("monthly", "matching_rent", {(1, 0): 4}, "certificate_share"),
        # As many MWh are bought, but more of them at the dirtier hour.
        ("emissions", "bought", {(0, 1, 1): 9, (1, 0, 1): -9}, "certificate_share"),
        ("emissions", "matching_rent", {(0, 0): 2, (1, 0): 2}, "certificate_purchases"),
        ("emissions", "matching_rent", {(0, 0): 2, (1, 0): 2}, "hyperscaler_purchases"),
        ("standard", "certificates_sold", {(0, 1, 0): 2}, "certificate_supply"),
        ("standard", "certificates_sold", {(0, 1, 0): -2, (1, 1, 0): -2}, "certificate_supply"),
        ("standard", "certificate_price", {(0, 1, 0): 10}, "producer_sales"),
    ],
)
def test_a_broken_rule_shows_in_its_conditions(rule, array, change, block):
    data, policy = RULES[rule]
    result = reshuffle.solve(data, **policy)
    horizon, state = result._setup.horizon, State(result._state.layout, result._state.values.copy())
    for cell, amount in change.items():
        getattr(state, array)[cell] += amount
    assert result.residuals[block] < 1e-6
    assert residuals(horizon, state)[block] > 0.5


@pytest.mark.parametrize("scheme", ["gauss-seidel", "simultaneous"])
@pytest.mark.parametrize("matching", ["monthly", "emissions"])
def test_the_agents_agree_with_the_programme_in_a_market_with_everything(matching, scheme):
    stamps = [f"2025-0{month}-01T0{hour}:00" for month in (1, 7) for hour in (0, 1)]
    data = everything(matching=matching, clean_share=0.9, standard_supply=True, same_zone=True)
    data["timestamps"] = stamps
    traded, central = reshuffle.Market(data, scheme=scheme).run(), reshuffle.solve(data)
    assert traded.converged
    assert central.converged
    assert traded.emissions_t["system"] == pytest.approx(central.emissions_t["system"], rel=1e-4)
    assert central.matching["rule_share"].item() == pytest.approx(0.9)


@pytest.mark.parametrize("rule", RULES)
def test_your_own_agents_are_bound_too(rule):
    class Plant(reshuffle.Producer):
        pass

    class Cloud(reshuffle.Hyperscaler):
        pass

    (data, policy), classes = RULES[rule], {"Cloud": Cloud}
    classes[data["generators"][1]["name"]] = Plant
    expected = reshuffle.solve(data, **policy).emissions_t["system"]
    for result in both_ways(data, agents=classes, **policy):
        assert result.emissions_t["system"] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("rule", RULES)
def test_each_rule_can_be_changed_to_saved_swept_and_run_long(rule, here, monkeypatch):
    data, policy = RULES[rule]
    market = reshuffle.Market(data)
    market.run()
    market.change(**policy)
    result = market.run()
    tonnes = pytest.approx(result.emissions_t["system"], rel=1e-4)
    assert result.stages[0].emissions_t["system"] != tonnes
    swept = reshuffle.sweep(data, jobs=1, **{key: [x] for key, x in policy.items()})
    assert swept["system_t"].item() == tonnes
    monkeypatch.setattr(chunking, "_MOST_PERIODS", 1)
    assert reshuffle.run_long(data, jobs=1, central=True, **policy).emissions_t["system"] == tonnes
    result.save(here / "run")
    monkeypatch.setattr("reshuffle.runs.central.setup.with_published", None)
    loaded = reshuffle.load_run(here / "run")
    assert loaded.matching.equals(result.matching)
    assert max(residuals(loaded._setup.horizon, loaded._state).values()) < 1e-3


def test_a_long_run_clears_each_month_apart_unless_a_cycle_joins_them():
    scenario = reshuffle.load_scenario(months()).with_policy(matching="monthly")
    assert chunking.chunk_periods([scenario]) == [slice(0, 2), slice(2, 3)]
    replayed = reshuffle.run_long(scenario, jobs=1, central=True).replay(2)
    assert np.array_equal(replayed.scenario.timestamps, STAMPS[:2])
    waiting = reshuffle.load_scenario(months(**cloud(10, max_delay=1)))
    assert chunking.chunk_periods([waiting.with_policy(matching="monthly")]) == [slice(0, 3)]


@pytest.mark.parametrize(("rule", "words"), [("monthly", "2 periods"), ("standard", "standard")])
def test_a_long_run_that_cannot_be_cut_says_why(rule, words, monkeypatch):
    monkeypatch.setattr(chunking, "MOST_AT_ONCE", 10)
    with pytest.raises(reshuffle.InputError, match=f"{words}.*typical-days"):
        reshuffle.run_long(RULES[rule][0], jobs=1, **RULES[rule][1])


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ("monthly", "Cloud (monthly) cannot be met"),
        ("emissions", "can be met is 0.1."),
        ("standard", "and standard_supply. The largest clean_share that can be met is 0.5."),
    ],
)
def test_a_target_out_of_reach_exits_3_with_a_remedy(rule, words, command, here):
    data, policy = RULES[rule]
    *others, last = data["generators"]
    data = data | {"generators": [*others, last | {"capacity": 3 * (rule != "standard")}]}
    status, _, errors = command("run", written(data | {"policy": policy}, here))
    assert status == 3
    assert words in " ".join(errors.split())
    assert "Lower clean_share" in " ".join(errors.split())


def test_the_command_prints_the_share_and_asks_for_timestamps(command, here):
    _, said, _ = command("solve", written(months(), here), "--matching", "monthly")
    assert "Cloud's matched share in its worst month: 100" in said
    status, _, errors = command("run", "three-bus", "--matching", "monthly")
    assert status == 2
    assert "timestamps" in errors
