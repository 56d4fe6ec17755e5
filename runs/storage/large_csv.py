"""Writing tables of millions of rows as CSV text. Arrow does that ten times as fast as pandas."""

import io
from collections.abc import Sequence

import numpy as np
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

    The first of ``columns`` holds labels, one for each row of a period. A column of figures may
    also have an axis of periods, as may ``keep``, which marks the rows to write.
    """
    shape = periods.size, len(next(iter(columns.values())))
    when, item = np.nonzero(np.broadcast_to(True if keep is None else keep, shape))
    cells, labels = {"period": pa.array(periods[when])}, []
    for name, column in columns.items():
        if column.dtype == object and column.ndim == 1:
            labels += column.tolist()
            cells[name] = pa.array(map(guarded, column), pa.string()).take(item)
            continue
        figures = np.broadcast_to(column, shape)[when, item]
        if decimals is not None and figures.dtype == float:
            figures = figures.round(decimals) + 0.0  # adding 0 turns −0 into 0
        cells[name] = pa.array(figures, from_pandas=True)  # so that NaN is an empty cell
    if timestamps:
        cells["timestamp"] = pa.array(timestamps).take(when)

    text = io.BytesIO()
    text.write(f"{','.join(cells)}\n".encode())
    quoting = "needed" if set("".join(labels)) & set(',"') else "none"
    options = csv.WriteOptions(include_header=False, quoting_style=quoting)
    csv.write_csv(pa.table(cells), text, options)
    return text.getvalue()


def append_rows(file: io.BufferedWriter, table: bytes) -> None:
    """Add a table's rows to a file. Its header is written only if the file has none yet."""
    file.write(table.partition(b"\n")[2] if file.tell() else table)
