"""Each feature of the horizon in a case that is solved by hand, by the agents and centrally."""

import pytest
from horizons import HALF_YEAR, battery, clean, cloud, everything, town

import reshuffle


def matched(*plants, **policy):
    """Cloud buys 20 MW by day and night. New solar costs 50 $/MWh, and gas only 44."""
    solar = clean("Solar", [1, 0], build_cost=50 * HALF_YEAR)
    return town([100, 100], solar, *plants, weight=HALF_YEAR, policy=policy, **cloud(20))


HYDRO = clean("Hydro", 1, capacity=20)
FAR_HYDRO = {
    "buses": [{"id": "A"}, {"id": "B", "zone": "far"}],
    "lines": [{"from": "A", "to": "B", "reactance": 1}],
}
WEATHERS = reshuffle.load_scenario("firm-leases")

# Each case has a market, and then figures by "table.column", or by "money.key" or "tonnes.key".
CASES = {
    # Rows stay per hour, and totals count the first period three times.
    "weights": (
        town([100, 200], weight=[3, 1]),
        {"generators.emissions_t": [45, 90], "tonnes.system": 225, "money.generation_cost": 17_000},
    ),
    "availability": (
        town([150, 150], clean("Wind", [1, 0.25], capacity=100)),
        {"buses.price": [30, 45], "generators.capacity_mw": [400, 100, 400, 25]},
    ),
    # Solar is built until the day's price falls to its cost, 30 $/MWh, and so it just breaks even.
    "new plant": (
        town([150, 150], clean("Solar", [1, 0], build_cost=30 * HALF_YEAR), weight=HALF_YEAR),
        {"built.mw": [100], "buses.price": [30, 50], "money.build_cost": 3000 * HALF_YEAR}
        | {"generators.surplus": [250, 1500, 2250, -1500]},
    ),
    "new plant at its limit, in two hours of a year": (
        town([150, 150], clean("Solar", [1, 0], build_cost=30 * HALF_YEAR, capacity=60)),
        {"built.mw": [60], "buses.price": [38, 50], "money.build_cost": 1800},
    ),
    # It charges c until 30 + 0.2·c = 0.5·(80 − 0.1·c). What it buys goes on its own books.
    "merchant battery": (
        town([50, 300], batteries=battery()),
        {"batteries.charge_mw": [40, 0], "batteries.discharge_mw": [0, 20]}
        | {"buses.price": [38, 76], "tonnes.batteries": 18, "tonnes.consumers": 148.5},
    ),
    "a battery that fills": (
        town([50, 300], batteries=battery(hours=0.2)),
        {"batteries.level_mwh": [10, 0], "buses.price": [34, 78]},
    ),
    "a merchant sells to no datacenter": (
        town([50, 5], batteries=battery(), **cloud([0, 295])),
        {"batteries.discharge_mw": [0, 5], "tonnes.hyperscalers": 0.45 * 295},
    ),
    "a battery with nobody to sell to sets no price": (
        town([0, 0], batteries=battery(), **cloud([5, 200])) | {"consumers": []},
        {"buses.price": [21, 60]},
    ),
    "nothing is stored into the next cycle": (
        town([50, 50, 300, 300], cycle=2, batteries=battery()),
        {"batteries.level_mwh": [0] * 4, "buses.price": [30, 30, 80, 80]},
    ),
    "stored energy wraps round": (
        town([300, 50], batteries=battery()),
        {"batteries.level_mwh": [0, 20], "buses.price": [76, 38]},
    ),
    # It cannot sell, so it gives no more than Cloud's own 10 MW.
    "owned battery": (
        town([40, 290], batteries=battery(owner="Cloud"), **cloud(10)),
        {"batteries.charge_mw": [20, 0], "buyers.mw": [40, 30, 290, 0], "buses.price": [34, 78]}
        | {"tonnes.hyperscalers": 13.5, "tonnes.batteries": 0},
    ),
    # It grows until the spread, 20 − 0.4·size, falls to its cost of 10 $ a cycle.
    "new battery": (
        town([100, 200], batteries=battery(efficiency=1, build_cost=10 * HALF_YEAR)),
        {"built.mw": [25], "buses.price": [45, 55], "money.build_cost": 250},
    ),
    "work waits one period": (
        town([200, 200, 50], **cloud([30, 0, 0], max_delay=1)),
        {"batches.local_mw": [15, 15, 0], "batches.backlog_mwh": [15, 0, 0]},
    ),
    "work waits two periods": (
        town([200, 200, 50], **cloud([30, 0, 0], max_delay=2)),
        {"batches.backlog_mwh": [30, 30, 0], "buses.price": [60, 60, 36]},
    ),
    "waiting work wraps round its own cycle": (
        town([100, 200, 0, 0], cycle=2, **cloud([0, 30, 0, 0], max_delay=1)),
        {"batches.local_mw": [30, 0, 0, 0], "batches.backlog_mwh": [0, 30, 0, 0]},
    ),
    # Work is run until the price reaches its value.
    "dropped work": (
        town([100], **cloud(100, value=50)),
        {"batches.dropped_mw": [50], "buses.price": [50], "money.dropped_work_cost": 2500},
    ),
    "own capacity": (
        town([100], **cloud(50, capacity=30, value=90)),
        {"batches.local_mw": [30], "buses.price": [46], "limit.server_rent": [44]},
    ),
    "firm leases": (
        WEATHERS,
        {"leases.mw": [6, 6, 6], "tonnes.system": 65.62, "money.generation_cost": 5872},
    ),
    "leases that follow the weather": (
        WEATHERS.with_policy(firm_leases=False),
        {"tonnes.system": 64.53, "money.generation_cost": 5736},
    ),
    # A certificate's price makes up what the day's price of power leaves of the 50 $/MWh.
    "annual matching": (
        matched(matching="annual"),
        {"built.mw": [40], "buses.price": [36, 44], "certificates.mw": [40, 0]}
        | {"money.certificate_revenue": 14 * 40 * HALF_YEAR, "limit.matching_rent": [14]},
    ),
    "hourly matching of a share": (
        matched(matching="hourly", clean_share=0.4),
        {"built.mw": [16], "limit.matching_rent": [9.2]},
    ),
    "hourly matching of all": (
        matched(clean("Wind", [0, 1], build_cost=60 * HALF_YEAR), matching="hourly"),
        {"built.mw": [20, 20], "certificates.payment": [10 * 20, 0, 0, 20 * 20]},
    ),
    "an old plant's certificates build nothing": (
        matched(HYDRO | {"capacity": 25}, matching="annual"),
        {"built.mw": [0], "money.certificate_revenue": 0},
    ),
    "new plants only": (matched(HYDRO, matching="annual", new_only=True), {"built.mw": [40]}),
    "same zone only": (
        matched(HYDRO | {"bus": "B"}, matching="annual", same_zone=True) | FAR_HYDRO,
        {"built.mw": [40]},
    ),
    # Hydro is clean only in the first period, and makes both periods' certificates then.
    "a plant that is clean at times": (
        matched(clean("Hydro", 1, c0=45, emission_rate=[0, 600]), matching="annual"),
        {"certificates.mw": [0, 40, 0, 0], "limit.matching_rent": [9]},
    ),
    "gas may count as clean": (matched(matching="annual", clean_rate=450), {"built.mw": [0]}),
}
LOGGED = {
    "built": ["mw"],
    "batteries": ["charge_mw", "discharge_mw", "level_mwh"],
    "batches": ["local_mw", "dropped_mw", "backlog_mwh"],
    "certificates": ["mw", "price"],
    "leases": ["mw"],
}


