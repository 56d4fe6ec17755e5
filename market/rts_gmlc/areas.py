"""The system merged by area: one bus to an area, one plant to each kind in it, and the ties."""

from collections.abc import Iterator, Mapping

import pandas as pd

from reshuffle.market.matpower.draft import tidy
from reshuffle.market.rts_gmlc.plants import Row

_GAS = {"CC": "Gas combined cycle", "CT": "Gas turbines"}


def merged(
    tables: dict[str, list[Row]], series: pd.DataFrame, units: pd.DataFrame
) -> tuple[dict[str, list[Row]], pd.DataFrame]:
    """The tables of the merged system, and the series that they refer to.

    Each area's bus has the area's name. Candidates, batteries and datacenters move to it whole.
    """
    areas = {bus["id"]: bus["zone"] for bus in tables["buses"]}

    def moved(row: Row) -> Row:
        return row | {key: areas.get(row[key], row[key]) for key in {"bus", "from", "to"} & {*row}}

    tables = {table: [moved(row) for row in rows] for table, rows in tables.items()}
    kinds = {unit["GEN UID"]: _kind(unit) for unit in units.to_dict("records")}
    alike: dict[tuple[str, str], list[Row]] = {}
    for plant in tables["generators"]:
        if plant["name"] in kinds:
            alike.setdefault((plant["bus"], kinds[plant["name"]]), []).append(plant)
    new = [plant for plant in tables["generators"] if plant["name"] not in kinds]

    existing, weather = [], {}
    for (area, kind), plants in sorted(alike.items()):
        row: Row = {"name": f"{kind} {area}", "bus": area}
        if isinstance(plants[0]["capacity"], dict):
            weather[row["name"]] = series[[plant["name"] for plant in plants]].sum(axis=1).round(4)
            existing.append(plants[0] | row | {"capacity": {"column": row["name"]}})
        else:
            existing.append(row | _fuelled(plants))
    models = {plant["availability"]["column"] for plant in new}
    unused = [column for column in series if column in kinds and column not in models]
    return tables | {
        "buses": list(_centres(tables["buses"])),
        "lines": [line for line in tables["lines"] if line["from"] != line["to"]],
        "generators": existing + new,
        "consumers": list(_loads(tables["consumers"])),
    }, series.drop(columns=unused).assign(**weather)


def _kind(unit: Mapping[str, str]) -> str:
    """Plants are alike if they have one fuel. Gas has two kinds, whose costs are far apart."""
    if unit["Fuel"] == "NG":
        return _GAS.get(unit["Unit Type"], "Gas")
    return unit["Fuel"]


def _fuelled(plants: list[Row]) -> Row:
    """At full output the merged plant costs and emits just what its units do."""
    capacity = sum(plant["capacity"] for plant in plants)
    return {"capacity": tidy(capacity)} | {
        key: tidy(sum(plant[key] * plant["capacity"] for plant in plants) / capacity)
        for key in ("c0", "emission_rate")
    }


def _centres(buses: list[Row]) -> Iterator[Row]:
    places = pd.DataFrame(buses).groupby("zone")[["x", "y"]].mean().round(4)
    for area, place in places.to_dict("index").items():
        yield {"id": area, "zone": area, **place}


def _loads(consumers: list[Row]) -> Iterator[Row]:
    """The loads of an area are shares of one series, so together they are that series."""
    for area, row in {row["bus"]: row for row in consumers}.items():
        yield row | {"name": f"Load{area}", "load": {"column": row["load"]["column"]}}
