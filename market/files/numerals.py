"""Numbers as spreadsheets write them: 1,234.5 or 1.234,5 or 1 234,5, and $30, 85% or 300 MW."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from reshuffle.market.arrays import Floats
from reshuffle.market.files import units
from reshuffle.market.files.reading import Reading
from reshuffle.market.files.unit_words import CURRENCY, is_unit
from reshuffle.market.schema.origins import Typed
from reshuffle.market.words import quoted

_GAPS = str.maketrans(dict.fromkeys("\xa0\u202f\u2009'’", " ") | {"−": "-", "–": "-"})
_FULL_WIDTH = {0xFEE0 + ord(sign): sign for sign in "0123456789.,+-%"}  # of East Asian keyboards
_DRESSED = re.compile(
    rf"(?P<sign>[+-]?)\s*(?P<before>{CURRENCY})?\s*"
    r"(?P<digits>[+-]?[.,]?\d[\d., ]*(?:e[+-]?\d+)?|\(\d[\d., ]*\)|-)\s*"
    r"(?P<after>(?:[%°$€£¥₹/]|[a-z])[^\d]*(?:2[^\d]*)?)?",
    re.IGNORECASE,
)


def _pattern(mark: str, separator: str) -> re.Pattern[str]:
    lakhs = rf"[1-9]\d?(?:[{separator}]\d\d)+[{separator}]\d{{3}}"
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{separator} ]\d{{3}})+" + (f"|{lakhs}" if mark == "." else "")
    digits = rf"(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+"
    return re.compile(rf"[+-]?(?:{digits})(?:[eE][+-]?\d+)?", re.ASCII)


_STYLES = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def split(cell: str) -> tuple[str, str]:
    """A cell's digits with their sign, and the unit or currency that is written beside them."""
    text = cell.translate(_GAPS).translate(_FULL_WIDTH).strip()
    if text.endswith("-") and text[0].isdigit():  # as business software writes a minus
        text = f"-{text[:-1]}"
    text = text[2:-1] if re.fullmatch(r'="[^"]*"', text) else text
    in_brackets = text.startswith("(") and text.endswith(")")  # an accountant's minus
    found = len(text) < 60 and _DRESSED.fullmatch(text[1:-1] if in_brackets else text)
    if not found:
        return text, ""
    digits, unit = found["digits"].strip(), (found["before"] or "") + (found["after"] or "")
    if digits == "-":  # an accountant's zero, if a currency shows that it is money
        return ("0", unit) if re.fullmatch(CURRENCY, unit.lower()) else (text, "")
    minus = "-" if in_brackets or digits.startswith("(") else ""
    return minus + found["sign"] + digits.strip("()"), unit.strip()


def readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark that fits it."""
    text = split(cell)[0]
    return {
        mark: float(re.sub(rf"[^\deE+\-{mark}]", "", text).replace(",", "."))
        for mark, style in _STYLES.items()
        if style.fullmatch(text)
    }


class Numerals:
    """Reads one file's numbers. Its unmistakable ones settle the ones like 1,234."""

    def __init__(self, cells: Iterable[object], delimiter: str, reading: Reading) -> None:
        self._given, self._warn = reading.decimal_mark, reading.warn
        marked = {x for x in cells if isinstance(x, str) and ("," in x or "." in x)}
        shown = {next(iter(found)) for found in map(readings, marked) if len(found) == 1}
        self._marks = {self._given} if self._given else shown
        self.settled = bool(self._marks)
        if not self._marks and delimiter == ",":
            self._marks = {"."}  # where the decimal mark is a comma, spreadsheets separate with ;

    def read(self, cell: str, key: str | None) -> float | str:
        """A number, or else the cell as it is, for the scenario to judge.

        A unit in the cell must be that of ``key``. With None, any unit will do. A figure with %
        is a share of 1.
        """
        found, unit = readings(cell), split(cell)[1]
        if not found:
            if re.fullmatch(r"=[^\"]*", cell):
                raise ValueError(
                    f"is the formula {quoted(cell)}, with no saved value. Open the file in a "
                    "spreadsheet and save it, or type the number."
                )
            return Typed(cell, cell) if cell.lower() in ("inf", "nan") else cell
        if self._given and self._given not in found:
            raise ValueError(
                f'is {quoted(cell)}, which is no number with decimal_mark = "{self._given}". '
                "Correct it, or give this file its own decimal_mark beside file."
            )
        if len(set(found.values())) > 1 and len(self._marks) != 1:
            raise ValueError(
                f"is {quoted(cell)}, which is ambiguous: the file's other figures do not settle "
                f'it. Add decimal_mark = "." beside file if it means {found["."]:g}, or '
                f'decimal_mark = "," if it means {found[","]:g}.'
            )
        value = next((found[mark] for mark in self._marks if mark in found), max(found.values()))
        stated = units.stated(f"({unit})", key or "")
        fits = is_unit(unit) and stated.text and stated.fits and not stated.unclear
        if unit and key is not None and not fits:
            wanted = f"is read as {units.UNITS[key]}" if key in units.UNITS else "has no unit"
            raise ValueError(f"is {quoted(cell)}, but {key} {wanted}. Write the plain number.")
        self._warn(unit and units.foreign_currency(unit))
        return Typed(value / 100 if unit == "%" or stated.percent else value, cell)

    def plain_figures(self, cells: Sequence[object]) -> Floats | None:
        """Many cells in one step, if they hold nothing but bare, finite numbers."""
        kinds = set(map(type, cells))
        if kinds == {str}:
            mark = next(iter(self._marks)) if len(self._marks) == 1 else ""
            text = "\n".join(cells)  # type: ignore[arg-type]
            if text.encode().translate(None, f"0123456789eE+- \n{mark}".encode()):
                return None
            if "," in text and text.count("\n") == len(cells) - 1:
                cells = text.replace(",", ".").split("\n")
        elif not kinds <= {int, float}:
            return None
        try:
            figures = np.array(cells, dtype=float)
        except ValueError:
            return None
        return figures if np.isfinite(figures).all() else None
