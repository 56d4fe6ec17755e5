"""The published marginal rate, and the signal by which δ weighs a purchase."""

import numpy as np
import pytest
from horizons import GAS, HALF_YEAR, battery, clean, cloud, everything, town
from markets import both_ways, by, feasible_horizon

import reshuffle
from reshuffle.market.conditions.residuals import residuals

COAL = {"name": "Coal", "bus": "A", "capacity": 100, "c0": 30, "emission_rate": 1000}
TIED_GAS = COAL | {"name": "Gas", "emission_rate": 400}


def published(scenario, **policy):
    result = reshuffle.solve(scenario, signal="marginal", **policy)
    return result.rates["published_marginal_rate"].tolist()


def halved(plant):
    return [plant | {"name": plant["name"] + x, "capacity": plant["capacity"] / 2} for x in "12"]


@pytest.mark.parametrize("seed", range(4))
def test_without_building_it_is_the_marginal_rate_of_the_baseline(seed):
    data = feasible_horizon(seed, most_periods=6).result().scenario.to_dict()
    for row in (*data["generators"], *data.get("batteries", ())):
        row.pop("build_cost", None)
    for row in data["hyperscalers"]:
        row.pop("delta", None)
    plain = reshuffle.solve(data, delta=1).rates["marginal_rate"]
    found = np.array(published(data, delta=0.5, disclosure="ex-post"))
    assert plain.notna().any()
    assert found[plain.notna()] == pytest.approx(plain.dropna().to_numpy(), abs=0.05)


def test_what_was_built_is_held_fixed():
    """Solar is built until gas falls to 50 MW. Investors would supply one more MW, but gas must."""
    data = town([100], clean("Solar", 1, build_cost=30 * 2 * HALF_YEAR), **cloud(20))
    assert reshuffle.solve(data).rates["marginal_rate"].tolist() == pytest.approx([0], abs=0.01)
    assert published(data) == [450]


def test_on_a_limit_it_is_the_rate_of_one_more_mw_or_else_of_the_last():
    plants = [COAL, TIED_GAS | {"c0": 40}]
    assert published(town([80, 50, 180], **cloud(20)) | {"generators": plants}) == [400, 1000, 400]


@pytest.mark.parametrize(
    "plants", [[COAL, TIED_GAS], [TIED_GAS, COAL], [*halved(COAL), TIED_GAS]], ids=range(3)
)
def test_a_tie_gets_the_middle_however_the_plants_are_listed(plants):
    with pytest.warns(reshuffle.ScenarioWarning, match="tie to supply one more MW at A.*middle"):
        assert published(town([30, 130], **cloud(20)) | {"generators": plants}) == [700, 700]


def test_a_tie_in_what_is_built_does_not_rest_on_the_rows():
    """Any 120 MW of the two cost the same. With some of each, the dearer makes the last MW."""
    new = {"build_cost": 10 * 2 * HALF_YEAR, "capacity": 200}
    coal, gas = COAL | new | {"c0": [30, 40]}, TIED_GAS | new | {"c0": [40, 30]}
    for plants in [coal, gas], [gas, coal], [gas, *halved(coal)]:
        assert published(town([100, 100], **cloud(20)) | {"generators": plants}) == [400, 1000]


def test_work_follows_the_marginal_rate_by_hand():
    """One more MW burns coal at 30 $ or, an hour later, gas at 40. At δ = 0.9, 600 kg cost 67 $."""
    plants = [COAL | {"availability": [1, 0]}, TIED_GAS | {"c0": 40}, clean("Wind", [0.2, 0])]
    data = town([50, 50], **cloud(10, max_delay=1)) | {"generators": plants}
    for signal, bought in ("contracts", [20, 0]), ("marginal", [0, 20]):
        for result in both_ways(data, delta=0.9, signal=signal):
            mw = result.buyers.query("buyer == 'Cloud'")["mw"].tolist()
            assert mw == pytest.approx(bought, abs=0.01)


def test_a_published_rate_leaves_the_books_open():
    data = town([50], clean("Wind", 0.2), **cloud(10))
    for result in both_ways(data, delta=0.9, signal="marginal"):
        assert result.ranges_t["workload"] == pytest.approx([0, 4.5], abs=1e-3)


