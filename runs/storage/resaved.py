"""Reading one of a run's own CSV files, even after a spreadsheet has saved it in its own way."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd

from reshuffle.market.files.csv_text import unguarded
from reshuffle.market.files.numerals import readings
from reshuffle.market.files.text import read_text


def read_table(path: Path, words: Collection[str] = ()) -> pd.DataFrame:
    """The table, with figures in every column but those named in ``words``.

    Any delimiter, decimal mark and encoding will do. A cell that is no figure becomes NaN.
    """
    text = re.sub(r'\A"?sep=."?\n', "", read_text(path, names_matter=False))
    delimiter = max(",;\t|", key=text.partition("\n")[0].count)
    try:
        header, *rows = (x for x in csv.reader(io.StringIO(text), delimiter=delimiter) if any(x))
    except csv.Error as error:
        raise ValueError(error) from None
    table = pd.DataFrame(rows, dtype=object).reindex(columns=range(len(header))).fillna("")
    cells = {name.strip(): table[place].tolist() for place, name in enumerate(header) if name}
    figures = {name: column for name, column in cells.items() if name not in words}
    mark = _decimal_mark(figures.values(), delimiter)
    return pd.DataFrame(
        {name: [unguarded(cell) for cell in column] for name, column in cells.items()}
        | {name: np.array([_figure(x, mark) for x in column]) for name, column in figures.items()}
    )


def _decimal_mark(columns: Collection[list[str]], delimiter: str) -> str:
    """The mark that the unmistakable figures use. 1,234 alone could be read either way."""
    marked = [cell for column in columns for cell in column[:200] if "," in cell or "." in cell]
    votes = Counter(next(iter(found)) for found in map(readings, marked) if len(found) == 1)
    return max(".," if delimiter != ";" else ",.", key=votes.__getitem__)


def _figure(cell: str, mark: str) -> float:
    if mark == "." or "." not in cell:
        try:
            return float(cell.replace(mark, "."))
        except ValueError:
            pass  # it may have separators between its thousands
    found = readings(cell)
    return found.get(mark, next(iter(found.values()), np.nan))
