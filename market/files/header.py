"""Finding a table's header, and deciding what each of its columns holds."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from reshuffle.market.errors import InputError
from reshuffle.market.files import units
from reshuffle.market.files.cells import HEADER_ROWS, Cell, Cells, Row, text_of
from reshuffle.market.files.preamble import find_header, holds_units, with_units
from reshuffle.market.files.reading import Reading
from reshuffle.market.files.titles import Column, column_of, nearest_key, same_title, title_index
from reshuffle.market.files.wide import wide_table
from reshuffle.market.words import listing, quoted

_NOTES = re.compile(r"#.*|notes?|comments?|remarks?|description|unnamed:?_?\d+|index|")
_FOOTNOTE = re.compile(r"(?i)(sources?|notes?|quelle|fuente) ?:|[*©]")
_NO_NAME = "", "-", "unit", "units"


@dataclass(frozen=True)
class Layout:
    """What a table should hold, and what the scenario says about its file."""

    table: str
    keys: Sequence[str]
    required: Collection[str] = ()
    series: Sequence[str] = ()  # the keys that may vary by period
    columns: Mapping[str, str] = field(default_factory=dict)  # the file's own titles, by key
    scale: Mapping[str, float] = field(default_factory=dict)
    defaults: Mapping[str, Any] = field(default_factory=dict)
    ignore: Collection[str] | bool = False

    def score(self, row: Sequence[Cell]) -> int:
        """How many of the keys this row would name, if it were the header."""
        named = {column_of(text_of(cell), self.keys)[0] for cell in row} & set(self.keys)
        mapped = {k for k, title in self.columns.items() if any(same_title(x, title) for x in row)}
        return len(named | mapped)

    def fit(self, cells: Cells) -> int:
        return max((self.score(row) for _, row in cells.rows[:HEADER_ROWS]), default=0)


class Header:
    def __init__(self, cells: Cells, layout: Layout, reading: Reading) -> None:
        self._cells, self._layout, self._reading = cells, layout, reading
        scores = [layout.score(row) for _, row in cells.rows[:HEADER_ROWS]]
        if not any(scores):
            raise self._not_found()
        self.index = scores.index(max(scores))
        line, row = cells.rows[self.index]
        self._where, self.titles = cells.place(line), [text_of(cell) for cell in row]
        self.rows = self._rows_of_figures()
        self.columns: dict[Column, int] = {}
        self.extras: list[int] = []
        self._sort_columns()

    def _rows_of_figures(self) -> list[Row]:
        """The rows below, without footnotes. A first row of units joins the titles."""
        rows = list(self._cells.under(self.index))
        while rows and _FOOTNOTE.match(text_of(rows[-1][1][0])) and not any(rows[-1][1][1:]):
            rows.pop()
        if rows and holds_units(rows[0][1]) and text_of(rows[0][1][0]).lower() in _NO_NAME:
            self.titles[1:] = with_units(self.titles, rows.pop(0)[1])[1:]
        return rows

    def _sort_columns(self) -> None:
        layout = self._layout
        for key, title in layout.columns.items():
            self.columns[key, None] = title_index(self._where, self.titles, title)
        for at, title in enumerate(self.titles):
            key, _ = column = column_of(title, [*layout.keys, "period"])
            listed = not isinstance(layout.ignore, bool) and title in layout.ignore
            if at in self.columns.values() or listed:
                continue
            if key not in (*layout.keys, "period") or key in layout.columns:
                self.extras.append(at)
            elif column in self.columns:
                raise InputError(f"{self._where}: there are two columns for {key}. Remove one.")
            else:
                self.columns[column] = at
                self._require_known_unit(key, title)

    def _require_known_unit(self, key: str, title: str) -> None:
        """A title that is a key was written for this product, so it must leave no doubt."""
        note = units.stated(title, key).unclear
        if note and key not in ("period", *self._layout.scale):
            read = f"is read in {units.UNITS[key]}" if key in units.UNITS else "has no unit"
            raise InputError(
                f"{self._where}: {quoted(note)} in column {quoted(title)} is not understood, "
                f"and {key} {read}. If the figures are so, call the column {key}."
            )

    def vet(self, used: Collection[int]) -> None:
        """Refuse a misspelt or missing column, and warn of the extra ones, but for ``used``."""
        layout, keys = self._layout, [*self._layout.keys, "period"]
        words = {self.titles[at]: column_of(self.titles[at], keys)[0] for at in self.extras}
        spent = {self.titles[at] for at in used}
        extras = [x for x, word in words.items() if x not in spent and not _NOTES.fullmatch(word)]
        present = {key for key, _ in self.columns}
        absent = [key for key in layout.keys if key not in present and key not in layout.defaults]
        for title in extras:
            # A file with titles of its own is bound to have some that resemble a key.
            key = nearest_key(words[title], keys, () if layout.columns else absent)
            if key and key not in layout.columns:
                raise InputError(
                    f"{self._where}: unknown column {quoted(title)}. Did you mean {key!r}? To have "
                    f'it ignored, start its name with #, or add ignore = ["{title}"] beside file.'
                )
        if missing := [key for key in absent if key in layout.required]:
            raise self.lacks(missing, extras)
        if extras and layout.ignore is not True:
            self._reading.warn(
                f"{self._cells.name}: these columns are not keys of {layout.table}, and are "
                f"ignored: {listing([quoted(title) for title in extras], most=60)}."
            )

    def lacks(self, keys: list[str], extras: Sequence[str] = ()) -> InputError:
        several = len(keys) > 1
        remedy = f"Add {'them' if several else 'it'}."
        if extras:
            remedy += (
                f" If {listing([quoted(x) for x in extras], last='or')} holds one, say so: "
                f'{self._layout.table} = {{ file = "{self._file}", columns = {{ {keys[0]} = '
                f'"{extras[0]}" }} }}.'
            )
        return InputError(
            f"{self._where}: the {listing(keys)} {'columns are' if several else 'column is'} "
            f"missing. {('name' in keys and self._as_series()) or remedy}"
        )

    @property
    def _file(self) -> str:
        return Path(self._cells.name.partition(", sheet ")[0]).name

    def _not_found(self) -> InputError:
        name, layout = self._cells.name, self._layout
        if advice := self._as_series():
            return InputError(f"{name}: this is not a table of {layout.table}. {advice}")
        wanted = [*map(quoted, layout.columns.values()), *layout.keys]
        return InputError(
            f"{name}: no header was found. Start the table with a row of column names from "
            f"{listing(wanted, most=14)}, separated by commas, semicolons or tabs. If it has "
            f'titles of its own, name them: {layout.table} = {{ file = "{self._file}", columns = '
            f'{{ {layout.keys[0]} = "Its title" }} }}.'
        )

    def _as_series(self) -> str:
        """Advice, if the file has one row for each period and so holds series."""
        layout, cells = self._layout, self._cells
        if not cells.rows or not layout.series:
            return ""
        try:
            table = wide_table(cells, find_header(cells)[1], self._reading)
            if not table.timeline(None).texts or not table.series_columns():
                return ""
        except InputError:
            return ""
        title = table.titles[table.series_columns()[0]]
        if column_of(title, layout.keys)[0] in set(layout.keys) - set(layout.series):
            return ""
        key = "load" if "load" in layout.series else layout.series[0]
        return (
            f"The file has a row for each period, so its columns are series. List the "
            f"{layout.table} in the scenario, and point {key} at a column: {layout.table} = "
            f'[{{ name = "{title}", bus = 1, {key} = {{ file = "{self._file}", column = '
            f'"{title}" }} }}].'
        )
