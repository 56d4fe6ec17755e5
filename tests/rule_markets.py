"""Markets and expected figures for the tests of matching rules."""

import csv
import json

from markets import DATA

import reshuffle
from reshuffle.market.files.writer import scenario_text

with (DATA / "expected-two-zones.csv").open(encoding="utf-8") as file:
    EXPECTED = list(csv.DictReader(file))
KEYS = "delta", "carbon_price", "matching", "clean_share", "new_only", "same_zone"


def policy(row):
    cells = {key: EXPECTED[row][key] for key in KEYS}
    return {key: x if key == "matching" else json.loads(x) for key, x in cells.items()}


def day_and_night(**changes):
    """The sun shines by day only. Cloud needs 10 MW by day and by night, and can lease 2."""
    sun = {"name": "Sun", "capacity": 100, "availability": [1, 0], "build_cost": 219_000}
    return {
        "periods": 2,
        "weight": 4380,
        "generators": [
            {"name": "Gas", "bus": "A", "capacity": 500, "c0": 40, "emission_rate": 400},
            {"bus": "A", "c0": 0, "emission_rate": 0} | sun,
        ],
        "consumers": [{"name": "Town", "bus": "A", "load": 100, "elasticity": 0}],
        "hyperscalers": [{"name": "Cloud", "bus": "A"}],
        "batches": [{"name": "work", "load": 10}],
        "mdcs": [{"name": "Edge", "bus": "A", "capacity": 2}],
    } | changes


def written(data, folder):
    file = folder / "market.toml"
    file.write_text(scenario_text(reshuffle.load_scenario(data)), "utf-8")
    return file.name
