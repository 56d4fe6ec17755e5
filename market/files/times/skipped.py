"""The empty row that some exports keep for the hour that clocks skip in spring."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from reshuffle.market.files.cells import Cell, text_of
from reshuffle.market.files.times.clock_changes import common_zones
from reshuffle.market.files.times.spellings import parts_of

_NO_FIGURE = {"", "-", "n/a", "n/e", "nan"}


def is_skipped_hour(row: Sequence[Cell], zone: ZoneInfo | None) -> bool:
    """Whether a row has no figures, and starts with a time that the clock never showed."""
    if len(row) < 2 or any(text_of(cell).lower() not in _NO_FIGURE for cell in row[:0:-1]):
        return False
    parts = parts_of(text_of(row[0]))
    if not parts or not parts.date or parts.seconds is None or parts.offset is not None:
        return False
    year, *others = parts.date
    orders = [others, others[::-1]] if parts.either_order else [others]
    for month, day in orders:
        try:
            local = datetime(year, month, day) + timedelta(seconds=parts.seconds)
            if any(_never_shown(local, each) for each in ([zone] if zone else common_zones())):
                return True
        except (ValueError, OverflowError):
            continue  # there is no such day
    return False


def _never_shown(local: datetime, zone: ZoneInfo) -> bool:
    return local.replace(tzinfo=zone, fold=1).timestamp() < local.replace(tzinfo=zone).timestamp()
