"""A series from a wide table, which has a row for each period and a column for each series."""

import re
from datetime import date
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from reshuffle.market.arrays import Floats
from reshuffle.market.errors import InputError
from reshuffle.market.files import units
from reshuffle.market.files.cells import Cell, Cells, text_of
from reshuffle.market.files.numerals import Numerals, readings
from reshuffle.market.files.preamble import holds_units, is_index_name, without_notes
from reshuffle.market.files.reading import Reading
from reshuffle.market.files.times.columns import TimeColumns
from reshuffle.market.files.times.skipped import is_skipped_hour
from reshuffle.market.files.times.spellings import parts_of
from reshuffle.market.files.times.timeline import Timeline
from reshuffle.market.files.titles import title_index
from reshuffle.market.words import quoted


class Wide:
    def __init__(self, cells: Cells, header: int, reading: Reading) -> None:
        self.name, self._reading, self._cells = cells.name, reading, cells
        self.titles = [text_of(title) for title in cells.rows[header][1]]
        # In a text file, what looks like a note at the side may be a figure that a comma shifted.
        rows = list(cells.under(header, side_notes=bool(cells.sheet)))
        self._units = [units.in_title(title) for title in self.titles]
        if rows and holds_units(rows[0][1]):
            self._units = [text_of(cell).strip("()[]") for cell in rows.pop(0)[1]]
        if rows and not self.titles[0] and is_index_name(rows[0][1]):
            self.titles[0] = text_of(rows.pop(0)[1][0])
        rows = [x for x in without_notes(rows) if not is_skipped_hour(x[1], reading.timezone)]
        if not rows:
            raise InputError(f"{self.name}: there are no rows under the header. Add them.")
        self._lines = [cells.rows[header][0], *(line for line, _ in rows)]
        self._rows = [row for _, row in rows]
        self._timelines: dict[Any, Timeline] = {}
        self._figures: dict[tuple[int, str | None], Floats] = {}

    @cached_property
    def times(self) -> TimeColumns:
        return TimeColumns.find(self.titles, self._rows, range(len(self.titles)))

    def series_columns(self) -> list[int]:
        taken = self.times.roles.values()
        return [at for at, title in enumerate(self.titles) if title and at not in taken]

    def place(self, row: int) -> str:
        return self._cells.place(self._lines[row + 1])

    def typed(self, column: int, row: int) -> str:
        return text_of(self._rows[row][column])

    def unit(self, column: int) -> str:
        return self._units[column]

    def timeline(self, time: Any) -> Timeline:
        """``time`` names the column or columns with the times. None finds them; False has none."""
        if str(time) not in self._timelines:
            times = self.times if time is None or time is True else self._named_times(time)
            if times.roles:
                self._require_one_row_each(times)
                found = self._read_times(times)
            else:
                if time is None:
                    self._warn_of_unread_times()
                self._require_no_empty_row()
                found = Timeline.plain(len(self._rows))
            self._timelines[str(time)] = found
        return self._timelines[str(time)]

    def _named_times(self, time: Any) -> TimeColumns:
        names = [] if time is False else time if isinstance(time, list | tuple) else [time]
        among = [title_index(self.name, self.titles, text_of(name)) for name in names]
        times = TimeColumns.find(self.titles, self._rows, among)
        return times if times.roles or not among else TimeColumns({"hour": among[0]}, self.titles)

    def _read_times(self, times: TimeColumns) -> Timeline:
        places = [self.place(row) for row in range(len(self._rows))]
        try:
            return times.timeline(self.name, self._rows, places, self._reading)
        except InputError as error:
            dates = [row[times.roles.get("date", 0)] for row in self._rows]
            as_text = any(isinstance(cell, str) and parts_of(cell) for cell in dates)
            if not (as_text and any(isinstance(cell, date) for cell in dates)):
                raise
            raise InputError(
                f"{error} Only some of these cells are dates to the spreadsheet, so it may have "
                "swapped their day and month. If so, use the file that they came from."
            ) from None

    def _warn_of_unread_times(self) -> None:
        if re.search(r"\d:\d\d", first := self.typed(0, 0)):
            self._reading.warn(
                f"{self.place(0)}: {quoted(first)} cannot be read as a time, so the rows are taken "
                "in order and a missing one would go unnoticed. Write times such as 2025-01-31 "
                "13:00, or add time = false beside file."
            )

    def _require_one_row_each(self, times: TimeColumns) -> None:
        """Refuse a table that stacks several series, with a column that says whose a row is."""
        texts = times.texts(self._rows)
        if 2 * len(set(texts)) > len(texts):
            return
        again = texts.index(texts[0], 1) if texts.count(texts[0]) > 1 else 0
        for at in self.series_columns():
            one, other = self.typed(at, 0), self.typed(at, again)
            if times.roles.keys() & {"date", "year"} and one != other and not readings(one):
                title = self.titles[at]
                raise InputError(
                    f"{self.place(again)}: {quoted(texts[0])} appears again, because each {title} "
                    f"({quoted(one)}, {quoted(other)}) has rows of its own. Give each a column "
                    "instead, or read the file as a table with a row for each period: "
                    f'{{ file = "...", columns = {{ name = "{title}", ... }} }}.'
                )

    def _require_no_empty_row(self) -> None:
        """Without times, nothing else would show that a period is missing."""
        gaps = np.diff(self._lines)  # the first is that under the header
        if (wider := np.flatnonzero(gaps[1:] > gaps.min())).size:
            line = self._lines[1 + wider[0]] + 1
            raise InputError(
                f"{self._cells.place(line)}: the row has no figures, and no column of times shows "
                "whether a period is missing here. Fill it in, or delete it."
            )

    @cached_property
    def _numerals(self) -> Numerals:
        sample = self._rows[:: 1 + len(self._rows) * len(self.titles) // 2_000]
        for rows in sample, self._rows:
            numerals = Numerals(chain(*rows), self._cells.delimiter, self._reading.warn)
            if numerals.settled:
                break
        return numerals

    def figures(self, column: int, key: str | None) -> Floats:
        """In the order of the file. A unit in a cell must be that of ``key``, if there is one."""
        if column in self._all_plain:
            return self._all_plain[column]
        if (column, key) not in self._figures:
            cells = [row[column] for row in self._rows]
            plain = self._numerals.plain_figures(cells)
            found = self._one_by_one(column, cells, key) if plain is None else plain
            self._figures[column, key] = found
        return self._figures[column, key]

    @cached_property
    def _all_plain(self) -> dict[int, Floats]:
        """Every series in one pass, if all hold bare numbers. That is much the quickest way."""
        columns = self.series_columns()
        plain = self._numerals.plain_figures([row[at] for row in self._rows for at in columns])
        if plain is None:
            return {}
        return dict(zip(columns, plain.reshape(len(self._rows), -1).T.copy(), strict=True))

    def _one_by_one(self, column: int, cells: list[Cell], key: str | None) -> Floats:
        texts, known = [text_of(cell) for cell in cells], dict[str, float]()
        figures = np.empty(len(texts))
        for row, (cell, text) in enumerate(zip(cells, texts, strict=True)):
            try:
                if type(cell) not in (int, float) and text not in known:
                    known[text] = self._figure(text, key, texts)
            except ValueError as error:
                when = "".join(f" at {quoted(x)}" for x in self.times.texts([self._rows[row]]) if x)
                raise InputError(
                    f"{self.place(row)}: {quoted(self.titles[column])}{when} {error}"
                ) from None
            figures[row] = cell if type(cell) in (int, float) else known[text]
        return figures

    def _figure(self, text: str, key: str | None, column: list[str]) -> float:
        if not text:
            others = column.count("") - 1
            more = f", and so are {others:,} more of its cells" if others else ""
            raise ValueError(f"is empty{more}. Fill in every period, with 0 if that is meant.")
        value = self._numerals.read(text, key)
        if isinstance(value, str) or np.isnan(value):
            raise ValueError(f"is {quoted(text)}, which is not a number. Write one, such as 12.5.")
        return value


def wide_table(cells: Cells, header: int, reading: Reading) -> Wide:
    if (cells, header) not in reading.kept:
        reading.kept[cells, header] = Wide(cells, header, reading)
    return reading.kept[cells, header]
