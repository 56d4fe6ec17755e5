"""Numbers as spreadsheets write them: 1,234.5 or 1.234,5 or 1 234,5."""

import re
from collections.abc import Iterable

from reshuffle.market.words import quoted

_GAPS = str.maketrans(dict.fromkeys("\xa0\u202f\u2009'’", " ") | {"−": "-", "–": "-"})


def _pattern(mark: str, separator: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{separator} ]\d{{3}})+"
    digits = rf"(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+"
    return re.compile(rf"[+-]?(?:{digits})(?:[eE][+-]?\d+)?", re.ASCII)


_STYLES = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark that fits it."""
    text = cell.translate(_GAPS).strip()
    return {
        mark: float(re.sub(rf"[^\deE+\-{mark}]", "", text).replace(",", "."))
        for mark, style in _STYLES.items()
        if style.fullmatch(text)
    }


class Numerals:
    """Reads one file's numbers. Its unmistakable ones settle the ones like 1,234."""

    def __init__(self, cells: Iterable[str], delimiter: str) -> None:
        self._marks = {next(iter(found)) for cell in cells if len(found := readings(cell)) == 1}
        if not self._marks and delimiter == ",":
            self._marks = {"."}  # where the decimal mark is a comma, spreadsheets separate with ;

    def read(self, cell: str) -> float | str:
        """A number, or else the cell as it is, for the scenario to judge."""
        found = readings(cell)
        if len(set(found.values())) == 1:
            return next(iter(found.values()))
        if not found:
            return {"inf": float("inf"), "nan": float("nan")}.get(cell.lower(), cell)
        if len(self._marks) == 1:
            return found[next(iter(self._marks))]
        small, large = sorted(found.values(), key=abs)
        raise ValueError(
            f"is {quoted(cell)}, which is ambiguous: nothing in the file shows whether it means "
            f"{small:g} or {large:g}. Write it as {cell}0 or as {large:g}."
        )
