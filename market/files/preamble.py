"""Finding the header of a wide table among the titles, notes and units above its figures."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

from reshuffle.market.files import units
from reshuffle.market.files.cells import HEADER_ROWS, Cell, Cells, text_of
from reshuffle.market.files.numerals import readings
from reshuffle.market.files.times.spellings import parts_of
from reshuffle.market.files.titles import loosely, spellings

_ONE_KEY_FOR_EACH_UNIT = "load", "price", "emission_rate", "availability", "carbon_price", "weight"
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
    ranked = sorted(above, key=lambda at: filled[at] >= max(width - 1, min(width, 2)))
    by_title = {name: at for at in ranked for cell in rows[at] for name in spellings(cell)}
    return by_title, next((at for at in reversed(ranked) if not holds_units(rows[at])), 0)


def is_data(row: Sequence[Cell]) -> bool:
    """A header's first cell is never a time or a number, although its others may be numbers."""
    first, *others = (text_of(cell) for cell in row[:4])
    times = (parts_of(text) for text in others if not readings(text))
    return bool(readings(first) or parts_of(first) or any(times))


def holds_units(row: Sequence[Cell]) -> bool:
    """Whether this is a second row of the header, with MW or the like under each title."""
    texts = (text_of(cell).strip("()[]") for cell in row[1:])
    return any(row[1:]) and not is_data(row) and all(map(_is_unit, filter(None, texts)))


def _is_unit(text: str) -> bool:
    return any(units.fits(key, text) or units.factor(key, text) for key in _ONE_KEY_FOR_EACH_UNIT)
