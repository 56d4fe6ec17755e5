"""pandas objects in a scenario's dict: a DataFrame as a table, and a Series as a series."""

import sys
from typing import Any

from reshuffle.market.errors import InputError
from reshuffle.market.files import units
from reshuffle.market.files.cells import Cells, text_of
from reshuffle.market.files.horizon import Horizon
from reshuffle.market.files.reading import Reading
from reshuffle.market.files.times.columns import TimeColumns
from reshuffle.market.files.times.timeline import Timeline
from reshuffle.market.schema.origins import Traced
from reshuffle.market.words import quoted


def is_pandas(value: Any, *kinds: str) -> bool:
    """Without importing pandas: if nobody has done so, the value cannot come from it."""
    pandas = sys.modules.get("pandas")
    return bool(pandas) and isinstance(value, tuple(getattr(pandas, kind) for kind in kinds))


def frame_cells(frame: Any, table: str, label: str) -> Cells:
    """The index counts as columns if it has names, and as ``label`` if that column is lacking."""
    named = [name for name in frame.index.names if name is not None and name not in frame]
    if named:
        frame = frame.reset_index(named)
    elif frame.index.dtype.kind == "M":
        frame = frame.rename_axis("period").reset_index(allow_duplicates=True)
    elif frame.index.dtype.kind == "O" and label not in [str(x).lower() for x in frame.columns]:
        frame = frame.rename_axis(label).reset_index()
    rows = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    return Cells(f"the DataFrame of {table}", list(enumerate([list(frame.columns), *rows])))


def series_figures(
    series: Any, key: str, name: str, where: str, reading: Reading, horizon: Horizon
) -> Traced:
    """An index of times orders and labels the periods. Any other index is not used."""
    if is_pandas(series, "DataFrame"):
        if series.shape[1] != 1:
            raise InputError(
                f"{where}: it is a DataFrame of {series.shape[1]} columns. Pick one, as in "
                "frame['North']."
            )
        series = series.iloc[:, 0]
    if series.empty:
        raise InputError(f"{where}: the Series is empty. Give it a figure for each period.")
    timeline = _timeline(series.index, where, reading)
    horizon.add(f"the Series for {name}", timeline)
    # A Series keeps its name when it is converted, so it may be right.
    reading.warn(units.doubt(str(series.name), key, f"The name of the Series for {name}"))
    if series.isna().any():
        raise InputError(
            f"{where}: the Series has no figure at {quoted(text_of(series.isna().idxmax()))}. "
            "Fill in every period, with 0 if that is meant."
        )
    if series.dtype.kind in "fiu":
        figures = series.to_numpy(float)[timeline.rows].mean(axis=1).tolist()
    elif timeline.rows.shape[1] == 1:
        figures = series.iloc[timeline.rows[:, 0]].tolist()
    else:
        raise InputError(f"{where}: the Series must hold numbers. Convert it with astype(float).")
    index = series.index
    return Traced(figures, lambda n: f"the Series at {quoted(text_of(index[timeline.rows[n, 0]]))}")


def _timeline(index: Any, where: str, reading: Reading) -> Timeline:
    if index.dtype.kind in "iuf":
        return Timeline.plain(len(index))
    known = reading.kept.setdefault("indexes", [])
    for other, timeline in known:
        if other.dtype == index.dtype and other.equals(index):
            return timeline
    labels = index.to_timestamp() if is_pandas(index, "PeriodIndex") else index
    rows = [list(label) if isinstance(label, tuple) else [label] for label in labels]
    titles = [str(name or "the index") for name in index.names]
    times = TimeColumns.find(titles, rows, range(len(titles)))
    if not times.roles:
        return Timeline.plain(len(index))
    places = [f"{where}, row {number}" for number in range(1, len(rows) + 1)]
    known.append((index, times.timeline(where, rows, places, reading)))
    return known[-1][1]
