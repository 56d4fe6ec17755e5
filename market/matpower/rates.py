"""Emission rates for a case's generators: from the user's table, else from their fuels."""

from collections.abc import Iterator
from pathlib import Path

from reshuffle.market.errors import InputError
from reshuffle.market.files.header import Layout
from reshuffle.market.files.horizon import Horizon
from reshuffle.market.files.opening import open_cells
from reshuffle.market.files.reading import Reading
from reshuffle.market.files.table import read_table
from reshuffle.market.matpower.case import Case
from reshuffle.market.matpower.draft import Draft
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
# PGLib's codes, and other common names.
_SAME_FUEL = {"cow": "coal", "pel": "oil", "nuc": "nuclear", "gas": "ng", "natural gas": "ng"}
_SAME_FUEL |= {"sync": "syncgen", "sync_cond": "syncgen"}
_LAYOUT = Layout(
    "emission rates", ["generator", "name", "fuel", "emission_rate"], ["emission_rate"]
)

Rates = dict[int, tuple[float, str]]  # by row of the gen matrix, from 1: a rate and its source


def emission_rates(draft: Draft, table: Path | None) -> Rates:
    """Unknown rates are left out."""
    fuels: dict[int, tuple[str, str]] = {}
    for row, fuel, source in _fuels(draft.case):
        if fuel and (row not in fuels or (fuel in FUEL_RATES and source == fuels[row][1])):
            fuels[row] = fuel, source
    rates = {row: (FUEL_RATES[x], source) for row, (x, source) in fuels.items() if x in FUEL_RATES}
    return rates | _from_table(draft, table, fuels) if table else rates


def _fuel(word: str) -> str:
    return _SAME_FUEL.get(word.strip().lower(), word.strip().lower())


def _fuels(case: Case) -> Iterator[tuple[int, str, str]]:
    """Each row of gen, a word that may be its fuel, and where that stands. The surest are first."""
    count, listed = len(case.fields["gen"]), case.fields.get("genfuel")
    if listed is not None and (not hasattr(listed, "__len__") or len(listed) not in (0, count)):
        raise InputError(f"{case.path}: genfuel needs one fuel for each of the {count} gen rows.")
    for row, word in enumerate(listed if isinstance(listed, list) else [], 1):
        yield row, _fuel(word), "genfuel"
    for row, (_, *words) in _names(case).items():
        for word in reversed(words):
            yield row, _fuel(word), "the fuels in gen_name"
    for row, word in enumerate(case.gen_comments, 1):
        yield row, _fuel(word), "the fuels in the comments on gen"


def _names(case: Case) -> dict[int, list[str]]:
    """The rows of gen_name: a name, and perhaps a type and a fuel."""
    words, count = case.fields.get("gen_name"), len(case.fields["gen"])
    if not isinstance(words, list) or not words or len(words) % count:
        return {}
    width = len(words) // count
    return {row + 1: words[row * width : (row + 1) * width] for row in range(count)}


def _from_table(draft: Draft, table: Path, fuels: dict[int, tuple[str, str]]) -> Rates:
    reading, count = Reading(), len(draft.case.fields["gen"])
    cells = open_cells(table, None, reading, _LAYOUT.fit)
    entries, places = read_table(cells, _LAYOUT, reading, Horizon(str(table), reading))
    reading.give_warnings()
    names = {row: words[0] for row, words in _names(draft.case).items()}
    by_fuel: Rates = {}
    by_row: Rates = {}
    for entry, place in zip(entries, places, strict=True):
        try:
            rate = fields.number(entry.get("emission_rate", ""))
        except ValueError as error:
            raise InputError(f"{place}: emission_rate {error}") from None
        if unit := entry.get("generator") or entry.get("name"):
            digits = unit.upper().removeprefix("G").removesuffix(".0")
            rows = [row for row in range(1, count + 1) if str(row) == digits]
            rows = rows or [row for row, name in names.items() if name == unit]
            chosen, remedy = by_row, f"Use a row of gen: 1 to {count}, or G1 to G{count}."
        else:
            unit = entry.get("fuel", "")
            rows = [row for row, (fuel, _) in fuels.items() if fuel == _fuel(unit)]
            chosen, remedy = by_fuel, "Give a generator, or a fuel if the case names fuels."
        if not rows and (chosen is by_row or not fuels or not unit):
            raise InputError(f"{place}: {quoted(unit)} matches no generator. {remedy}")
        if not rows:
            draft.note(f"No unit burns these fuels of {table.name}", unit)
        if any(chosen[row][0] != rate for row in rows if row in chosen):
            raise InputError(f"{place}: {quoted(unit)} has a rate already. Remove one of them.")
        chosen |= dict.fromkeys(rows, (rate, table.name))
    return by_fuel | by_row
