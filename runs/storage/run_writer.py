"""Writing the tables and the arrays of a run folder, however large they are."""

import zipfile
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from reshuffle.market.accounts.tables import contracts
from reshuffle.market.arrays import Floats, chunks, without_dust
from reshuffle.market.model.period import Block
from reshuffle.market.model.state import State
from reshuffle.runs.storage.large_csv import append_rows, csv_rows, frame_csv
from reshuffle.runs.storage.output import write_csv, write_file

MANY_ROWS = 30_000  # past this, pandas would take a noticeable time to write a table
_ROWS_AT_ONCE = 200_000


def write_table(path: Path, table: pd.DataFrame) -> None:
    if len(table) > MANY_ROWS:
        write_file(path, frame_csv(table))
    else:
        write_csv(path, table)


def write_many_contracts(path: Path, horizon: Block, state: State, stamps: Sequence[str]) -> None:
    """The same table as ``Result.contracts``, written a few periods at a time."""
    numbers = np.arange(len(horizon)) + 1
    with path.open("wb") as file:
        for periods in chunks(len(horizon), 1, _ROWS_AT_ONCE // state.sold[0].size):
            part = State(state.layout, state.values[periods])
            columns = contracts(horizon.during(periods), part)
            columns = {name: without_dust(x) for name, x in columns.items()}
            append_rows(file, csv_rows(columns, numbers[periods], stamps[periods]))


def write_arrays(
    path: Path, names: Iterable[str], array: Callable[[str], Floats], **more: np.ndarray
) -> None:
    """Like numpy.savez_compressed, but one array at a time and with light compression."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name in (*more, *names):
            with archive.open(f"{name}.npy", "w", force_zip64=True) as file:
                np.save(file, more[name] if name in more else array(name), allow_pickle=False)