def figure(result, path):
    table, key = path.split(".")
    if table == "limit":
        return result.limits.query("limit == @key")["shadow_price"].tolist()
    if table in ("money", "tonnes"):
        return (result.money if table == "money" else result.emissions_t)[key]
    return getattr(result, table)[key].tolist()


@pytest.mark.parametrize("name", CASES)
def test_the_agents_and_the_reference_find_the_hand_solution(name):
    data, expected = CASES[name]
    traded = reshuffle.Market(data, tolerance=1e-6).run()
    for result in (traded, reshuffle.solve(data)):
        assert result.converged
        for path, figures in expected.items():
            assert figure(result, path) == pytest.approx(figures, rel=1e-5, abs=1e-3), path


def test_the_trajectory_of_each_feature_ends_at_its_table_and_is_saved(here):
    traded = reshuffle.Market(everything(matching="annual", clean_share=0.5)).run()
    for result in (traded, reshuffle.load_run(traded.save("run"))):
        for name, columns in LOGGED.items():
            logged, final = getattr(result.trajectory, name), getattr(traded, name)
            last = logged[logged["round"] == result.rounds]
            assert len(logged) == result.rounds * len(final) > 0
            # A certificate that nobody trades has an open price, which its table puts at one end.
            used = (final["mw"] > 1e-3).to_numpy() if name == "certificates" else slice(None)
            expected = final[columns].to_numpy()[used]
            assert last[columns].to_numpy()[used] == pytest.approx(expected, abs=1e-6)
            assert (here / "run" / f"{name}.csv").is_file()


@pytest.mark.parametrize(
    ("data", "status", "words"),
    [
        (town([1, 2, 3], cycle=2), 2, "cycle is 2, which does not divide periods (3)"),
        (town([1], batteries=battery(owner="Clod"), **cloud(1)), 2, "Did you mean 'Cloud'?"),
        (town([1], batteries=battery(efficiency=1.2)), 2, "efficiency"),
        (town([1] * 4, cycle=2, **cloud(1, max_delay=3)), 2, "a cycle has only 2 periods"),
        (town([1, 2], weight=[1, 2], batteries=battery()), 2, "weight varies within cycle 1"),
        (
            town([1] * 4, **cloud([50, 0, 0, 0], capacity=20, max_delay=1)),
            3,
            "10 MWh of batch work cannot be finished within max_delay, 1 period (jobs)",
        ),
        (town([1] * 2, **cloud([30, 0], capacity=20)), 3, "raise the capacity of Cloud"),
        (matched(matching="hourly"), 3, "largest clean_share that can be met is 0.5."),
    ],
)
@pytest.mark.parametrize("verb", ["run", "solve", "check"])
def test_what_cannot_be_done_is_told_in_one_message(verb, data, status, words, here, command):
    lines = (f"{key} = {as_toml(value)}" for key, value in data.items())
    (here / "s.toml").write_text("\n".join(lines), "utf-8")
    code, _, message = command(verb, "s.toml")
    assert (code, "Traceback" in message) == (status, False)
    assert words in " ".join(message.split())


def as_toml(value):
    if isinstance(value, dict):
        pairs = (f"{key} = {as_toml(x)}" for key, x in value.items() if x is not None)
        return "{" + ", ".join(pairs) + "}"
    return f"[{', '.join(map(as_toml, value))}]" if isinstance(value, list) else repr(value)