def test_an_mdc_discloses_by_the_same_signal():
    """Half of its 10 MW is curtailed power, so it discloses half of the rate, whoever sells."""
    edge = {"name": "Edge", "bus": "A", "capacity": 10, "curtailed": 5}
    data = town([100], clean("Wind", 0.2), mdcs=[edge], **cloud(30, capacity=20))
    for result in both_ways(data, delta=0.9, signal="marginal", disclosure="ex-ante"):
        assert by(result.buyers, "buyer", "kg_per_mwh_leased")["Edge"] == pytest.approx(
            225, abs=0.1
        )
        assert result.ranges_t["mdcs"] == pytest.approx([0, 5 * 0.45], abs=0.01)
    horizon = result._setup.horizon
    unmet = residuals(horizon.changed(marginal_rate=horizon.marginal_rate + 10), result._state)
    assert min(unmet["disclosure"], unmet["hyperscaler_purchases"]) > 1


@pytest.mark.parametrize("options", [{}, {"scheme": "simultaneous"}, {"disclosure": "ex-ante"}])
def test_the_agents_agree_with_the_programme(options):
    policy = {"delta": 0.9, "signal": "marginal", "disclosure": options.get("disclosure")}
    traded = reshuffle.Market(everything(), **policy | options).run()
    central = reshuffle.solve(everything(), **policy)
    assert traded.converged
    assert traded.emissions_t["system"] == pytest.approx(central.emissions_t["system"], rel=1e-4)


def test_a_change_of_signal_is_saved_with_the_rates_that_it_traded_on(here, monkeypatch):
    market = reshuffle.Market("signals", delta=0.9)
    assert market.run().rates["published_marginal_rate"].isna().all()
    market.change(signal="marginal")
    result = market.run()
    assert result.emissions_t["system"] == pytest.approx(738.21, rel=1e-4)
    result.save(here / "run")
    monkeypatch.setattr("reshuffle.runs.central.setup.with_published", None)
    loaded = reshuffle.load_run(here / "run")
    assert loaded.rates.equals(result.rates)
    assert reshuffle.Market(loaded).run().emissions_t == pytest.approx(result.emissions_t)


def test_sweeps_and_long_runs_follow_the_signal():
    table = reshuffle.sweep("signals", delta=[0.9], signal=["contracts", "marginal"], jobs=1)
    assert table["system_t"].tolist() == pytest.approx([800.9, 738.21], rel=1e-4)
    long = reshuffle.run_long("signals", delta=0.9, signal="marginal", jobs=1)
    assert long.emissions_t["system"] == pytest.approx(738.21, rel=1e-4)


def test_an_infeasible_baseline_is_explained():
    with pytest.raises(reshuffle.InfeasibleError, match="is infeasible"):
        reshuffle.Market(town([390], **cloud(20)), signal="marginal")


def test_the_average_rate_has_its_range():
    """Coal may make 50 to 100 of 150 MW. Homes that pay just the price may take 50 to 200."""
    data = town([150]) | {"generators": [COAL, TIED_GAS]}
    columns = ["average_low", "average_high"]
    assert reshuffle.solve(data).rates[columns].values[0] == pytest.approx([600, 800])
    data["consumers"] = [{"name": "Homes", "bus": "A", "b0": 30, "b1": 0, "min_load": 50}]
    data["generators"] = [COAL, clean("Wind", 0.25)]
    assert reshuffle.solve(data).rates[columns].values[0] == pytest.approx([0, 2000 / 3], abs=0.01)
    (row,) = reshuffle.solve(town([100], clean("Wind", 0.2))).rates.itertuples()
    assert [row.average_rate, row.average_low, row.average_high] == pytest.approx([270] * 3)


def test_a_merchant_battery_leaves_a_tied_average_unknown():
    data = town([20, 150], batteries=battery()) | {"generators": [COAL, TIED_GAS]}
    assert reshuffle.solve(data).rates["average_low"].isna().all()
    data["generators"] = [GAS]
    rates = reshuffle.solve(data).rates
    assert rates["average_low"].tolist() == pytest.approx(rates["average_rate"].tolist())
