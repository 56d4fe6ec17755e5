"""Opening a table, whether it is a CSV file or a workbook. The content decides, not the name."""

from collections.abc import Callable
from itertools import islice
from pathlib import Path
from typing import Any

from reshuffle.market.errors import InputError
from reshuffle.market.files.cells import HEADER_ROWS, Cells, csv_cells, csv_rows
from reshuffle.market.files.reading import Reading
from reshuffle.market.files.text import decoded, read_bytes
from reshuffle.market.files.workbook import Workbook, is_workbook
from reshuffle.market.words import quoted

_DELIMITERS = "\t;|,"  # the comma comes last, because it may be a decimal mark


def open_cells(
    path: Path, sheet: Any, reading: Reading, fit: Callable[[Cells], float], table: str = ""
) -> Cells:
    """``fit`` scores how well some cells hold what is wanted. It picks the sheet or delimiter."""
    if (known := (path, reading.encoding)) not in reading.kept:
        data = read_bytes(path)
        reading.kept[known] = (
            Workbook(path, data) if is_workbook(data) else _Text(path, data, reading.encoding)
        )
    opened = reading.kept[known]
    if isinstance(opened, Workbook):
        return opened.choose(sheet, fit, table)
    if sheet is not None:
        raise InputError(f"{path}: a text file has no sheet {quoted(sheet)}. Remove sheet.")
    return opened.choose(fit)


class _Text:
    def __init__(self, path: Path, data: bytes, encoding: str | None) -> None:
        self._path, self._text = path, decoded(path, data, encoding)
        self._samples = [
            Cells(str(path), list(islice(csv_rows(self._text[:200_000], x), HEADER_ROWS)), x)
            for x in _DELIMITERS
        ]
        self._read: dict[str, Cells] = {}

    def choose(self, fit: Callable[[Cells], float]) -> Cells:
        delimiter = max(self._samples, key=lambda x: (fit(x), _splits(x))).delimiter
        if delimiter not in self._read:
            self._read[delimiter] = csv_cells(self._path, self._text, delimiter)
        return self._read[delimiter]


def _splits(sample: Cells) -> bool:
    """Whether this delimiter divides at least half of the rows."""
    return 2 * sum(len(cells) > 1 for _, cells in sample.rows) >= len(sample.rows)
