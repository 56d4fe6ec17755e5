"""Replacing each file and pandas object that a scenario names with the figures that it holds."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

import numpy as np

from reshuffle.market.errors import InputError
from reshuffle.market.files.cells import text_of
from reshuffle.market.files.frames import frame_cells, is_pandas, series_figures
from reshuffle.market.files.header import Layout
from reshuffle.market.files.horizon import Horizon
from reshuffle.market.files.noise import Noise
from reshuffle.market.files.opening import open_cells
from reshuffle.market.files.reading import Reading, require_known
from reshuffle.market.files.series import read_series
from reshuffle.market.files.table import read_table
from reshuffle.market.schema.fields import number
from reshuffle.market.schema.messages import Places
from reshuffle.market.schema.origins import Traced
from reshuffle.market.schema.rows import TABLES, Policy, Row, Sections
from reshuffle.market.schema.scenario import FILE_KEYS
from reshuffle.market.words import quoted

TABLE_KEYS = ["file", "sheet", "columns", "scale", "defaults", "ignore", *FILE_KEYS]


def assembled(data: Mapping[str, Any], source: str, reading: Reading) -> tuple[dict, Places]:
    """A copy of ``data`` with only plain figures, and where the rows from files stand."""
    assembly, places = _Assembly(source, reading), {}
    filled = assembly.with_series(data, Sections.series_keys(), source)
    for table, kind in TABLES.items():
        rows = filled.get(table)
        if _names_a_table(rows):
            rows, places[table] = assembly.table(table, kind, rows)
        if isinstance(rows, list | tuple):
            numbered = [f"{source}: {table}, row {n}" for n in range(1, len(rows) + 1)]
            pairs, keys = zip(rows, places.get(table, numbered), strict=True), kind.series_keys()
            filled[table] = [assembly.with_series(row, keys, place) for row, place in pairs]
    if "policy" in filled:
        keys = Policy.series_keys()
        filled["policy"] = assembly.with_series(filled["policy"], keys, f"{source}: policy")
    assembly.finish(filled)
    return filled, places


def _names_a_table(value: Any) -> bool:
    if isinstance(value, Mapping):
        return bool(value.keys() & set(TABLE_KEYS))
    return isinstance(value, str | PathLike) or is_pandas(value, "DataFrame")


class _Assembly:
    def __init__(self, source: str, reading: Reading) -> None:
        self._source, self._reading = source, reading
        self._horizon, self._noise, self._has_lists = Horizon(source, reading), Noise(), False

    def table(self, table: str, kind: type[Row], given: Any) -> tuple[list[dict], list[str]]:
        given = given if isinstance(given, Mapping) else {"file": given}
        where, file = f"{self._source}: {table}", given.get("file")
        layout, reading = _layout(table, kind, given, where), self._reading.with_keys(given, where)
        if is_pandas(file, "DataFrame"):
            cells = frame_cells(file, table, layout.columns.get(layout.keys[0], layout.keys[0]))
        else:
            path = reading.path(file, where)
            cells = open_cells(path, given.get("sheet"), reading, layout.fit, table)
        return read_table(cells, layout, reading, self._horizon)

    def with_series(self, row: Any, series_keys: list[str], place: str) -> Any:
        if not isinstance(row, Mapping):
            return row
        filled, owner = dict(row), row.get("name") if "generators" not in row else None
        place += f" ({quoted(owner)})" if owner else ""
        for key, value in row.items():
            if key not in series_keys:
                if isinstance(value, Mapping) and "column" in value and key not in TABLES:
                    raise InputError(f"{place}: {key} cannot vary by period. Give it one value.")
                continue
            where = f"{place}: {key}"
            if isinstance(value, Mapping):
                value = read_series(value, key, owner, where, self._reading, self._horizon)
            elif is_pandas(value, "Series", "DataFrame"):
                name = f"{key} of {quoted(owner)}" if owner else key
                value = series_figures(value, key, name, where, self._reading, self._horizon)
            elif isinstance(value, list | tuple | np.ndarray) and not isinstance(value, Traced):
                value = value.tolist() if isinstance(value, np.ndarray) else list(value)
                self._has_lists = True
            if isinstance(value, list):
                self._noise.remove(value, key, owner)
            filled[key] = value
        return filled

    def finish(self, data: dict[str, Any]) -> None:
        self._horizon.settle(data, self._has_lists)
        if warning := self._noise.warning():
            self._reading.warn(warning)


def _layout(table: str, kind: type[Row], given: Mapping[str, Any], where: str) -> Layout:
    require_known(given, TABLE_KEYS, where)
    keys, parts = kind.file_keys(), {}
    for part in "columns", "scale", "defaults":
        parts[part] = given.get(part, {})
        if not isinstance(parts[part], Mapping):
            raise InputError(
                f"{where}: {part} is {quoted(parts[part])}. Give it by key, as in "
                f"{part} = {{ {keys[2]} = ... }}."
            )
        require_known(
            parts[part], [*keys, "period"] if part == "columns" else keys, f"{where}, {part}"
        )
    try:
        scale = {key: number(factor) for key, factor in parts["scale"].items()}
    except ValueError as error:
        raise InputError(f"{where}: a scale {error}") from None
    ignore = given.get("ignore", False)
    if not isinstance(ignore, bool):
        ignore = [text_of(x) for x in (ignore if isinstance(ignore, list | tuple) else [ignore])]
    columns = {key: text_of(title) for key, title in parts["columns"].items()}
    return Layout(
        table,
        keys,
        kind.required_keys(),
        kind.series_keys(),
        columns,
        scale,
        parts["defaults"],
        ignore,
    )
