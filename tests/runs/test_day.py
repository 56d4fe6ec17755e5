"""The figure of the day, read back from what it draws."""

import numpy as np
import pandas as pd
import pytest
from markets import three_bus

import reshuffle
from reshuffle import figures
from reshuffle.runs.figures.gallery import gallery


@pytest.fixture(scope="module")
def result():
    """By hand: Cloud's battery takes 10 MW of spare sun at noon, and gives back 8 MW at night."""
    sun = {"capacity": 100, "availability": [1, 0], "c0": 0, "c1": 0.01, "emission_rate": 0}
    battery = {"power": 10, "hours": 0.8, "efficiency": 0.8, "owner": "Cloud"}
    return reshuffle.solve(
        {
            "periods": 2,
            "timestamps": ["2025-06-30T23:00", "2025-07-01T00:00"],
            "generators": [
                {"name": "Gas", "bus": 1, "capacity": 100, "c0": 50, "emission_rate": 400},
                {"name": "Sun", "bus": 1} | sun,
                {"name": "Idle", "bus": 1, "capacity": 100, "c0": 99, "emission_rate": 900},
            ],
            "consumers": [{"name": "Homes", "bus": 1, "load": 30, "elasticity": 0}],
            "hyperscalers": [{"name": "Cloud", "bus": 1}],
            "batches": [{"name": "chat", "load": 20}],
            "batteries": [{"name": "Store", "bus": 1} | battery],
        }
    )


def lines(axes):
    return {line.get_label(): line.get_ydata() for line in axes.lines}


def test_it_draws_output_prices_load_and_storage(result):
    output, prices, cloud, stored = figures.day(result).get_axes()
    tops = {x.get_label(): x.get_paths()[0].vertices[:, 1].max() for x in output.collections}
    assert tops == pytest.approx({"Sun · 0": 60, "Gas · 400": 60}, abs=1e-3)
    assert output.collections[1].get_paths()[0].contains_point((1.5, 41.9))
    assert not output.collections[1].get_paths()[0].contains_point((1.5, 42.1))
    assert lines(prices)["Bus 1"][:2] == pytest.approx([0.6, 50], abs=1e-3)
    bought, charging = lines(cloud).values()
    assert [*bought[:2], *charging[:2]] == pytest.approx([30, 12, 10, -8], abs=1e-3)
    assert lines(stored)["Store"][-3:] == pytest.approx([0, 8, 0], abs=1e-3)


def test_a_price_that_is_not_unique_is_drawn_as_a_band():
    """In period 2 the cheap plant is just full, so any price from 20 to 50 clears."""
    plant = {"bus": 1, "capacity": 100, "emission_rate": 400}
    town = {"name": "Town", "bus": 1, "load": [50, 100, 150], "elasticity": 0}
    plants = [plant | {"name": "Cheap", "c0": 20}, plant | {"name": "Dear", "c0": 50}]
    result = reshuffle.solve({"periods": 3, "generators": plants, "consumers": [town]})
    (band,) = figures.day(result).get_axes()[1].collections
    assert band.get_paths()[0].get_extents().extents == pytest.approx([1, 20, 2, 50], abs=1e-3)


def test_timestamps_label_the_periods(result):
    pictures = dict(gallery(result, period=2))
    ticks = pictures["day"].get_axes()[-1].get_xticklabels()
    assert [tick.get_text() for tick in ticks] == ["23:00\n2025-06-30", "00:00\n2025-07-01"]
    assert "period 2 (2025-07-01 00:00)" in pictures["network"].get_suptitle()


def test_a_long_horizon_shows_the_week_of_the_period_asked_for():
    data = three_bus(periods=400, hyperscalers=[], batches=[], mdcs=[])
    data["timestamps"] = pd.date_range("2025-01-01", periods=400, freq="h")
    picture = figures.day(reshuffle.solve(data), period=200)
    assert "periods 169 to 336" in picture.get_suptitle()
    assert picture.get_axes()[-1].get_xticklabels()[0].get_text() == "00:00\n2025-01-08"


def test_many_plants_and_buses_are_grouped():
    result = reshuffle.solve("rts24")
    output, prices, *_ = figures.day(result).get_axes()
    assert len(output.collections) < 10
    top = output.collections[-1].get_paths()[0].vertices[:, 1].max()
    assert top == pytest.approx(result.generators["mw"].sum(), rel=1e-3)
    assert lines(prices)["Median bus"][0] == pytest.approx(np.median(result.buses["price"]))
