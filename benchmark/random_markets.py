"""Seeded random markets that mix every feature of the model."""

from typing import Any

import numpy as np

from reshuffle.market.schema.scenario import Scenario

Table = list[dict[str, Any]]


def random_market(seed: int, mw: float = 1.0, money: float = 1.0, most_buses: int = 40) -> Scenario:
    """A market of 3 to ``most_buses`` buses, with every MW figure and every price scaled.

    Some are infeasible.
    """
    rng = np.random.default_rng(seed)
    buses = int(rng.integers(3, most_buses + 1))
    loads = rng.uniform(10, 200, rng.integers(1, buses + 1)) * mw
    hyperscalers = [
        {"name": f"H{h}", "bus": int(rng.integers(buses))}
        | ({"delta": _delta(rng)} if rng.random() < 0.4 else {})
        for h in range(rng.choice([1, 1, 2, 3]))
    ]
    batch_count = int(rng.integers(len(hyperscalers), 7))
    batches = [
        {
            "name": f"b{b}",
            "load": rng.uniform(0.05, 0.25) * loads.sum() / batch_count,
            "hyperscaler": f"H{b % len(hyperscalers)}",
        }
        for b in range(batch_count)
    ]
    return Scenario.model_validate(
        {
            "name": f"random-{seed}",
            "lines": _lines(rng, buses, loads.sum()),
            "generators": _generators(rng, buses, loads.sum(), mw, money),
            "consumers": _consumers(rng, buses, loads, money),
            "hyperscalers": hyperscalers,
            "batches": batches,
            "mdcs": _mdcs(rng, buses, batch_count, loads.sum()),
            "policy": {
                "delta": _delta(rng),
                "disclosure": str(rng.choice(["ex-post", "ex-ante"])),
                "forward": rng.choice([0, 0, rng.uniform(0.2, 0.95)]),
                "carbon_price": rng.choice([0, 0, 0, rng.uniform(5, 100)]) * money,
            },
        }
    )


def _delta(rng: np.random.Generator) -> float:
    return float(rng.choice([0.01, 1.0, rng.uniform(0.01, 1)], p=[0.1, 0.15, 0.75]))


def _lines(rng: np.random.Generator, buses: int, load: float) -> Table:
    tree = [(int(rng.integers(bus)), bus) for bus in range(1, buses)]
    loops = [tuple(rng.choice(buses, 2, replace=False)) for _ in range(rng.integers(buses))]
    return [
        {"name": f"L{k}", "from": int(start), "to": int(end), "reactance": rng.uniform(0.02, 0.3)}
        | ({"limit": rng.uniform(0.5, 2.5) * load / buses**0.7} if rng.random() < 0.8 else {})
        for k, (start, end) in enumerate(tree + loops)
    ]


def _generators(
    rng: np.random.Generator, buses: int, load: float, mw: float, money: float
) -> Table:
    sizes = rng.uniform(0.1, 1, rng.integers(2, buses + 2))
    table: Table = []
    for capacity in sizes / sizes.sum() * load * rng.uniform(1.3, 2.2):
        units = int(rng.choice([1, 1, 1, 2, 3]))
        unit = {
            "bus": int(rng.integers(buses)),
            "capacity": capacity / units,
            "c0": rng.choice([0, rng.uniform(5, 60)], p=[0.1, 0.9]) * money,
            "c1": rng.choice([0, rng.uniform(0.005, 0.3)], p=[0.35, 0.65]) * money / mw,
            "emission_rate": rng.choice([0, rng.uniform(20, 1000)], p=[0.25, 0.75]),
            "min_output": rng.choice([0, 0.3], p=[0.9, 0.1]) * capacity / units,
            "consumers_only": bool(rng.random() < 0.05),
        }
        table += [unit | {"name": f"G{len(table) + copy}"} for copy in range(units)]
    return table


def _consumers(rng: np.random.Generator, buses: int, loads: np.ndarray, money: float) -> Table:
    table: Table = []
    for number, load in enumerate(loads):
        price = rng.uniform(30, 90) * money
        curves = [
            {"load": load, "elasticity": 0},
            {"load": load, "price": price, "elasticity": -rng.uniform(0.05, 0.8)},
            {"b0": 3 * price, "b1": 2 * price / load},
        ]
        curve = curves[rng.choice(3, p=[0.2, 0.5, 0.3])]
        table.append({"name": f"C{number}", "bus": int(rng.integers(buses))} | curve)
    return table


def _mdcs(rng: np.random.Generator, buses: int, batches: int, load: float) -> Table:
    table: Table = []
    for number in range(rng.integers(0, 5)):
        capacity = rng.uniform(0.002, 0.05) * load
        table.append(
            {
                "name": f"M{number}",
                "bus": int(rng.integers(buses)),
                "capacity": capacity,
                "curtailed": rng.choice([0, rng.uniform(0.05, 1.5)], p=[0.3, 0.7]) * capacity,
                "batches": [f"b{b}" for b in range(batches) if rng.random() < 0.65],
            }
        )
    return table
