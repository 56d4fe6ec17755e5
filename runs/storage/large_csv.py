"""Writing tables of millions of rows as CSV text. Arrow does that many times as fast as pandas."""

import io
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from reshuffle.market.accounts.tables import Columns
from reshuffle.market.arrays import Indices, Mask
from reshuffle.market.files.csv_text import guarded


def csv_rows(
    columns: Columns,
    periods: Indices,
    timestamps: Sequence[str],
    keep: Mask | None = None,
    decimals: int | None = None,
) -> bytes:
    """The header and the rows of a tidy table, which has ``period`` first and ``timestamp`` last.

    The first of ``columns`` has an entry for each row of a period, as has any that holds labels. A
    column of figures may also have an axis of periods, as may ``keep``, which marks the rows to
    write.
    """
    shape = periods.size, len(next(iter(columns.values())))
    when, item = np.nonzero(np.broadcast_to(True if keep is None else keep, shape))
    table = _Table()
    table.add_labels("period", periods, when)
    for name, column in columns.items():
        if column.dtype == object:
            places, labels = pd.factorize(column)
            table.add_labels(name, labels, places[item])
            continue
        figures = np.broadcast_to(column, shape)[when, item]
        if decimals is not None and figures.dtype == float:
            figures = figures.round(decimals) + 0.0  # adding 0 turns −0 into 0
        table.add_figures(name, figures)
    if timestamps:
        table.add_labels("timestamp", timestamps, when)
    return table.text()


def frame_csv(frame: pd.DataFrame) -> bytes:
    table = _Table()
    for name, column in frame.items():
        if column.dtype.kind in "fi":
            table.add_figures(name, column)
        else:
            places, labels = pd.factorize(column)
            table.add_labels(name, labels, places)
    return table.text()


def append_rows(file: io.BufferedWriter, table: bytes) -> None:
    """Add a table's rows to a file. Its header is written only if the file has none yet."""
    file.write(memoryview(table)[table.index(b"\n") + 1 :] if file.tell() else table)


class _Table:
    def __init__(self) -> None:
        self._columns: dict[str, pa.Array] = {}
        self._needs_quotes = False

    def add_figures(self, name: str, figures: np.ndarray | pd.Series) -> None:
        if figures.dtype == bool:
            self.add_labels(name, [False, True], figures.astype(int))
            return
        # Most figures recur, so each is spelled out once. NaN becomes an empty cell.
        coded = pa.array(figures, from_pandas=True).dictionary_encode()
        self._columns[name] = coded.dictionary.cast(pa.string()).take(coded.indices)

    def add_labels(self, name: str, labels: Sequence | np.ndarray, places: Indices) -> None:
        """Each cell holds the label at its place, or nothing if that is −1."""
        texts = [guarded(str(label)) for label in labels]
        self._needs_quotes |= any(mark in text for text in texts for mark in ',"\n')
        self._columns[name] = pa.array(texts, pa.string()).take(pa.array(places, mask=places < 0))

    def text(self) -> bytes:
        text = io.BytesIO()
        text.write(f"{','.join(self._columns)}\n".encode())
        quoting = "needed" if self._needs_quotes else "none"
        options = csv.WriteOptions(include_header=False, quoting_style=quoting)
        csv.write_csv(pa.table(self._columns), text, options)
        return text.getvalue()
