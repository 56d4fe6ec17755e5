"""A series that a scenario names: ``{ file = "load.csv", column = "North", scale = 0.5 }``."""

from collections.abc import Mapping
from typing import Any

from reshuffle.market.errors import InputError
from reshuffle.market.files import units
from reshuffle.market.files.cells import text_of
from reshuffle.market.files.horizon import Horizon
from reshuffle.market.files.numerals import readings, split
from reshuffle.market.files.opening import open_cells
from reshuffle.market.files.preamble import find_header, is_data
from reshuffle.market.files.reading import Reading, require_known
from reshuffle.market.files.shapes import require_upright, unfolded_days
from reshuffle.market.files.times.spellings import parts_of
from reshuffle.market.files.titles import title_index
from reshuffle.market.files.wide import Wide, wide_table
from reshuffle.market.schema.fields import number
from reshuffle.market.schema.origins import Traced
from reshuffle.market.schema.scenario import FILE_KEYS
from reshuffle.market.words import listing, quoted

SERIES_KEYS = ["file", "column", "scale", "sheet", "time", *FILE_KEYS]


def read_series(
    given: Mapping[str, Any], key: str, owner: Any, where: str, reading: Reading, horizon: Horizon
) -> Traced:
    """Without ``column``, the one named after ``owner`` is read, or else the only one."""
    require_known(given, SERIES_KEYS, where)
    reading = reading.with_keys(given, where)
    path = reading.path(given.get("file"), where)
    title = text_of(given.get("column", key if owner is None else owner))
    cells = open_cells(path, given.get("sheet"), reading, lambda x: find_header(x, title)[0])
    if not cells.rows:
        raise InputError(f"{cells.name}: the table is empty. Give it a header and a row a period.")
    require_upright(cells)
    named, header = find_header(cells, title)
    if not named and is_data(cells.rows[header][1]) and "column" in given:
        raise InputError(f"{cells.name}: the table has no header. Add a first row with {title!r}.")
    if not named and "column" not in given and (days := unfolded_days(cells, header)):
        cells, header = days, 0
    table = wide_table(cells, header, reading)
    if named or "column" in given:
        column = title_index(table.name, table.titles, title)
    else:
        column = _only_column(table, where)
    timeline = table.timeline(given.get("time"))
    name = f"column {quoted(table.titles[column])} of {table.name}"
    horizon.add(name, timeline)
    unit, scaled = units.stated(table.heading(column, key), key), "scale" in given
    try:
        scale = number(given.get("scale", 1))
    except ValueError as error:
        raise InputError(f"{where}: scale {error}") from None
    horizon.require_unit(
        unit, key, f"{where}: {name}", "scale = {:g}", scale if scaled else None, timeline
    )
    figures = table.figures(column, None if scaled else key, timeline) * scale
    if not scaled and unit.percent:
        figures /= [1 if split(table.typed(column, row))[1] else 100 for row in timeline.rows.flat]
    if not scaled and not unit.text:
        for line, row in cells.rows[:header]:
            reading.warn(units.doubt(" ".join(map(text_of, row)), key, cells.place(line)))

    def origin(period: int) -> str:
        row = timeline.rows[period, 0]
        typed = quoted(table.typed(column, row))
        return f"{table.place(row)}, where {quoted(table.titles[column])} is {typed}"

    return Traced(figures.reshape(timeline.rows.shape).mean(axis=1).tolist(), origin)


def _only_column(table: Wide, where: str) -> int:
    firsts = {at: table.typed(at, 0) for at in table.series_columns()}
    columns = [at for at, text in firsts.items() if readings(text) or not parts_of(text)]
    if len(columns) != 1 or table.titles[columns[0]].lstrip("-")[:1].isdigit():
        titles = listing([quoted(table.titles[at]) for at in columns], most=12, last="or")
        remedy = f"Name one in its header: {titles}." if columns else "Add one to the file."
        raise InputError(f"{where}: column is missing, for {table.name}. {remedy}")
    return columns[0]
