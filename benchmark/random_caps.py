"""Seeded carbon policies for the random markets: a cap, a zone and a rule for imports."""

import numpy as np

from benchmark.random_horizons import random_horizon
from benchmark.random_markets import random_market
from reshuffle.market.model.horizon import horizon_of
from reshuffle.market.model.roster import Roster
from reshuffle.market.schema.scenario import Scenario


def capped_market(seed: int, most_buses: int = 40) -> Scenario:
    return _with_carbon_policy(random_market(seed, most_buses=most_buses), seed)


def capped_horizon(seed: int, most_periods: int = 24) -> Scenario:
    """Every other one has matching rules too."""
    return _with_carbon_policy(random_horizon(seed, seed % 2 == 1, most_periods), seed)


def _with_carbon_policy(scenario: Scenario, seed: int) -> Scenario:
    """Some caps are slack, some are 0, and some cannot be met. A few zones have only a price."""
    rng, data = np.random.default_rng([seed, 2]), scenario.to_dict()
    given = {bus.id: bus.zone for bus in scenario.buses}
    zones = {bus: given.get(bus) or rng.choice(["a", "b"]) for bus in scenario.bus_ids}
    data["buses"] = [{"id": bus, "zone": zone} for bus, zone in zones.items()]
    policy, inside = data["policy"], np.ones(len(zones), dtype=bool)
    if rng.random() < 0.8:
        policy["carbon_zone"] = rng.choice(list(zones.values()))
        policy["carbon_imports"] = rng.choice(["free", "own-rate", "flat-rate"], p=[0.2, 0.4, 0.4])
        policy["import_rate"] = rng.choice([428, rng.uniform(0, 1200)])
        inside = np.array([zone == policy["carbon_zone"] for zone in zones.values()])
    if not inside.all() and rng.random() < 0.1:
        policy["carbon_price"] = rng.uniform(5, 100)
    else:
        share = rng.choice([0, rng.uniform(0.2, 1), rng.uniform(1, 3)], p=[0.05, 0.8, 0.15])
        policy["carbon_cap"] = share * inside.mean() * _rough_tonnes(scenario)
    return Scenario.model_validate(data)


def _rough_tonnes(scenario: Scenario) -> float:
    """What the plants would emit if all ran at half of what they can."""
    block = horizon_of(scenario, Roster(scenario))
    return float(block.weight @ (block.capacity * block.emission_rate).sum(axis=1)) / 2000
