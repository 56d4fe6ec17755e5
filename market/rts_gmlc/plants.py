"""RTS-GMLC's generators and battery, and the candidates that may be built beside them."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from reshuffle.market.errors import InputError
from reshuffle.market.matpower.draft import tidy
from reshuffle.market.rts_gmlc.source import WEATHER, Source

Row = dict[str, Any]

KG_PER_POUND = 0.45359237
# $/MW-year: NREL's Annual Technology Baseline for 2030, annualised at 7%.
BUILD_COSTS = {"wind": 154_000.0, "solar": 116_000.0, "battery": 211_000.0}
MOST_BUILT = 3_000.0  # MW of each candidate
_NO_FUEL = {*WEATHER, "CSP", "STORAGE", "SYNC_COND"}
_FUEL_PRICE, _CARBON = "Fuel Price $/MMBTU", "Emissions CO2 Lbs/MMBTU"


def read_units(source: Source, with_fuel: bool) -> pd.DataFrame:
    figures = ["PMax MW", _FUEL_PRICE, "VOM", _CARBON, "Output_pct_0", "HR_avg_0"]
    text = ["GEN UID", "Bus ID", "Unit Type"]
    return source.table("gen.csv", [*text, "Fuel"] if with_fuel else text, figures)


def generators(units: pd.DataFrame) -> Iterator[Row]:
    """A plant that follows the weather has the series of its own name as its capacity."""
    for unit in units.to_dict("records"):
        row = {"name": unit["GEN UID"], "bus": unit["Bus ID"]}
        if unit["Unit Type"] in WEATHER:
            yield row | {"capacity": {"column": row["name"]}, "c0": 0.0, "emission_rate": 0.0}
        elif unit["Unit Type"] not in _NO_FUEL and unit["PMax MW"] > 0:
            fuel = _heat_rate(unit)
            yield row | {
                "capacity": unit["PMax MW"],
                "c0": tidy(fuel * unit[_FUEL_PRICE] + unit["VOM"]),
                "emission_rate": tidy(fuel * unit[_CARBON] * KG_PER_POUND),
            }


def _heat_rate(unit: Row) -> float:
    """MMBtu/MWh at full load: the fuel for the first block of output, and for each further one."""
    share = unit["Output_pct_0"]
    fuel, block = share * unit["HR_avg_0"], 1
    while pd.notna(unit.get(f"Output_pct_{block}")):
        try:
            reached, rate = float(unit[f"Output_pct_{block}"]), float(unit[f"HR_incr_{block}"])
        except (KeyError, ValueError):
            reached = rate = float("nan")
        if pd.isna(reached + rate):
            raise InputError(
                f"gen.csv: {unit['GEN UID']} needs a number in both Output_pct_{block} and "
                f"HR_incr_{block}. Correct them."
            )
        fuel += (reached - share) * rate
        share, block = reached, block + 1
    return fuel / (share or 1) / 1000


def batteries(source: Source, units: pd.DataFrame) -> Iterator[Row]:
    efficiency = "Storage Roundtrip Efficiency"
    percent = source.table("gen.csv", ["GEN UID"], [efficiency])[efficiency]
    stores = source.table("storage.csv", ["GEN UID"], ["Max Volume GWh"])
    gwh = stores.groupby("GEN UID")["Max Volume GWh"].first()
    for number, unit in units[units["Unit Type"] == "STORAGE"].iterrows():
        name, power = unit["GEN UID"], float(unit["PMax MW"])
        if name not in gwh or power <= 0:
            raise InputError(f"{name} needs a row in storage.csv and a PMax MW above 0. Add them.")
        yield {
            "name": name,
            "bus": unit["Bus ID"],
            "power": power,
            "hours": tidy(1000 * gwh[name] / power),
            "efficiency": tidy(percent[number] / 100),
        }


def candidates(
    units: pd.DataFrame, areas: dict[str, str], hyperscalers: list[Row]
) -> tuple[list[Row], list[Row]]:
    """New plants and new batteries.

    An area may copy its largest wind farm and its largest solar farm, at the same bus and with
    the same weather, and put a merchant battery beside the solar farm. A hyperscaler may build a
    battery of its own, since only that can move its purchases to another hour.
    """
    plants, stores = [], []
    battery = {"power": MOST_BUILT, "build_cost": BUILD_COSTS["battery"]}
    for area, local in units[units["PMax MW"] > 0].groupby(units["Bus ID"].map(areas)):
        for kind, unit_type in ("wind", "WIND"), ("solar", "PV"):
            largest = local[local["Unit Type"] == unit_type].nlargest(1, "PMax MW")
            for model in largest.to_dict("records"):
                plants.append(_copy(model, f"New {kind} {area}", BUILD_COSTS[kind]))
                if kind == "solar":
                    stores.append({"name": f"New battery {area}", "bus": model["Bus ID"]} | battery)
    for owner in hyperscalers:
        site = {"name": f"{owner['name']} battery", "bus": owner["bus"], "owner": owner["name"]}
        stores.append(site | battery)
    return plants, stores


def _copy(model: Row, name: str, build_cost: float) -> Row:
    # Rounded down, so that full output is never a share above 1.
    per_mw = int(1e12 / model["PMax MW"]) / 1e12
    return {
        "name": name,
        "bus": model["Bus ID"],
        "capacity": MOST_BUILT,
        "c0": 0.0,
        "emission_rate": 0.0,
        "availability": {"column": model["GEN UID"], "scale": per_mw},
        "build_cost": build_cost,
    }
