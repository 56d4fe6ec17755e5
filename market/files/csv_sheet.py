"""Finding the header and the rows of a CSV file, whatever its separator and trimmings."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from reshuffle.market.errors import InputError
from reshuffle.market.files.text import read_text
from reshuffle.market.words import listing, quoted, suggestion

MOST_ROWS = 1_000_000

_IGNORED = re.compile(r"#.*|notes?|comments?|remarks?|description|unnamed:?_?\d+|")
_ALIASES = {"from_bus": "from", "to_bus": "to", "bus_id": "bus"}
_UNITS = {
    "mw": "capacity min_output load min_load max_load curtailed limit reverse_limit",
    "$/mwh": "c0 b0 price",
    "kg/mwh": "emission_rate",
    "ms": "slo_ms processing_ms latency_ms",
    "pu": "reactance",
    "deg": "phase_shift",
}

Column = tuple[str, int | None]  # a key, and its period if it is one column of a series


@dataclass(frozen=True)
class Sheet:
    delimiter: str
    rows: list[tuple[int, dict[Column, str]]]  # line number, and the cells that are not empty


def read_sheet(path: Path, keys: Sequence[str], encoding: str | None = None) -> Sheet:
    """The rows under the header, which is the line that names the most of ``keys``."""
    text = read_text(path, encoding)
    candidates = [
        (len({_column(cell, keys)[0] for cell in cells} & set(keys)), -line, delimiter)
        for delimiter in ",;\t|"
        for line, cells in islice(_records(text[:200_000], delimiter), 50)
    ]
    score, header_line, delimiter = max(candidates, key=lambda c: c[:2], default=(0, 0, ","))
    if not score:
        raise InputError(
            f"{path}: no header was found. Start the table with a row of column names from "
            f"{listing(keys, most=12)}, separated by commas, semicolons or tabs."
        )
    records = (pair for pair in _records(text, delimiter, path) if pair[0] >= -header_line)
    line, header = next(records, (0, []))
    columns = _columns(f"{path}, line {line}", header, keys)
    rows: list[tuple[int, dict[Column, str]]] = []
    for line, cells in records:
        if cells == header or (cells[0].startswith("#") and not any(cells[1:])):
            continue
        # Only the first column may go unnamed: data frames keep their row numbers there.
        titles = header + [""] * (len(cells) - len(header))
        if any(cell and not title for cell, title in zip(cells[1:], titles[1:], strict=False)):
            raise InputError(
                f"{path}, line {line}: a value has no column name above it. Name the column, or "
                f"put quotes round any value that holds {delimiter!r}."
            )
        if row := {key: cell for key, cell in zip(columns, cells, strict=False) if key and cell}:
            rows.append((line, row))
        if len(rows) > MOST_ROWS:
            raise InputError(
                f"{path}: the table is over the limit of {MOST_ROWS:,} rows. Split it."
            )
    return Sheet(delimiter, rows)


def _records(
    text: str, delimiter: str, path: Path | None = None
) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not empty. Without ``path``, a broken one just ends them."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for record in reader:
            if any(cells := [cell.strip().strip("\u200b\ufeff") for cell in record]):
                yield reader.line_num, cells
    except csv.Error as error:
        if path:
            raise InputError(
                f"{path}, line {reader.line_num}: {error}. Check the quotes."
            ) from None


def _column(title: str, keys: Sequence[str]) -> Column:
    key = re.sub(r"[\s\-_]+", "_", re.sub(r"[(\[].*", "", title[:200]).strip().lower())
    key = _ALIASES.get(key, key)
    by_letters = {known.replace("_", ""): known for known in keys}
    if key.replace("_", "") in by_letters:
        return by_letters[key.replace("_", "")], None
    if (series := re.fullmatch(r"(.+)_([0-9]{1,5})", key)) and series[1] in keys:
        return series[1], int(series[2])
    return key, None


def _columns(where: str, header: list[str], keys: Sequence[str]) -> list[Column | None]:
    columns: list[Column | None] = []
    for title in header:
        key, _ = column = _column(title, keys)
        if key not in keys:
            if not _IGNORED.fullmatch(key):
                raise InputError(
                    f"{where}: unknown column {quoted(title)}. {suggestion(key, keys)} "
                    "To have a column ignored, start its name with #."
                )
            columns.append(None)
            continue
        if column in columns:
            raise InputError(f"{where}: there are two columns for {key}. Remove one.")
        unit = re.search(r"[(\[](.*?)[)\]]", title.lower())
        if unit and key not in _UNITS.get(re.sub(r"[\s.]|co[2₂]", "", unit[1]), "").split():
            raise InputError(
                f"{where}: column {quoted(title)} names a unit that is not the one read. Convert "
                f"it to MW, $/MWh, kg/MWh or ms, and call the column {key}."
            )
        columns.append(column)
    return columns
