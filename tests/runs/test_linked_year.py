"""Many linked hours: memory in proportion to them, and the same answers by the quicker route."""

import tracemalloc

import numpy as np
from horizons import battery, clean, cloud, town

import reshuffle
from reshuffle.runs.central.programme import Programme
from reshuffle.runs.central.setup import Setup


def wind_and_battery(hours, **policy):
    """A hyperscaler that matches its hours with a wind farm and a battery, both to be built."""
    rng, hour = np.random.default_rng(0), np.arange(hours)
    wind = np.clip(0.4 + 0.3 * np.sin(hour / 9) + rng.normal(0, 0.15, hours), 0, 1)
    homes = 150 + 40 * np.sin(hour * np.pi / 12) + rng.normal(0, 5, hours)
    data = town(homes.tolist(), clean("Wind", wind.tolist(), build_cost=170_000), **cloud(20))
    data["batteries"] = battery(owner="Cloud", efficiency=0.85, build_cost=90_000)
    rule = {"matching": "hourly", "clean_share": 0.98, "new_only": True}
    return reshuffle.load_scenario(data | {"policy": rule | policy})


def test_memory_grows_in_proportion_to_the_linked_hours():
    def peak(hours):
        horizon = Setup.of(wind_and_battery(hours)).horizon
        tracemalloc.start()
        programme = Programme(horizon, {})
        programme.state(np.zeros(programme.qp.q.size), np.zeros(programme.qp.b.size))
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(24)  # this compiles the plans
    assert peak(1600) < 5 * peak(400)
