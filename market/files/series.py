"""A series that a scenario names: ``{ file = "load.csv", column = "North", scale = 0.5 }``."""

from collections.abc import Mapping
from typing import Any

from reshuffle.market.errors import InputError
from reshuffle.market.files import units
from reshuffle.market.files.cells import text_of
from reshuffle.market.files.horizon import Horizon
from reshuffle.market.files.opening import open_cells
from reshuffle.market.files.preamble import find_header, is_data
from reshuffle.market.files.reading import Reading, require_known
from reshuffle.market.files.shapes import require_upright, unfolded_days
from reshuffle.market.files.times.timeline import Timeline
from reshuffle.market.files.titles import title_index
from reshuffle.market.files.wide import Wide, wide_table
from reshuffle.market.schema.fields import number
from reshuffle.market.schema.origins import Traced
from reshuffle.market.schema.timestamps import HOUR, duration
from reshuffle.market.words import listing, quoted

SERIES_KEYS = ["file", "column", "scale", "sheet", "time"]


def read_series(
    given: Mapping[str, Any], key: str, owner: Any, where: str, reading: Reading, horizon: Horizon
) -> Traced:
    """Without ``column``, the one named after ``owner`` is read, or else the only one."""
    require_known(given, SERIES_KEYS, where)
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
    if "scale" in given:
        try:
            figures = table.figures(column, None) * number(given["scale"])
        except InputError:
            raise
        except ValueError as error:
            raise InputError(f"{where}: scale {error}") from None
    else:
        figures = table.figures(column, key) * _unit_factor(table, column, key, timeline, where)
    if caution := units.foreign_currency(table.unit(column)):
        reading.warn(caution)

    def origin(period: int) -> str:
        row = timeline.rows[period, 0]
        typed = quoted(table.typed(column, row))
        return f"{table.place(row)}, where {quoted(table.titles[column])} is {typed}"

    return Traced(figures[timeline.rows].mean(axis=1).tolist(), origin)


def _only_column(table: Wide, where: str) -> int:
    columns = table.series_columns()
    if len(columns) != 1 or table.titles[columns[0]].lstrip("-")[:1].isdigit():
        titles = listing([quoted(table.titles[at]) for at in columns], most=12, last="or")
        remedy = f"Name one in its header: {titles}." if columns else "Add one to the file."
        raise InputError(f"{where}: column is missing, for {table.name}. {remedy}")
    return columns[0]


def _unit_factor(table: Wide, column: int, key: str, timeline: Timeline, where: str) -> float:
    """Refuses a column whose title shows that it needs a scale. Percentages need none."""
    unit, title = table.unit(column), quoted(table.titles[column])
    if unit == "%" and units.fits(key, unit):
        return 1.0 if "%" in table.typed(column, 0) else 0.01
    needed, step = units.factor(key, unit), (timeline.step or HOUR) / timeline.rows.shape[1]
    if units.UNITS.get(key) == "MW" and unit.lower().endswith("wh") and step != HOUR:
        needed, unit = (needed or 1) * HOUR / step, f"{unit} for each {duration(step)}"
    if needed:
        raise InputError(
            f"{where}: column {title} of {table.name} is in {unit}, but {key} is read in "
            f"{units.UNITS[key]}. Add scale = {needed:g} to convert it."
        )
    return 1.0
