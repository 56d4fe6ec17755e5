"""Small markets, worked by hand, in which several features meet."""

import pytest

import reshuffle
from reshuffle import figures
from reshuffle.cli.digest import show


def plant(name, capacity, c0, rate=0, **more):
    return {"name": name, "bus": 1, "capacity": capacity, "c0": c0, "emission_rate": rate} | more


def market(*plants, **more):
    """A town that takes 100 MW and a cloud that takes 20, at one bus with gas at 40 $/MWh."""
    return {
        "generators": [plant("Gas", 300, 40, 400), *plants],
        "consumers": [{"name": "Town", "bus": 1, "load": 100, "elasticity": 0}],
        "hyperscalers": [{"name": "Cloud", "bus": 1}],
        "batches": [{"name": "job", "load": 20}],
    } | more


def traded(scenario, **policy):
    return reshuffle.Market(scenario, **policy).run()


def digest(result, capsys):
    show(result)
    return " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize("clear", [traded, reshuffle.solve])
def test_disclosed_carbon_is_no_part_of_a_bill(clear):
    """Leased or not, the work burns gas at 40 $/MWh. The split is open, but the bill is not."""
    edge = {"name": "Edge", "bus": 1, "capacity": 5}
    result = clear(market(mdcs=[edge]), delta=0.5, disclosure="ex-ante")
    assert result.money_ranges["workload_cost"] == pytest.approx((800, 800), abs=0.5)


@pytest.mark.parametrize("clear", [traded, reshuffle.solve])
def test_an_open_lease_price_is_net_of_disclosed_carbon(clear):
    """The load fills the plant, so power costs 40 $/MWh or more, and so does a lease."""
    edge = {"name": "Edge", "bus": 1, "capacity": 5}
    full = market(mdcs=[edge], generators=[plant("Gas", 120, 40, 400)])
    result = clear(full, delta=0.5, disclosure="ex-ante")
    lease = result.leases.iloc[0]
    assert 1700 * lease["price_per_gpu_low"] == pytest.approx(40, abs=0.05)
    assert 1700 * lease["price_per_gpu"] == pytest.approx(40, abs=0.05)


def test_the_digest_says_what_was_built(capsys):
    """Wind costs 10 $/MWh with its building, so all of it is built. Tide would cost 100."""
    wind, tide = plant("Wind", 50, 0, build_cost=87_600), plant("Tide", 50, 0, build_cost=876_000)
    text = digest(reshuffle.solve(market(wind, tide)), capsys)
    assert "Built MW Wind 50.0 Emissions" in text
    assert "No new plant or battery is built." in digest(reshuffle.solve(market(tide)), capsys)


def test_the_digest_gives_the_range_of_an_open_size(capsys):
    twins = (plant(name, 200, 0, build_cost=87_600) for name in ("East", "West"))
    text = digest(reshuffle.solve(market(*twins)), capsys)
    assert "East 60.0 0.0 to 120.0" in text and "not determined" in text


def test_the_digest_judges_additionality_by_the_policys_clean_rate(capsys):
    story = reshuffle.Market(market(plant("Coal", 50, 10, 1000)), clean_rate=500)
    story.run()
    story.change(matching="annual", clean_share=0.98)
    text = digest(story.run(), capsys)
    assert "Then annual matching, 98% matched" in text
    assert "Not additional for Cloud" in text and "up to 500 kg/MWh" in text


def test_a_change_that_cannot_be_met_leaves_figures_that_say_whose_they_are(command):
    status, out, errors = command("run", "three-bus", "--then", "matching=hourly,new_only=true")
    assert status == 3
    assert "for the last stage that did converge" in out
    assert "Lower clean_share" not in errors


def test_a_matching_key_that_has_no_effect_is_pointed_out(capsys):
    windy = market(plant("Wind", 50, 0))
    assert "no effect" in digest(reshuffle.solve(windy, clean_share=0.9), capsys)
    assert "has no hyperscaler" in digest(reshuffle.solve("one-bus", matching="hourly"), capsys)
    ruled = reshuffle.solve(windy, clean_share=0.9, matching="annual")
    assert "no effect" not in digest(ruled, capsys)


