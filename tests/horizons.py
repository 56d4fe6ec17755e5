"""Markets of a few periods on one bus. Gas sets the price: 20 $/MWh, plus 0.2 for each MW."""

GAS = {"name": "Gas", "bus": "A", "capacity": 400, "c0": 20, "c1": 0.2, "emission_rate": 450}
HALF_YEAR = 4380


def town(homes, *plants, **tables):
    """A fixed load for each period, with gas and any other plants to serve it."""
    consumers = [{"name": "Homes", "bus": "A", "load": homes, "elasticity": 0}]
    return {"periods": len(homes), "generators": [GAS, *plants], "consumers": consumers} | tables


def clean(name, availability, **cells):
    plant = {"name": name, "bus": "A", "capacity": 200, "c0": 0, "emission_rate": 0}
    return plant | {"availability": availability} | cells


def cloud(load, capacity=None, **batch):
    return {
        "hyperscalers": [{"name": "Cloud", "bus": "A", "capacity": capacity}],
        "batches": [{"name": "jobs", "load": load} | batch],
    }


def battery(**cells):
    return [{"name": "Store", "bus": "A", "power": 50, "efficiency": 0.5} | cells]


def everything(**policy):
    """Two cycles of two periods on two buses, with one of every kind of participant."""
    return {
        "periods": 4,
        "cycle": 2,
        "weight": [3000, 3000, 1380, 1380],
        "buses": [{"id": "A", "zone": "a"}, {"id": "B", "zone": "b"}],
        "lines": [{"from": "A", "to": "B", "reactance": 0.1, "limit": 60}],
        "generators": [
            GAS | {"segments": [[150, 25]]},
            {"name": "Coal", "bus": "B", "capacity": 90, "c0": 15, "c1": 0.1, "emission_rate": 900},
            clean("Solar", [0.9, 0, 0.5, 0.1], build_cost=150_000),
            clean("Wind", [0.2, 0.3, 0.1, 0.6], bus="B", capacity=50),
        ],
        "consumers": [{"name": "Homes", "bus": "A", "b0": [120, 220, 110, 200], "b1": 0.5}],
        "hyperscalers": [{"name": "Cloud", "bus": "A", "capacity": 45}],
        "batches": [
            {"name": "chat", "load": [20, 30, 20, 25], "value": 65},
            {"name": "jobs", "load": 20, "max_delay": 1},
        ],
        "mdcs": [{"name": "Edge", "bus": "B", "capacity": 6, "curtailed": [4, 0, 1, 8]}],
        "batteries": [
            *battery(power=10, efficiency=0.85, hours=1),
            *battery(name="Own", owner="Cloud", efficiency=0.9, build_cost=80_000),
        ],
        "policy": policy,
    }
