"""A workbook's sheets as cells. Calamine reads xlsx, xls and ods, and runs no formula or macro."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from reshuffle.market.errors import InputError
from reshuffle.market.files.cells import Cells
from reshuffle.market.words import listing, quoted, suggestion

LARGEST_UNPACKED = 512 * 2**20
MOST_CELLS = 20_000_000
_CELL = rb'<c r="([A-Z]+)(\d+)"'
_FAR_RIGHT = re.compile(rb'<c r="[A-Z]{3}')
_FORMULA = rb"<f\b[^>]*?(?:/>|>([^<]*)</f>)"
_ERROR = re.compile(_CELL + rb'[^>]*\bt="e"[^>]*>(?:' + _FORMULA + rb")?<v>([^<]+)")
_NEVER_CALCULATED = re.compile(_CELL + rb"([^>]*)>" + _FORMULA + rb"(?:<v ?/>|<v></v>)?</c>")


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


class Workbook:
    def __init__(self, path: Path, data: bytes) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self._path, self._read = path, dict[str, Cells]()
        self._parts = self._attempt(lambda: _sheet_parts(path, data))
        self._book = self._attempt(lambda: CalamineWorkbook.from_filelike(io.BytesIO(data)))
        sheets = [x for x in self._book.sheets_metadata if x.typ == SheetTypeEnum.WorkSheet]
        self._names = [x.name for x in sheets]
        self._visible = [x.name for x in sheets if x.visible == SheetVisibleEnum.Visible]

    def choose(self, sheet: Any, fit: Callable[[Cells], float], table: str = "") -> Cells:
        """The sheet asked for, else the one named after the table, else the one that fits best."""
        by_lower = {name.strip().lower(): name for name in self._names}
        if name := by_lower.get(str(table if sheet is None else sheet).strip().lower()):
            return self._cells(name)
        if type(sheet) is int and 1 <= sheet <= len(self._names):
            return self._cells(self._names[sheet - 1])
        if sheet is not None:
            hint = suggestion(sheet, self._names)
            raise InputError(f"{self._path}: there is no sheet {quoted(sheet)}. {hint}")
        fits = {cells: fit(cells) for cells in map(self._cells, self._visible) if cells.rows}
        if not fits:
            raise InputError(f"{self._path}: the workbook is empty. Fill in a sheet.")
        best = [cells for cells, score in fits.items() if score == max(fits.values())]
        if len(best) > 1 and fits[best[0]]:
            raise InputError(
                f"{self._path}: the sheets {listing([quoted(x.sheet) for x in best])} would all "
                f'do. Choose one: {{ file = "{self._path.name}", sheet = "{best[0].sheet}" }}.'
            )
        return max(best, key=lambda cells: len(cells.rows))

    def _cells(self, name: str) -> Cells:
        if name not in self._read:
            label = f"{self._path}, sheet {quoted(name)}"
            _require_compact(label, self._parts.get(name, b""))
            grid = self._attempt(lambda: self._grid(name))
            rows = [(n, row) for n, row in enumerate(grid, 1) if row.count("") < len(row)]
            margin = min((_leading_blanks(row) for _, row in rows), default=0)
            self._read[name] = Cells(label, [(n, row[margin:]) for n, row in rows], sheet=name)
        return self._read[name]

    def _grid(self, name: str) -> list[list[Any]]:
        sheet = self._book.get_sheet_by_name(name)
        grid = sheet.to_python(skip_empty_area=False)
        for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
            for row in grid[top + 1 : bottom + 1]:  # a name merged down over its periods
                row[left : left + 1] = grid[top][left : left + 1]
        for row, column, text in _unusable(self._parts.get(name, b"")):
            grid += [[] for _ in range(row + 1 - len(grid))]
            grid[row] += [""] * (column + 1 - len(grid[row]))
            grid[row][column] = text
        return grid

    def _attempt(self, read: Callable[[], Any]) -> Any:
        try:
            return read()
        except (InputError, KeyboardInterrupt):
            raise
        except BaseException as error:  # a panic in the library is no ordinary Exception
            raise InputError(
                f"{self._path}: this is not a workbook that can be read ({quoted(str(error))}). "
                "Remove any password, and save it again as xlsx or as CSV UTF-8."
            ) from None


def _leading_blanks(row: list[Any]) -> int:
    return next(at for at, cell in enumerate(row) if cell != "")


def _sheet_parts(path: Path, data: bytes) -> dict[str, bytes]:
    """The XML of each sheet of an xlsx file, by name. Other formats give nothing."""
    if not data.startswith(b"PK"):
        return {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > LARGEST_UNPACKED:
            raise InputError(
                f"{path}: unpacked, it is over the limit of {LARGEST_UNPACKED >> 20} MiB. Split it."
            )
        if "xl/workbook.xml" not in archive.namelist():
            return {}
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        parts = {}
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(
            ".//{*}sheet"
        ):
            link = next(value for key, value in sheet.items() if key.endswith("}id"))
            part = targets[link].removeprefix("/").removeprefix("xl/")
            parts[sheet.get("name", "")] = archive.read(f"xl/{part}")
        return parts


def _unusable(xml: bytes) -> Iterator[tuple[int, int, str]]:
    """Errors, and formulas with no saved value. Calamine shows both as empty cells."""
    if b't="e"' in xml:
        for letters, row, _, error in _ERROR.findall(xml):
            yield int(row) - 1, _column(letters), error.decode()
    if b"<f>" in xml or b"<f " in xml:
        for letters, row, attributes, formula in _NEVER_CALCULATED.findall(xml):
            if b't="str"' not in attributes:  # which is a formula whose value is ""
                yield int(row) - 1, _column(letters), f"={formula.decode()}"


def _require_compact(label: str, xml: bytes) -> None:
    """One stray value in a far corner would make a grid too large for memory."""
    claimed = re.search(rb'<dimension ref="(?:\w+:)?([A-Z]+)(\d+)"', xml[:5000])
    if claimed and (_column(claimed[1]) + 1) * int(claimed[2]) <= MOST_CELLS:
        return
    last = re.match(rb'<row r="(\d+)"', xml[xml.rfind(b"<row ") :][:40])
    if last and int(last[1]) * _column(b"AAA") <= MOST_CELLS and not _FAR_RIGHT.search(xml):
        return
    filled = re.findall(_CELL + rb"[^>]*(?<!/)>", xml)
    right = max((letters for letters, _ in filled), key=_column, default=b"A")
    bottom = max((int(row) for _, row in filled), default=0)
    if (_column(right) + 1) * bottom > MOST_CELLS:
        raise InputError(
            f"{label}: its values reach column {right.decode()} and row {bottom:,}, which is over "
            f"the limit of {MOST_CELLS:,} cells. Delete any stray ones."
        )


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1])) - 1
