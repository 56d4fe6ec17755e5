"""Seeded random markets in which free power is often spare, so that batteries may waste it."""

import numpy as np


def windy_market(seed):
    """Three buses in a ring, with batteries of both sorts and a random policy."""
    rng = np.random.default_rng(seed)
    periods, pick = 6, rng.choice

    def plant(name, capacity, c0, rate, **cells):
        row = {"name": name, "bus": pick(3), "capacity": capacity, "c0": c0, "emission_rate": rate}
        return row | cells

    def battery(name, **cells):
        row = {"name": name, "power": rng.uniform(10, 80), "hours": pick([1, 4])}
        return row | {"efficiency": pick([1, 0.85, 0.6])} | cells

    def weather():
        return rng.random(periods) * (rng.random(periods) < 0.8)

    policy = {"delta": pick([1, 0.9]), "matching": pick(["none", "annual", "hourly"])}
    policy |= {"clean_share": pick([0.7, 1]), "forward": pick([0, 0, 0.3])}
    policy |= [{}, {"carbon_price": 20}, {"carbon_cap": rng.uniform(100, 400)}][pick(3)]
    if rng.random() < 0.3:
        policy |= {"carbon_zone": "a", "carbon_imports": pick(["own-rate", "flat-rate"])}
    return {
        "periods": periods,
        "cycle": pick([3, 6]),
        "buses": [{"id": bus, "zone": zone} for bus, zone in enumerate("aab")],
        "lines": [
            {"from": bus, "to": (bus + 1) % 3, "reactance": 0.1, "limit": pick([60, 500])}
            for bus in range(3)
        ],
        "generators": [
            plant("Wind", 400, 0, 0, availability=weather()),
            plant("Sun", 200, 0, 0, availability=weather()),
            plant("Coal", 80, 20, 1000, segments=[[40, 25]]),
            *(plant(f"Gas {bus}", 200, 50, 400, c1=pick([0, 0.1]), bus=bus) for bus in range(3)),
        ],
        "consumers": [
            {"name": "Town", "bus": 0, "load": rng.uniform(20, 90, periods), "elasticity": 0},
            {"name": "Mill", "bus": pick(3), "b0": 120, "b1": 2},
        ],
        "hyperscalers": [{"name": "Cloud", "bus": 1}],
        "batches": [{"name": "work", "load": 20, "value": 500}],
        "mdcs": [{"name": "Edge", "bus": 2, "capacity": 5, "curtailed": 2}],
        "batteries": [battery("Store", bus=pick(3)), battery("Own", bus=1, owner="Cloud")],
        "policy": policy,
    }