@pytest.fixture(scope="module")
def two_hours():
    sun = plant("_Sun", 50, 0, availability=[1, 0])
    return traded(market(sun, periods=2, timestamps=["2025-06-01T12:00", "2025-06-01T13:00"]))


def test_every_table_by_period_has_timestamps_and_no_rounding_dust(two_hours):
    for name in ("contracts", "buses", "generators", "buyers", "batches", "ranges", "limits"):
        table = getattr(two_hours, name)
        assert table.columns[-1] == "timestamp"
        assert set(table.loc[table["period"] == 2, "timestamp"]) == {"2025-06-01T13:00"}
    assert two_hours.generators["mw"].iloc[-1] == 0


def test_a_name_that_begins_with_an_underscore_is_in_the_legend(two_hours):
    legend = figures.day(two_hours).axes[0].get_legend()
    assert any("_Sun" in text.get_text() for text in legend.get_texts())


def test_the_emissions_figure_labels_an_open_total_with_its_range(two_hours):
    """Cloud may have the sun at noon or not, and burns 8 t of gas in each other hour."""
    workload, system = figures.emissions(two_hours).get_axes()
    assert [text.get_text() for text in workload.texts] == ["8.0 to 16.0 t"]
    assert [text.get_text() for text in system.texts] == ["76.0 t"]


def test_certificate_bounds_hold_the_other_dispatches_too():
    """Leasing costs the same as running the work, so Edge may buy anything from 0 to 20 MW.

    With all of it nobody holds a certificate, and Edge is charged a sixth of the 28 t.
    """
    edge = {"name": "Edge", "bus": 1, "capacity": 20}
    result = traded(market(plant("Wind", 50, 0), mdcs=[edge]), matching="annual", clean_share=0.5)
    row = result.accounts.set_index(["buyer", "method"]).loc["Edge", "certificates"]
    assert (row["note"], row["low_t"]) == ("not determined", pytest.approx(0, abs=0.01))
    assert 28 / 6 < row["high_t"] < 28 / 4


def test_a_figure_takes_a_timestamp_for_its_period(two_hours):
    for draw in (figures.network, figures.prices):
        assert "period 2 (2025-06-01 13:00)" in draw(two_hours, "2025-06-01 13:00").get_suptitle()


def test_a_sweep_gives_the_range_of_an_open_bill():
    """The load exactly fills 120 MW of gas, so the price is anything up to that of oil."""
    step = market(plant("Oil", 100, 70, 700))
    table = reshuffle.sweep(step, {"generators.Gas.capacity": [120, 200]}, jobs=1)
    assert table["workload_bill_low"].tolist() == pytest.approx([800, 800], abs=0.5)
    assert table["workload_bill_high"].tolist() == pytest.approx([1400, 800], abs=0.5)


def test_a_long_run_keeps_what_was_built(here):
    wind = plant("Wind", 50, 0, build_cost=87_600)
    reshuffle.run_long(market(wind, periods=2), "long", central=True, jobs=1)
    built = reshuffle.load_run("long").built
    assert (built["name"].tolist(), built["mw"].tolist()) == (["Wind"], pytest.approx([50]))
    assert reshuffle.run_long(market(periods=2), central=True, jobs=1).built.empty


def test_the_emissions_figure_has_room_for_a_negative_total():
    result = traded(market(plant("Capture", 30, 60, -800)), delta=0.5)
    low, high = figures.emissions(result).get_axes()[0].get_ylim()
    assert result.emissions_t["workload"] == pytest.approx(-16, abs=0.01)
    assert low < -16 < 0 < high


def test_a_bus_with_no_price_is_still_on_the_map():
    result = reshuffle.solve(market(buses=[{"id": 1}, {"id": "Empty"}]))
    (dots,) = (x for x in figures.network(result).axes[0].collections if x.get_array() is not None)
    dots.update_scalarmappable()
    assert dots.get_facecolors()[:, 3].tolist() == [1, 1]  # neither is transparent
