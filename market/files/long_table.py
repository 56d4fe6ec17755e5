"""A table with a row for each participant and period, merged into one row for each participant."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from reshuffle.market.errors import InputError
from reshuffle.market.files.cells import Cell, text_of
from reshuffle.market.files.header import Header, Layout
from reshuffle.market.files.horizon import Horizon
from reshuffle.market.files.reading import Reading
from reshuffle.market.files.times.columns import TimeColumns
from reshuffle.market.files.times.timeline import Timeline
from reshuffle.market.schema.origins import Traced
from reshuffle.market.words import listing, quoted

Record = dict[str, Any]
Line = tuple[str, list[Cell], Record]  # where a row stands, its cells, and what they mean


def period_columns(header: Header, rows: Sequence[list[Cell]]) -> TimeColumns:
    """A column called period always counts. Other times count if a name has several rows."""
    among = list(header.extras)
    names = [header.columns[key, None] for key in ("name", "id") if (key, None) in header.columns]
    given = [text for row in rows for at in names[:1] if (text := text_of(row[at]))]
    repeats = len(set(given)) < len(given)
    if (at := header.columns.get(("period", None))) is None:
        return TimeColumns.find(header.titles, rows, among if repeats else [])
    timed = [row for row in rows if text_of(row[at])]
    titles = [f"period ({x})" if n == at else x for n, x in enumerate(header.titles)]
    found = TimeColumns.find(titles, timed, [at, *among] if repeats else [at])
    if not found.roles.keys() & {"date", "year"} or at not in found.roles.values():
        found = TimeColumns.find(titles, timed, [at])
    return TimeColumns(found.roles, header.titles)


def gathered(
    source: str,
    lines: list[Line],
    times: TimeColumns,
    layout: Layout,
    reading: Reading,
    horizon: Horizon,
) -> tuple[list[Record], list[str], Timeline]:
    """The merged rows, where each of them starts, and the periods that they all have."""
    groups: dict[str, list[Line]] = {}
    for line in lines:
        groups.setdefault(_name(line, layout), []).append(line)
    timed = {name: group for name, group in groups.items() if _has_periods(name, group, times)}
    timelines = (_counted if times.only_counts else _dated)(source, timed, times, reading)
    # The keys that somebody gives for more than one period.
    varying = {key for group in timed.values() for key in layout.series if _filled(group, key) > 1}
    records = []
    for name, group in groups.items():
        if name in timed:
            horizon.add(f"{quoted(name)} in {source}", timelines[name])
            _check_blanks(name, group, layout, varying, reading)
        keys = dict.fromkeys(key for _, _, record in group for key in record)
        timeline = timelines.get(name) or Timeline.plain(1)
        records.append({key: _merged(name, key, group, timeline, layout) for key in keys})
    places = [group[0][0] for group in groups.values()]
    return records, places, next(iter(timelines.values()), Timeline.plain(1))


def _name(line: Line, layout: Layout) -> str:
    place, _, record = line
    if name := record.get("name") or record.get("id"):
        return str(name)
    if "from" in record and "to" in record:
        return f"{record['from']}-{record['to']}"
    key = "from or to" if "from" in layout.keys else layout.keys[0]
    raise InputError(f"{place}: {key} is empty. Repeat it on the row of every period.")


def _has_periods(name: str, group: list[Line], times: TimeColumns) -> bool:
    texts = times.texts([cells for _, cells, _ in group])
    if len(group) > 1 and "" in texts:
        raise InputError(
            f"{group[texts.index('')][0]}: {quoted(name)} has several rows, but this one has no "
            "period. Give it one row with no period, or one row for each."
        )
    return bool(texts[0])


def _counted(
    source: str, groups: dict[str, list[Line]], times: TimeColumns, reading: Reading
) -> dict[str, Timeline]:
    """Periods are numbered from 1, or from 0. Everybody must have all of them."""
    numbers = {
        name: times.numbers("hour", [x[1] for x in group], [x[0] for x in group])
        for name, group in groups.items()
    }
    everybody = {number for found in numbers.values() for number in found}
    periods = range(min([*everybody, 1]), max(everybody, default=0) + 1)
    timelines = {}
    for name, found in numbers.items():
        order = np.argsort(found, kind="stable")
        for row in order[1:][np.diff(np.take(found, order)) == 0]:
            raise InputError(
                f"{groups[name][row][0]}: {quoted(name)} appears twice for period {found[row]}. "
                "Give it one row with no period, or one row for each."
            )
        if len(found) < len(periods):
            given = set(found)
            absent = [str(x) for x in periods[: len(found) + 6] if x not in given]
            if (more := len(periods) - len(found) - 5) > 1:
                absent[5:] = [f"{more:,} more"]
            raise InputError(
                f"{groups[name][0][0]}: {quoted(name)} has nothing for "
                f"period{'s' * (len(absent) > 1)} {listing(absent)}. Add a row for each, or leave "
                "period empty on a row that holds for all of them."
            )
        timelines[name] = Timeline(order[:, None], [str(number) for number in found], first=1)
    return timelines


def _dated(
    source: str, groups: dict[str, list[Line]], times: TimeColumns, reading: Reading
) -> dict[str, Timeline]:
    timelines, by_texts = {}, dict[tuple[str, ...], Timeline]()
    for name, group in groups.items():
        rows = [cells for _, cells, _ in group]
        if (texts := tuple(times.texts(rows))) not in by_texts:
            places = [f"{place} ({quoted(name)})" for place, _, _ in group]
            by_texts[texts] = times.timeline(source, rows, places, reading)
        timelines[name] = by_texts[texts]
    return timelines


def _filled(group: list[Line], key: str) -> int:
    return sum(key in record for _, _, record in group)


def _check_blanks(
    name: str, group: list[Line], layout: Layout, varying: set[str], reading: Reading
) -> None:
    """A figure that nobody varies may stand on the first row alone. Other blanks are refused."""
    for key in (key for key in layout.series if 0 < _filled(group, key) < len(group)):
        place = next(place for place, _, record in group if key not in record)
        if key in varying or not varying or key not in group[0][2]:
            raise InputError(
                f"{place}: {key} of {quoted(name)} is empty in this period. Fill in every period, "
                "with 0 if that is meant."
            )
        reading.warn(f"{place}: {key} of {quoted(name)} is empty, so its first figure is repeated.")


def _merged(name: str, key: str, group: list[Line], timeline: Timeline, layout: Layout) -> Any:
    given = [(place, record[key]) for place, _, record in group if key in record]
    first = given[0][1]
    differing = [(place, value) for place, value in given[1:] if not np.array_equal(value, first)]
    if not differing:
        return first
    if key not in layout.series:
        place, value = differing[0]
        raise InputError(
            f"{place}: {key} of {quoted(name)} is {quoted(value)} here, but {quoted(first)} on its "
            "first row. It cannot vary by period, so give it one value."
        )
    figures = []
    for rows in timeline.rows.tolist():
        values = [given[row][1] for row in rows]
        faulty = [value for value in values if not isinstance(value, int | float)]
        figures.append(faulty[0] if faulty else sum(values) / len(rows) if rows[1:] else values[0])
    return Traced(figures, lambda period: given[timeline.rows[period, 0]][0])
