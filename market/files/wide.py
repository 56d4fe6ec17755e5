"""A series from a wide table, which has a row for each period and a column for each series."""

import re
from datetime import date
from functools import cached_property, reduce
from typing import Any

import numpy as np

from reshuffle.market.arrays import Floats
from reshuffle.market.errors import InputError
from reshuffle.market.files.cells import Cells, text_of
from reshuffle.market.files.numerals import Numerals, readings
from reshuffle.market.files.preamble import holds_units, is_index_name, with_units, without_notes
from reshuffle.market.files.reading import Reading
from reshuffle.market.files.times.columns import TimeColumns
from reshuffle.market.files.times.spellings import parts_of
from reshuffle.market.files.times.timeline import Timeline
from reshuffle.market.files.titles import title_index
from reshuffle.market.files.unit_words import is_unit
from reshuffle.market.files.units import stated
from reshuffle.market.schema.scenario import FILE_KEYS
from reshuffle.market.words import quoted

_UNIT_TITLE = re.compile(r"(?i)(.*[-_ ])?(units?|uom|einheit)")


class Wide:
    def __init__(self, cells: Cells, header: int, reading: Reading) -> None:
        self.name, self._reading, self._cells = cells.name, reading, cells
        self.titles = [text_of(title) for title in cells.rows[header][1]]
        # In a text file, what looks like a note at the side may be a figure that a comma shifted.
        rows = list(cells.under(header, side_notes=bool(cells.sheet)))
        unit_rows = [row for _, row in cells.rows[:header][-1:] if holds_units(row)]
        if rows and holds_units(rows[0][1]):
            unit_rows.append(rows.pop(0)[1])
        if rows and not self.titles[0] and is_index_name(rows[0][1]):
            self.titles[0] = text_of(rows.pop(0)[1][0])
        rows = without_notes(rows)
        if not rows:
            raise InputError(f"{self.name}: there are no rows under the header. Add them.")
        self._lines = [cells.rows[header][0], *(line for line, _ in rows)]
        self._rows = [row for _, row in rows]
        self._timelines: dict[Any, Timeline] = {}
        self._plain: dict[Timeline, dict[int, Floats]] = {}
        self._figures: dict[tuple[int, str | None, Timeline], Floats] = {}
        self._headings = reduce(with_units, unit_rows, self.titles)
        listed = [at for at, title in enumerate(self.titles) if _UNIT_TITLE.fullmatch(title)]
        self._listed_units = sorted({text_of(row[at]) for at in listed for row in self._rows})

    def heading(self, column: int, key: str) -> str:
        """A title, with any unit that stands over or under it, or else in a column of units."""
        own = self._headings[column]
        found = {f"({x})": stated(f"({x})", key) for x in self._listed_units if is_unit(x)}
        listed = [text for text, unit in found.items() if unit.text and unit.factor]
        return own if stated(own, key).text else " ".join([own, *listed])

    @cached_property
    def times(self) -> TimeColumns:
        return TimeColumns.find(self._headings, self._rows, range(len(self.titles)))

    def series_columns(self) -> list[int]:
        taken = self.times.roles.values()
        return [at for at, title in enumerate(self.titles) if title and at not in taken]

    def place(self, row: int) -> str:
        return self._cells.place(self._lines[row + 1])

    def typed(self, column: int, row: int) -> str:
        return text_of(self._rows[row][column])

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
        return TimeColumns.find(self._headings, self._rows, among, chosen=True)

    def _read_times(self, times: TimeColumns) -> Timeline:
        places = [self.place(row) for row in range(len(self._rows))]
        try:
            return times.timeline(self.name, self._rows, places, self._reading, self._is_blank)
        except InputError as error:
            dates = [row[times.roles.get("date", 0)] for row in self._rows]
            as_text = any(isinstance(cell, str) and parts_of(cell) for cell in dates)
            if not (as_text and any(isinstance(cell, date) for cell in dates)):
                raise
            raise InputError(
                f"{error} Only some of these cells are dates to the spreadsheet, so it may have "
                "swapped their day and month. If so, use the file that they came from."
            ) from None

    def _is_blank(self, row: int) -> bool:
        """Whether a row lacks figures that the first row has, and has none of its own."""
        pairs = ((self.typed(at, row), self.typed(at, 0)) for at in self.series_columns())
        changed = (own for own, first in pairs if own != first and readings(first))
        return not readings(next(changed, "0")) and not any(map(readings, changed))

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
            if (
                times.roles.keys() & {"date", "year"}
                and one != other
                and not (readings(one) or parts_of(one))
            ):
                title = self.titles[at]
                raise InputError(
                    f"{self.place(again)}: {quoted(texts[0])} appears again, because each {title} "
                    f"({quoted(one)}, {quoted(other)}) has rows of its own. Give each a column "
                    "instead, or read the file as a table with a row for each period: "
                    f'{{ file = "...", columns = {{ name = "{title}", ... }} }}. If it is part '
                    f'of the time, say so: time = ["{self.titles[min(times.roles.values())]}", '
                    f'"{title}"].'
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
            cells = (row[at] for at in self.series_columns() for row in rows)
            numerals = Numerals(cells, self._cells.delimiter, self._reading)
            if numerals.settled:
                break
        return numerals

    def figures(self, column: int, key: str | None, timeline: Timeline) -> Floats:
        """In the order of time. A unit in a cell must be that of ``key``, if there is one."""
        rows = timeline.rows.ravel()
        if timeline not in self._plain:
            self._plain[timeline] = self._all_plain(rows)
        if column in self._plain[timeline]:
            return self._plain[timeline][column]
        if (column, key, timeline) not in self._figures:
            plain = self._numerals.plain_figures([self._rows[row][column] for row in rows])
            found = self._one_by_one(column, rows, key) if plain is None else plain
            self._figures[column, key, timeline] = found
        return self._figures[column, key, timeline]

    def _all_plain(self, rows: np.ndarray) -> dict[int, Floats]:
        """Every series in one pass, if all hold bare numbers. That is much the quickest way."""
        columns, ordered = self.series_columns(), (self._rows[row] for row in rows)
        plain = self._numerals.plain_figures([row[at] for row in ordered for at in columns])
        if plain is None:
            return {}
        return dict(zip(columns, plain.reshape(len(rows), -1).T.copy(), strict=True))

    def _one_by_one(self, column: int, rows: np.ndarray, key: str | None) -> Floats:
        texts, known, figures = [self.typed(column, row) for row in rows], dict[str, float](), []
        for row, text in zip(rows, texts, strict=True):
            cell = self._rows[row][column]
            try:
                if type(cell) not in (int, float) and text not in known:
                    known[text] = self._figure(text, key, texts)
            except ValueError as error:
                when = "".join(f" at {quoted(x)}" for x in self.times.texts([self._rows[row]]) if x)
                raise InputError(
                    f"{self.place(row)}: {quoted(self.titles[column])}{when} {error}"
                ) from None
            figures.append(cell if type(cell) in (int, float) else known[text])
        return np.array(figures, dtype=float)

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
    known = cells, header, reading.own, *(getattr(reading, key) for key in FILE_KEYS)
    if known not in reading.kept:
        reading.kept[known] = Wide(cells, header, reading)
    return reading.kept[known]
