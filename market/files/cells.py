"""The rows of a CSV file, of a workbook's sheet or of a DataFrame, before they mean anything."""

import csv
import io
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from reshuffle.market.errors import InputError
from reshuffle.market.words import quoted

MOST_ROWS = 1_000_000
HEADER_ROWS = 50  # a header is looked for among this many rows

Cell = Any  # text, a number from a workbook, or whatever a DataFrame holds; "" if empty
Row = tuple[int, list[Cell]]  # a line's number, and its cells


@dataclass(frozen=True, eq=False)
class Cells:
    name: str  # for messages: the path, and the sheet if there is one
    rows: list[Row]  # without the empty ones
    delimiter: str = ""  # only a text file has one
    sheet: str = ""

    def place(self, line: int) -> str:
        return f"{self.name}, {'line' if self.delimiter else 'row'} {line}"

    def under(self, header: int, side_notes: bool = False) -> Iterator[Row]:
        """The rows below the one at this index, as wide as it is, without comments.

        A value with no title above it is refused, unless ``side_notes`` allows it.
        """
        titles = self.rows[header][1]
        # Only the first column may go unnamed: data frames keep their row numbers there.
        unnamed = [at for at, title in enumerate(titles) if at and not text_of(title)]
        for line, cells in self.rows[header + 1 :]:
            first = text_of(cells[0])
            if first.startswith("#") and not any(map(text_of, cells[1:])):
                continue
            if first == text_of(titles[0]) and [*map(text_of, cells)] == [*map(text_of, titles)]:
                continue
            cells = cells + [""] * (len(titles) - len(cells))
            strays = [] if side_notes else [*(cells[at] for at in unnamed), *cells[len(titles) :]]
            for stray in filter(text_of, strays):
                quotes = f", or put quotes round any value that holds {self.delimiter!r}"
                remedy = f"Name the column{quotes if self.delimiter else ''}."
                raise InputError(
                    f"{self.place(line)}: a value has no column name above it "
                    f"({quoted(text_of(stray))}). {remedy}"
                )
            yield line, cells


def text_of(cell: Cell) -> str:
    """A cell as its author would type it."""
    if isinstance(cell, str):
        return cell.strip().strip("\u200b\ufeff")
    if isinstance(cell, float):
        return repr(float(cell)).removesuffix(".0")
    if isinstance(cell, datetime):
        return cell.isoformat(" ")
    if isinstance(cell, date | time):
        return cell.isoformat()
    if isinstance(cell, timedelta):
        return "{:02}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    return str(cell)


def csv_cells(path: Path, text: str, delimiter: str) -> Cells:
    rows = list(islice(csv_rows(text, delimiter, path), MOST_ROWS + HEADER_ROWS + 1))
    if len(rows) > MOST_ROWS + HEADER_ROWS:
        raise InputError(f"{path}: the table is over the limit of {MOST_ROWS:,} rows. Split it.")
    return Cells(str(path), rows, delimiter)


def csv_rows(text: str, delimiter: str, path: Path | None = None) -> Iterator[Row]:
    """The rows that are not empty. Without ``path``, a broken one just ends them."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for record in reader:
            if any(map(text_of, record)):
                yield reader.line_num, record
    except csv.Error as error:
        if path:
            raise InputError(
                f"{path}, line {reader.line_num}: {error}. Check the quotes."
            ) from None
