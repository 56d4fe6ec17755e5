"""Emission rates for a case's generators: from the user's table, else from ``genfuel``."""

from pathlib import Path

from reshuffle.market.errors import InputError
from reshuffle.market.files.csv_table import read_table
from reshuffle.market.matpower.case import Case
from reshuffle.market.schema import fields
from reshuffle.market.words import quoted

# Direct CO₂ in kg/MWh: United States emissions divided by generation in 2023, from the Energy
# Information Administration, which counts biomass as neutral.
FUEL_RATES = {
    "coal": 1050.0,
    **dict.fromkeys(["ng", "lng"], 437.0),
    **dict.fromkeys(["oil", "dfo", "rfo", "jetfuel"], 1110.0),
    **dict.fromkeys(["biomass", "wood", "hydro", "nuclear", "solar", "wind", "syncgen"], 0.0),
}


def emission_rates(case: Case, table: Path | None) -> dict[int, tuple[float, str]]:
    """By row of the gen matrix, from 1: the rate and its source. Unknown rates are left out."""
    count, fuels = len(case.fields["gen"]), case.fields.get("genfuel") or []
    if not isinstance(fuels, list) or len(fuels) not in (0, count):
        raise InputError(f"{case.path}: genfuel needs one fuel for each of the {count} gen rows.")
    fuel_of = {row: fuel.strip().lower() for row, fuel in enumerate(fuels, 1)}
    rates = {
        row: (FUEL_RATES[fuel], "genfuel") for row, fuel in fuel_of.items() if fuel in FUEL_RATES
    }
    if table is None:
        return rates

    entries, places = read_table(table, ["generator", "name", "fuel", "emission_rate"])
    by_fuel: dict[int, tuple[float, str]] = {}
    by_row: dict[int, tuple[float, str]] = {}
    for entry, place in zip(entries, places, strict=True):
        try:
            rate = fields.number(entry.get("emission_rate", ""), lambda x: x >= 0, "0 or more")
        except ValueError as error:
            raise InputError(f"{place}: emission_rate {error}") from None
        if unit := entry.get("generator") or entry.get("name"):
            digits = unit.upper().removeprefix("G").removesuffix(".0")
            rows = [row for row in range(1, count + 1) if str(row) == digits]
            chosen, remedy = (
                by_row,
                f"Use a row of the gen matrix: 1 to {count}, or G1 to G{count}.",
            )
        else:
            unit = entry.get("fuel", "")
            rows = [row for row, fuel in fuel_of.items() if fuel == unit.lower()]
            chosen, remedy = by_fuel, "Give a generator, or a fuel if the case has genfuel."
        if not rows and (chosen is by_row or not fuels or not unit):
            raise InputError(f"{place}: {quoted(unit)} matches no generator. {remedy}")
        if chosen.keys() & set(rows):
            raise InputError(f"{place}: {quoted(unit)} has a rate already. Remove one of them.")
        chosen |= dict.fromkeys(rows, (rate, table.name))
    return rates | by_fuel | by_row
