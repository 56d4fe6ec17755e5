"""A scenario's table from a CSV file, a workbook or a DataFrame.

A per-period series may be a list in one cell (``100 | 120`` or ``[100, 120]``), a column for each
period (``load_1``, ``load_2``), a row for each period, or a column of another file (``load.file``
and ``load.column``).
"""

import re
import tomllib
from collections.abc import Mapping
from typing import Any

from reshuffle.market.errors import InputError
from reshuffle.market.files import units
from reshuffle.market.files.cells import Cell, Cells, text_of
from reshuffle.market.files.csv_text import unguarded
from reshuffle.market.files.header import Header, Layout
from reshuffle.market.files.horizon import Horizon
from reshuffle.market.files.long_table import Record, gathered, period_columns
from reshuffle.market.files.numerals import Numerals, split
from reshuffle.market.files.reading import Reading
from reshuffle.market.files.times.columns import TOTALS
from reshuffle.market.files.times.timeline import Timeline
from reshuffle.market.words import quoted

_TEXT = {"name", "id", "bus", "from", "to", "hyperscaler", "consumers_only", "generator", "fuel"}
_TEXT |= {"zone", "owner", "matching", "file", "column", "sheet"}
_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!)")


def read_table(
    cells: Cells, layout: Layout, reading: Reading, horizon: Horizon
) -> tuple[list[Record], list[str]]:
    """The rows, and where each of them stands in the file."""
    header = Header(cells, layout, reading)
    lines = [
        (cells.place(line), row)
        for line, row in header.rows
        if any(text_of(row[at]) for at in header.columns.values())
    ]
    places, rows = [place for place, _ in lines], [row for _, row in lines]
    times = period_columns(header, rows)
    header.vet(used=times.roles.values())
    figures = (
        item
        for (key, part), at in header.columns.items()
        if not {key, part} & {*_TEXT, "batches", "period"}
        for row in rows
        if isinstance(row[at], str)
        for item in _items(text_of(row[at])) or [row[at]]
    )
    reader = _RowReader(header, layout, Numerals(figures, cells.delimiter, reading))
    records = [reader.record(place, row) for place, row in lines]
    if len(rows) > 1 and str(records[-1].get("name", "")).lower().rstrip(":") in TOTALS:
        raise InputError(f"{places[-1]}: this looks like a row of totals. Delete it, or rename it.")
    timeline = Timeline.plain(1)
    if times.roles:
        records, places, timeline = gathered(
            cells.name,
            list(zip(places, rows, records, strict=True)),
            times,
            layout,
            reading,
            horizon,
        )
    for (key, part), at in header.columns.items():
        title = header.titles[at]
        if key not in _TEXT and not isinstance(part, str):
            # Energy is power only over a known time, which a figure that never varies lacks.
            timed = key in layout.series and bool(times.roles or part is not None)
            spelt, scale = f"scale = {{{{ {key} = {{:g}} }}}}", layout.scale.get(key)
            where = f"{cells.name}: column {quoted(title)}"
            unit = units.stated(title, key)
            if unit.energy and unit.factor == 1 and not timed and key in layout.columns:
                unit = units.Stated(unclear=unit.text)  # MWh may be those of each hour
            horizon.require_unit(unit, key, where, spelt, scale, timeline if timed else None)
    for place, record in zip(places, records, strict=True):
        for key in layout.series:
            if type(record.get(key)) is list:
                horizon.add(f"{key} in {place}", Timeline.plain(len(record[key])))
    return [_with_defaults(record, layout.defaults) for record in records], places


def _with_defaults(record: Record, defaults: Mapping[str, Any]) -> Record:
    """A default may name the file of a series, and leave its column to each row."""
    both = [
        key for key in defaults if all(isinstance(x.get(key), Mapping) for x in (record, defaults))
    ]
    return {**defaults, **record, **{key: {**defaults[key], **record[key]} for key in both}}


class _RowReader:
    def __init__(self, header: Header, layout: Layout, numerals: Numerals) -> None:
        self._header, self._layout, self._numerals = header, layout, numerals
        self._periods: dict[str, list[int]] = {}  # of the keys that have a column for each
        for key, part in header.columns:
            if isinstance(part, int):
                self._periods.setdefault(key, []).append(part)

    def record(self, place: str, row: list[Cell]) -> Record:
        parts: dict[str, dict[Any, Any]] = {}
        for (key, part), at in self._header.columns.items():
            if key == "period" or (isinstance(row[at], str) and not text_of(row[at])):
                continue
            try:
                value = self._value(part if isinstance(part, str) else key, row[at], at)
            except ValueError as error:
                raise InputError(f"{place}: {key} {error}") from None
            parts.setdefault(key, {})[part] = value
        return {key: self._joined(place, key, found) for key, found in parts.items()}

    def _joined(self, place: str, key: str, parts: dict[Any, Any]) -> Any:
        kinds = {type(part) for part in parts}
        if len(kinds) > 1:
            raise InputError(f"{place}: {key} is given both once and by period. Remove one.")
        if kinds != {int}:
            return parts.get(None, parts)
        periods = range(min(*self._periods[key], 1), max(self._periods[key]) + 1)
        if absent := [period for period in periods if period not in parts]:
            raise InputError(
                f"{place}: {key} has nothing for period {absent[0]}. Fill in a column "
                f"{key}_{absent[0]}, with 0 if that is meant."
            )
        return [parts[period] for period in periods]

    def _value(self, key: str, cell: Cell, at: int) -> Any:
        if hasattr(cell, "__len__") and not isinstance(cell, str):
            return cell  # a list or a Series in a DataFrame
        text = text_of(cell)
        if _SPREADSHEET_ERROR.fullmatch(text):
            raise ValueError(f"is {quoted(text)}, a spreadsheet's error. Mend that cell.")
        if key in _TEXT:
            return unguarded(text[2:-1] if re.fullmatch(r'="[^"]*"', text) else text)
        if key == "batches":
            text = re.sub(r"""["']""", "", text.strip("[]")) if text.startswith("[") else text
            return [unguarded(name.strip()) for name in re.split(r"[,;|\n]", text) if name.strip()]
        if text.startswith("{"):
            return _inline_table(text)
        if type(cell) in (int, float) or (items := _items(text)) is None:
            return self._figure(key, cell, at)
        if re.search(r"[|;]\s*[|;]|,\s*,", text):
            raise ValueError(f"is {quoted(text)}, in which one figure is left out. Fill it in.")
        values = [self._figure(key, item, at) for item in items]
        return (
            [values[n : n + 2] for n in range(0, len(values), 2)] if key == "segments" else values
        )

    def _figure(self, key: str, cell: Cell, at: int) -> Any:
        scale = self._layout.scale.get(key)
        value = cell
        if type(cell) not in (int, float):
            value = self._numerals.read(text_of(cell), key if scale is None else None)
        title = self._header.titles[at]
        if isinstance(value, str):
            return value
        if scale is None and units.stated(title, key).percent and not split(text_of(cell))[1]:
            return value / 100
        return value if scale is None else value * scale


def _inline_table(text: str) -> Any:
    try:
        return tomllib.loads(f"cell = {text}")["cell"]
    except (ValueError, RecursionError):
        raise ValueError(
            f'is {quoted(text)}. Name a series like {{ file = "load.csv", column = "North" }}.'
        ) from None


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
