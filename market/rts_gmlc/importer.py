"""RTS-GMLC as a scenario: ``import_rts(RtsOptions(start="2020-04-10", days=1)).scenario()``."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reshuffle.market.errors import InputError
from reshuffle.market.matpower.datacenters import Datacenters, Site
from reshuffle.market.matpower.draft import tidy
from reshuffle.market.progress import working
from reshuffle.market.rts_gmlc import plants
from reshuffle.market.rts_gmlc.areas import merged
from reshuffle.market.rts_gmlc.days import HOURS, stretch, typical_days
from reshuffle.market.rts_gmlc.plants import BUILD_COSTS, MOST_BUILT, Row
from reshuffle.market.rts_gmlc.source import WEATHER, Source
from reshuffle.market.schema.scenario import Scenario, validated
from reshuffle.market.words import counted, listing

_LOAD = "Load of area "  # how the title of each area's series starts


@dataclass(frozen=True)
class RtsOptions:
    folder: Path | None = None  # None for the data package
    start: str | None = None
    days: int | None = None
    typical_days: int | None = None
    battery: bool = False
    candidates: bool = False
    elasticity: float = 0.0
    line_scale: float = 1.0
    hyperscalers: Sequence[Site] = ()
    mdcs: Sequence[Site] = ()
    by_area: bool = False
    linked: bool = False


@dataclass(frozen=True, eq=False)
class Imported:
    """In ``tables``, a dict in place of a figure names a column of ``series``, and its scale."""

    description: str
    tables: dict[str, list[Row]]
    series: pd.DataFrame  # MW in each hour, and for typical days their weight
    notes: list[str]
    notice: str
    cycle: int | None  # None lets batteries carry energy through all the hours

    def hardest_day(self) -> slice:
        """The hours of the day on which the load most exceeds the wind, sun and water."""
        load = self.series.filter(like=_LOAD)
        capacities = (plant["capacity"] for plant in self.tables["generators"])
        supply = self.series[[each["column"] for each in capacities if isinstance(each, dict)]]
        first = int((load.sum(axis=1) - supply.sum(axis=1)).argmax()) // HOURS * HOURS
        return slice(first, first + HOURS)

    def scenario(self, name: str = "rts-gmlc", hours: slice = slice(None)) -> Scenario:
        series = self.series.iloc[hours]

        def figure(value: Any) -> Any:
            if not isinstance(value, dict):
                return value
            return series[value["column"]].to_numpy(float) * value.get("scale", 1.0)

        data = {
            "name": name,
            "description": self.description,
            "periods": len(series),
            "cycle": self.cycle,
            "weight": series["weight"].to_numpy() if "weight" in series else 1.0,
            "timestamps": series.index.strftime("%Y-%m-%dT%H:%M").tolist(),
        }
        for table, rows in self.tables.items():
            data[table] = [{key: figure(value) for key, value in row.items()} for row in rows]
        return validated(data, name)


@working("Reading RTS-GMLC")
def import_rts(options: RtsOptions) -> Imported:
    if options.linked and options.typical_days is not None:
        raise InputError(
            "--linked cannot go with --typical-days, because typical days do not follow one "
            "another. Leave one of them out."
        )
    source = Source.find(options.folder)
    buses = source.table("bus.csv", ["Bus ID", "Area"], ["MW Load", "lat", "lng"])
    areas = dict(zip(buses["Bus ID"], buses["Area"], strict=True))
    units = plants.read_units(source, options.by_area)
    series, groups = _series(source, units, areas)
    series = stretch(series, options.start, options.days)
    span = f"{counted(len(series) // HOURS, 'day')} from {series.index[0]:%Y-%m-%d}"

    datacenters = Datacenters(options.hyperscalers, options.mdcs)
    example = buses["Bus ID"][buses["MW Load"].idxmax()]
    sites, remedy = {*areas}, f"Use a Bus ID of bus.csv, such as {example}"
    if options.by_area:
        sites, remedy = sites | {*areas.values()}, f"{remedy}, or an area, such as {areas[example]}"
    datacenters.require_buses(sites, "RTS-GMLC", f"{remedy}.")
    if options.by_area:
        datacenters = Datacenters(
            _in_areas(options.hyperscalers, areas), _in_areas(options.mdcs, areas)
        )
    added, notes = datacenters.tables(series.filter(like=_LOAD).sum(axis=1).mean())
    tables = {
        "buses": list(_buses(buses)),
        "lines": list(_lines(source, options.line_scale)),
        "generators": list(plants.generators(units)),
        "consumers": list(_consumers(buses, options.elasticity)),
        **added,
        "batteries": list(plants.batteries(source, units)) if options.battery else [],
    }
    if options.candidates:
        new_plants, new_batteries = plants.candidates(units, areas, added.get("hyperscalers", []))
        tables["generators"] += new_plants
        tables["batteries"] += new_batteries
        notes.append(_note_on_candidates([*new_plants, *new_batteries]))
    if options.typical_days is not None:
        series = typical_days(series, options.typical_days, groups)
        span = f"{counted(options.typical_days, 'typical day')} for {span}"
        notes.append(_note_on_typical_days(series))
        span += ", so its results are an estimate"
    if options.by_area:
        tables, series = merged(tables, series, units)
    tables = {table: rows for table, rows in tables.items() if rows}
    notes += _conventions(options)
    description = f"RTS-GMLC{' by area' if options.by_area else ''}, {span}."
    cycle = None if options.linked else HOURS
    return Imported(description, tables, series, notes, source.notice(), cycle)


def _in_areas(sites: Sequence[Site], areas: dict[str, str]) -> list[Site]:
    return [(areas.get(bus, bus), mw, curtailed) for bus, mw, curtailed in sites]


def _series(
    source: Source, units: pd.DataFrame, areas: dict[str, str]
) -> tuple[pd.DataFrame, dict[str, str]]:
    """Every series, and for each its group: its kind and its area."""
    load = source.series("Load", sorted(set(areas.values()))).add_prefix(_LOAD)
    parts, groups = [load], {column: column for column in load}
    for kind, plants_of_kind in units.groupby(units["Unit Type"].map(WEATHER)):
        parts.append(source.series(kind, plants_of_kind["GEN UID"].tolist()))
        if not parts[-1].index.equals(load.index):
            raise InputError(
                f"{source.folder}: the {kind} series cover other hours than the load. Give all "
                "the day-ahead files the same days."
            )
        for name, bus in zip(plants_of_kind["GEN UID"], plants_of_kind["Bus ID"], strict=True):
            groups[name] = f"{kind} {areas.get(bus)}"
    return pd.concat(parts, axis=1).astype(float), groups


def _buses(buses: pd.DataFrame) -> Iterator[Row]:
    squeeze = np.cos(np.radians(buses["lat"].mean()))  # a degree east is shorter than one north
    for bus in buses.to_dict("records"):
        place = {"x": round(float(bus["lng"] * squeeze), 4), "y": round(bus["lat"], 4)}
        yield {"id": bus["Bus ID"], "zone": bus["Area"], **place}


def _lines(source: Source, line_scale: float) -> Iterator[Row]:
    ends, figures = ["UID", "From Bus", "To Bus"], ["X", "Tr Ratio", "Cont Rating"]
    for line in source.table("branch.csv", ends, figures).to_dict("records"):
        yield {
            "name": line["UID"],
            "from": line["From Bus"],
            "to": line["To Bus"],
            "reactance": tidy(line["X"] * (line["Tr Ratio"] or 1)),
            "limit": tidy(line["Cont Rating"] * line_scale),
        }


def _consumers(buses: pd.DataFrame, elasticity: float) -> Iterator[Row]:
    area_load = buses.groupby("Area")["MW Load"].sum()
    for bus in buses[buses["MW Load"] > 0].to_dict("records"):
        share = tidy(bus["MW Load"] / area_load[bus["Area"]])
        yield {
            "name": f"Load{bus['Bus ID']}",
            "bus": bus["Bus ID"],
            "load": {"column": _LOAD + bus["Area"], "scale": share},
            "elasticity": elasticity,
        }


def _note_on_candidates(rows: list[Row]) -> str:
    names = listing([row["name"] for row in rows], most=12)
    costs = listing([f"{cost / 1000:g} for {kind}" for kind, cost in BUILD_COSTS.items()])
    return (
        f"Up to {MOST_BUILT:,.0f} MW may be built of each of {names}. The costs in $/kW-year are "
        f"{costs}: NREL's Annual Technology Baseline for 2030, annualised at 7%."
    )


def _note_on_typical_days(series: pd.DataFrame) -> str:
    weights = series["weight"].iloc[::HOURS]
    days = listing([f"{day:%Y-%m-%d} ({weight:g})" for day, weight in weights.items()], most=12)
    return (
        f"The typical days, with the number of days that each stands for, are {days}. Each "
        "series is scaled to keep its mean."
    )


def _conventions(options: RtsOptions) -> Iterator[str]:
    if options.by_area:
        yield "Each area is one bus and one zone. The ties are kept, and other lines left out."
        yield "An area's like plants are one plant, with their mean cost and emission rate."
    else:
        yield "Each bus takes its share of its area's day-ahead load, and its area is its zone."
    if options.battery or options.candidates:
        yield (
            "Each battery carries energy through all the hours, and ends as it began."
            if options.linked
            else "Each battery ends each day as it began."
        )
    elif options.linked:
        yield "--linked changes nothing until there is a battery. Add --battery or --candidates."
    if options.elasticity:
        yield f"Each load has elasticity {options.elasticity:g} at its least-cost nodal price."
    else:
        yield "Loads are fixed."
    if options.line_scale != 1:
        yield f"Line limits are {options.line_scale:g} times the continuous rating."
    yield "Wind, solar, rooftop solar and hydro cost nothing, emit nothing and may be curtailed."
    yield "A fuelled unit runs from 0 MW to its maximum, at its average heat rate at full load."
    yield "Left out minimum outputs, ramps, start-up costs, reserves and outages."
    yield "Left out the solar-thermal plant, the DC link and the synchronous condensers."
    if not options.battery:
        yield "Left out the battery. Add --battery to keep it."
    if options.typical_days is not None:
        yield (
            "Results on typical days are an estimate. A year's emissions are off by −4 to +6%, and "
            "rules may change places. For every real hour, use --by-area --linked instead."
        )
