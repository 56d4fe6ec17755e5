"""Seeded firms, signals and matching rules for the random markets. Half of them have a cap too."""

from datetime import datetime, timedelta
from typing import Any

import numpy as np

from benchmark.random_caps import capped_horizon, capped_market
from benchmark.random_horizons import random_horizon
from benchmark.random_markets import random_market
from reshuffle.market.schema.scenario import Scenario


def mixed_market(seed: int, most_buses: int = 40) -> Scenario:
    draw = capped_market if seed % 2 else random_market
    return _with_mechanisms(draw(seed, most_buses=most_buses), seed, share_with_rules=0.3)


def mixed_horizon(seed: int, most_periods: int = 24) -> Scenario:
    """Those with an odd seed have new plants to match with, and the rules of ``random_horizon``."""
    scenario = random_horizon(seed, seed % 2 == 1, most_periods)
    if seed % 4 > 1:
        scenario = capped_horizon(seed, most_periods)
    return _with_mechanisms(scenario, seed, share_with_rules=1 if seed % 2 else 0.3)


def _with_mechanisms(scenario: Scenario, seed: int, share_with_rules: float) -> Scenario:
    rng, data = np.random.default_rng([seed, 3]), scenario.to_dict()
    data["policy"]["signal"] = rng.choice(["contracts", "average", "marginal"], p=[0.2, 0.5, 0.3])
    has_sloped_demand = any(row.get("elasticity") != 0 for row in data["consumers"])
    if rng.random() < 0.6 and has_sloped_demand:
        _add_firms(rng, data)
    if rng.random() < share_with_rules:
        _add_rules(rng, data, scenario.periods)
    return Scenario.model_validate(data)


def _add_firms(rng: np.random.Generator, data: dict[str, Any]) -> None:
    """One to four firms own the first plant, and about three in four of the others."""
    firms = rng.integers(1, 5)
    for number, row in enumerate(data["generators"]):
        if number == 0 or rng.random() < 0.75:
            row["owner"] = f"F{rng.integers(firms)}"
    data["policy"]["market_power"] = rng.choice([1, rng.uniform(0.05, 1)])


def _add_rules(rng: np.random.Generator, data: dict[str, Any], periods: int) -> None:
    """The periods run over the end of a month, which may fall within a cycle."""
    first = datetime(2025, 2, 1) - timedelta(hours=int(rng.integers(periods)))
    data["timestamps"] = [(first + timedelta(hours=hour)).isoformat() for hour in range(periods)]
    rule = rng.choice(["monthly", "emissions", "hourly"], p=[0.4, 0.4, 0.2])
    data["policy"] |= {"matching": rule, "standard_supply": rule == "hourly" or rng.random() < 0.3}
    data["policy"].setdefault("clean_share", rng.uniform(0.1, 1))
    for row in data["hyperscalers"][1:]:
        if rng.random() < 0.5:
            row["matching"] = rng.choice(["none", "annual", "monthly", "hourly", "emissions"])
