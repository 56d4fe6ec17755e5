"""Random markets in round numbers, so that costs tie and loads land exactly on limits."""

import numpy as np

import reshuffle


def tied_market(seed, linked=False):
    rng, periods = np.random.default_rng(seed), 3 if linked else 2

    def pick(*values):
        return values[rng.integers(len(values))]

    def series(*values):
        return [pick(*values) for _ in range(periods)]

    def bus():
        return pick("A", "B", "C")

    plants = [
        {"bus": bus(), "capacity": pick(50, 100), "c0": pick(10, 30, 30), "c1": pick(0, 0, 0, 0.1)}
        | {"name": f"G{n}", "emission_rate": pick(0, 100, 400, 900)}
        for n in range(5)
    ]
    peak = {"capacity": 500, "c0": 80, "emission_rate": 600}
    plants += [{"name": f"Peak{x}", "bus": x} | peak for x in "ABC"]
    market = {
        "format": 1,
        "periods": periods,
        "weight": pick(1, 5),
        "lines": [
            {"from": a, "to": b, "reactance": 0.1, "limit": pick(25, 50, 500)}
            for a, b in ["AB", "BC", "AC"][: pick(2, 3)]
        ],
        "generators": plants,
        "consumers": [
            {"name": f"Town{x}", "bus": x, "load": series(50, 100), "elasticity": 0} for x in "ABC"
        ],
        "hyperscalers": [{"name": f"H{n}", "bus": bus(), "delta": pick(1, 1, 0.9)} for n in "12"],
        "batches": [{"name": n, "hyperscaler": f"H{n}", "load": series(25, 50)} for n in "12"],
        "mdcs": [{"name": "Edge", "bus": bus(), "capacity": 25, "curtailed": series(0, 25)}],
    }
    if linked:
        market["batches"][0]["max_delay"] = 1
        market["batteries"] = [{"name": "Store", "bus": bus(), "power": 25, "efficiency": 1}]
        plants[0] |= {"build_cost": 8760 * pick(10, 20)}
        market["policy"] = {"matching": pick("none", "annual", "hourly"), "clean_share": 0.2}
        plants[1] |= {"emission_rate": 0}
    return reshuffle.load_scenario(market)


def drawn_market(seed, linked=False):
    """A tied market whose demand curves and forward floors are drawn from a tied dispatch."""
    market, rng = tied_market(seed, linked).to_dict(), np.random.default_rng([seed, 1])
    for row in market["consumers"]:
        row["elasticity"] = rng.choice([0, -0.2, -0.2]) if seed % 3 else 0
    for row in market.get("batteries", ()):
        row["efficiency"] = rng.choice([1, 0.8])
    policy = {"forward": rng.choice([0, 0.5, 0.75]), "carbon_price": rng.choice([0, 0, 50])}
    return market | {"policy": market.get("policy", {}) | policy}
