"""Finding the header of a wide table among the titles, notes and units around its figures."""

import re
from collections.abc import Sequence
from weakref import WeakKeyDictionary

from reshuffle.market.files.cells import HEADER_ROWS, Cell, Cells, Row, text_of
from reshuffle.market.files.numerals import readings
from reshuffle.market.files.times.spellings import parts_of
from reshuffle.market.files.titles import loosely, spellings
from reshuffle.market.files.unit_words import is_unit

# What a row of units may hold under a column that has none.
_NO_UNIT = re.compile(r"(?i)\W*([-:./ dhmsy]{5,}|utc|date|text|share|0-1)?\W*")
_SEARCHED: WeakKeyDictionary[Cells, tuple[dict[str, int], int]] = WeakKeyDictionary()


def find_header(cells: Cells, column: str = "") -> tuple[bool, int]:
    """Whether a row names ``column``, and the index of the likeliest header."""
    if cells not in _SEARCHED:  # a file may be asked for hundreds of columns
        _SEARCHED[cells] = _search([row for _, row in cells.rows[:HEADER_ROWS]])
    by_title, likeliest = _SEARCHED[cells]
    return loosely(column) in by_title, by_title.get(loosely(column), likeliest)


def _search(rows: list[list[Cell]]) -> tuple[dict[str, int], int]:
    """The header is the last row above the figures that is about as wide as they are."""
    start = next((at for at in range(1, len(rows)) if is_data(rows[at])), None)
    filled = [len(row) - row.count("") for row in rows]
    width = filled[start or -1] if rows else 0
    above = range(start) if start else reversed(range(len(rows)))
    least = max(width - 1, min(width, 2))
    ranked = sorted(above, key=lambda at: filled[at] >= least)
    wide = [at for at in reversed(ranked) if filled[at] >= least]
    by_title = {name: at for at in ranked for cell in rows[at] for name in spellings(cell)}
    return by_title, [*(at for at in wide if not holds_units(rows[at])), *ranked[::-1], 0][0]


def is_data(row: Sequence[Cell]) -> bool:
    """A header's first cell is never a time or a number, although its others may be numbers."""
    first, *others = (text_of(cell) for cell in row[:4])
    times = (parts_of(text) for text in others if not readings(text))
    return bool(readings(first) or parts_of(first) or any(times))


def holds_units(row: Sequence[Cell]) -> bool:
    """Whether this is a second row of the header, with MW or the like under each title."""
    texts = [text for text in map(text_of, row[1:]) if text]
    known = (_NO_UNIT.fullmatch(text) or is_unit(text) for text in texts)
    return bool(texts) and not is_data(row) and all(known)


def with_units(titles: Sequence[str], row: Sequence[Cell]) -> list[str]:
    """The titles, each with the unit that this row has in its column."""
    found = [text_of(cell).strip("()[]") for cell in row] + [""] * len(titles)
    pairs = zip(titles, found, strict=False)
    return [f"{x} ({unit})" if is_unit(unit) or unit[:3] == "UTC" else x for x, unit in pairs]


def is_index_name(row: Sequence[Cell]) -> bool:
    """pandas may write the title of its first column on a row of its own, under the others."""
    return len(row) > 1 and not any(map(text_of, row[1:])) and not is_data(row)


def without_notes(rows: list[Row]) -> list[Row]:
    """The rows of a table of series, without the notes that follow its figures."""
    end = next((at + 1 for at in reversed(range(len(rows))) if is_data(rows[at][1])), 0)
    set_apart = 0 < end < len(rows) and rows[end][0] > rows[end - 1][0] + 1
    if set_apart and not any(readings(text_of(x)) for _, row in rows[end:] for x in row[1:]):
        return rows[:end]
    while rows and len(rows[-1][1]) > 1 and _is_footnote(rows[-1][1]):
        rows = rows[:-1]
    return rows


def _is_footnote(row: Sequence[Cell]) -> bool:
    """A last line such as "Source: the grid operator"."""
    worded = text_of(row[0])[:1].isalpha() or text_of(row[0]).startswith(("*", "©"))
    return worded and not is_data(row) and not any(map(text_of, row[1:]))
