"""A scenario's table from a CSV file.

A per-period series may be a list in one cell (``100 | 120`` or ``[100, 120]``), a column for each
period (``load_1``, ``load_2``), or a row for each period with a ``period`` column.
"""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from reshuffle.market.errors import InputError
from reshuffle.market.files.csv_sheet import Column, read_sheet
from reshuffle.market.files.csv_text import unguarded
from reshuffle.market.files.numerals import Numerals
from reshuffle.market.words import quoted

_TEXT = {"name", "id", "bus", "from", "to", "hyperscaler", "consumers_only", "generator", "fuel"}
_TEXT |= {"zone", "owner", "matching"}
_TOTALS = {"total", "totals", "sum", "grand total", "summe", "gesamt"}

Record = dict[str, Any]


def read_table(
    path: Path, keys: Sequence[str], encoding: str | None = None
) -> tuple[list[Record], list[str]]:
    """The rows, and where each of them stands in the file."""
    sheet = read_sheet(path, [*keys, "period"], encoding)
    figures = (
        item
        for _, cells in sheet.rows
        for (key, _), cell in cells.items()
        if key not in _TEXT and key != "batches"
        for item in _items(cell) or [cell]
    )
    numerals = Numerals(figures, sheet.delimiter)
    places = [f"{path}, line {line}" for line, _ in sheet.rows]
    rows = [_record(at, cells, numerals) for at, (_, cells) in zip(places, sheet.rows, strict=True)]
    if len(rows) > 1 and str(rows[-1].get("name", "")).lower().rstrip(":") in _TOTALS:
        raise InputError(f"{places[-1]}: this looks like a row of totals. Delete it, or rename it.")
    if any("period" in row for row in rows):
        return _gathered(rows, places)
    return rows, places


def _record(place: str, cells: dict[Column, str], numerals: Numerals) -> Record:
    record: Record = {}
    spread: dict[str, dict[int, Any]] = {}
    for (key, period), cell in cells.items():
        try:
            value = _value(key, cell, numerals)
        except ValueError as error:
            raise InputError(f"{place}: {key} {error}") from None
        if period is None:
            record[key] = value
        else:
            spread.setdefault(key, {})[period] = value
    for key, by_period in spread.items():
        if key in record:
            raise InputError(f"{place}: {key} is given both once and by period. Remove one.")
        record[key] = _in_order(place, key, by_period)
    return record


def _value(key: str, cell: str, numerals: Numerals) -> Any:
    if key in _TEXT:
        return unguarded(cell[2:-1] if re.fullmatch(r'="[^"]*"', cell) else cell)
    if key == "batches":
        if cell.startswith("["):
            cell = re.sub(r"""["']""", "", cell.strip("[]"))
        return [unguarded(name.strip()) for name in re.split(r"[,;|\n]", cell) if name.strip()]
    if (items := _items(cell)) is None:
        return numerals.read(cell)
    values = [numerals.read(item) for item in items]
    return [values[at : at + 2] for at in range(0, len(values), 2)] if key == "segments" else values


def _items(cell: str) -> list[str] | None:
    """The entries of a list, or None if the cell holds a single value."""
    if re.search(r"[;|]", cell):
        separator = r"[;|:\[\]]"
    elif cell.startswith("["):
        separator = r"[,\s\[\]]"
    elif ":" in cell:
        separator = ":"
    else:
        return None
    return [item.strip() for item in re.split(separator, cell) if item.strip()]


def _gathered(rows: list[Record], places: list[str]) -> tuple[list[Record], list[str]]:
    """Merge the rows that describe one thing in several periods."""
    groups: dict[str, tuple[str, dict[Any, Record]]] = {}
    for row, place in zip(rows, places, strict=True):
        name = str(row.get("name") or row.get("id") or f"{row.get('from')}-{row.get('to')}")
        by_period = groups.setdefault(name, (place, {}))[1]
        period = row.pop("period", None)
        if not isinstance(period, float | None):
            raise InputError(f"{place}: period is {quoted(period)}. Number the periods from 1.")
        if period in by_period or (by_period and None in (period, *by_period)):
            raise InputError(
                f"{place}: {quoted(name)} appears twice for one period. Give it one row with no "
                "period, or one row for each."
            )
        by_period[period] = row
    merged = []
    for place, by_period in groups.values():
        ordered = [by_period[None]] if None in by_period else _in_order(place, "period", by_period)
        record: Record = {}
        for key in dict.fromkeys(key for row in ordered for key in row):
            values = [row[key] for row in ordered if key in row]
            if 1 < len(values) < len(ordered) or key not in ordered[0]:
                raise InputError(f"{place}: {key} is empty in some periods. Fill in all of them.")
            record[key] = values[0] if all(value == values[0] for value in values) else values
        merged.append(record)
    return merged, [place for place, _ in groups.values()]


def _in_order(place: str, key: str, by_period: dict[Any, Any]) -> list[Any]:
    periods = range(1, len(by_period) + 1)
    if absent := [period for period in periods if period not in by_period]:
        raise InputError(
            f"{place}: {key} has nothing for period {absent[0]}. Count from 1, with no gaps."
        )
    return [by_period[period] for period in periods]
