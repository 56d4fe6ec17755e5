"""Seeded random markets of several periods, which mix everything that links them."""

from typing import Any

import numpy as np

from benchmark.random_markets import Table, random_market
from reshuffle.market.schema.scenario import Scenario


def random_horizon(seed: int, matching: bool = False, most_periods: int = 24) -> Scenario:
    """A market of 3 to 8 buses and 4 to ``most_periods`` periods. Some are infeasible."""
    rng, data = np.random.default_rng([seed, 1]), random_market(seed, most_buses=8).to_dict()
    cycles = int(rng.choice([1, 1, 2, 3]))
    cycle = int(rng.integers(max(2, -(-4 // cycles)), max(most_periods // cycles, 4) + 1))
    periods, buses = cycles * cycle, list(Scenario.model_validate(data).bus_ids)
    load = sum(row.get("load") or row["b0"] / row["b1"] / 1.5 for row in data["consumers"])

    def swinging(depth: float) -> np.ndarray:
        wave = np.sin(2 * np.pi * (np.arange(periods) / cycle + rng.random()))
        return 1 + depth * (0.7 * wave + 0.3 * rng.uniform(-1, 1, periods))

    for row in (*data["consumers"], *data["batches"]):
        key = "load" if "load" in row else "b0"
        row[key] = row[key] * swinging(rng.uniform(0, 0.3))
    for row in data["generators"]:
        if "min_output" not in row and rng.random() < 0.25:
            row["availability"] = np.clip(0.7 * swinging(1), 0, 1)
    for row in data.get("mdcs", ()):
        row["curtailed"] = row.get("curtailed", 0) * np.maximum(swinging(1.5), 0)
    for row in data["batches"]:
        row["max_delay"] = int(rng.choice([0, int(rng.integers(1, cycle + 1))]))
        row["value"] = rng.uniform(20, 400) if rng.random() < 0.3 else None
    for row in data["hyperscalers"]:
        work = sum(
            batch["load"] for batch in data["batches"] if batch["hyperscaler"] == row["name"]
        )
        row["capacity"] = np.max(work) * rng.uniform(0.9, 1.5) if rng.random() < 0.5 else None
    data["generators"] += [
        {"name": f"New{number}", "bus": rng.choice(buses), "c0": 0, "emission_rate": 0}
        | {"capacity": load * rng.uniform(0.1, 1.5), "build_cost": rng.uniform(3e4, 2.5e5)}
        | {"availability": np.clip(rng.uniform(0.2, 0.5) * swinging(rng.uniform(0.3, 2)), 0, 1)}
        for number in range(rng.integers(1 if matching else 0, 4))
    ]
    data["batteries"] = _batteries(rng, buses, data["hyperscalers"], load)
    carried = data["batteries"] or any(row["max_delay"] for row in data["batches"])
    weights = (
        np.repeat(rng.uniform(1, 200, cycles), cycle) if carried else rng.uniform(1, 200, periods)
    )
    data |= {"periods": periods, "cycle": cycle, "weight": weights if rng.random() < 0.7 else 1}
    data["policy"]["firm_leases"] = rng.random() < 0.25
    if matching:
        _add_rules(rng, data, buses)
    return Scenario.model_validate(data)


def _batteries(rng: np.random.Generator, buses: list[str], owners: Table, load: float) -> Table:
    table = []
    for number in range(rng.integers(0, 4)):
        owner = owners[rng.integers(len(owners))]
        owned = {"owner": owner["name"], "bus": owner["bus"]}
        table.append(
            {"name": f"B{number}", "power": load * rng.uniform(0.01, 0.15)}
            | {"hours": rng.choice([1, 2, 4]), "efficiency": rng.choice([1, 0.85, 0.7])}
            | {"build_cost": rng.uniform(2e3, 8e4) if rng.random() < 0.4 else None}
            | (owned if rng.random() < 0.5 else {"bus": rng.choice(buses)})
        )
    return table


def _add_rules(rng: np.random.Generator, data: dict[str, Any], buses: list[str]) -> None:
    def rule(*choices: str) -> dict[str, Any]:
        share = rng.choice([1, rng.uniform(0.3, 1), rng.uniform(0.3, 1)])
        return {"matching": rng.choice(choices), "clean_share": share}

    data["buses"] = [{"id": bus, "zone": rng.choice(["a", "a", "b"])} for bus in buses]
    data["policy"] |= rule("annual", "hourly") | {"clean_rate": rng.choice([0, 250, 500])}
    data["policy"] |= {"new_only": rng.random() < 0.5, "same_zone": rng.random() < 0.3}
    for row in data["hyperscalers"][1:]:
        row |= rule("none", "annual", "hourly")
