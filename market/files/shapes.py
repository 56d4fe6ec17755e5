"""Series that are not laid out with a row for each period and a column for each series."""

import re

from reshuffle.market.errors import InputError
from reshuffle.market.files.cells import Cells, Row, text_of
from reshuffle.market.files.numerals import readings
from reshuffle.market.files.times.spellings import parts_of
from reshuffle.market.files.unit_words import is_unit

_HOUR_TITLE = re.compile(r"(?i)(?:he?|hr|hour)?[ _]?(\d\d?)(?::00)?")


def unfolded_days(cells: Cells, header: int) -> Cells | None:
    """A table with a row for each day and a column for each hour, as one series. Else None."""
    line, titles = cells.rows[header]
    found = ((at, _HOUR_TITLE.fullmatch(text_of(title))) for at, title in enumerate(titles))
    hours = {at: int(match[1]) for at, match in found if match}
    if list(hours.values()) not in ([*range(24)], [*range(1, 25)], [*range(1, 26)]):
        return None
    days = list(cells.under(header))
    dates = [at for _, day in days[:1] for at in range(min(hours)) if parts_of(text_of(day[at]))]
    if not dates:
        return None
    unit = "".join(
        f" ({x})" for x in map(text_of, days[0][1][: min(hours)]) if x[1:] and is_unit(x)
    )
    rows: list[Row] = [(line, ["date", "hour", f"the figure{unit}"])]
    for n, day in days:  # only the day on which clocks go back has an hour 25
        rows += [
            (n, [day[dates[0]], h, day[at]])
            for at, h in hours.items()
            if h < 25 or text_of(day[at])
        ]
    return Cells(cells.name, rows, cells.delimiter, cells.sheet)


def require_upright(cells: Cells) -> None:
    """Refuse a table whose times run across its first row, with a series in each row below."""
    if len(cells.rows) < 2:
        return
    (line, top), (_, below) = cells.rows[:2]
    across, label = [text_of(cell) for cell in top[1:]], text_of(below[0])
    timed = len(across) > 1 and all(parts_of(text) and not readings(text) for text in across)
    if timed and label and not (parts_of(label) or readings(label)):
        raise InputError(
            f"{cells.place(line)}: the times run across this row. Turn the table on its side "
            "(in a spreadsheet, Paste Special and Transpose), so that each period has a row."
        )
