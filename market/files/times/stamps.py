"""A whole column of timestamps as clock readings, with one reading of day and month for all."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from reshuffle.market.arrays import Floats
from reshuffle.market.errors import InputError
from reshuffle.market.files.reading import DATE_ORDERS, Reading
from reshuffle.market.files.times.spellings import DAY, HOUR, Parts
from reshuffle.market.words import quoted

_EPOCH = date(1970, 1, 1).toordinal()


@dataclass(frozen=True, eq=False)
class Labels:
    """The time cells of some rows as they were typed, and where each row stands."""

    source: str
    texts: Sequence[str]
    places: Sequence[str]

    def refuse(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.places[row]}: {quoted(self.texts[row])} {problem}")


@dataclass(frozen=True, eq=False)
class Stamps:
    """In the order of the file. All figures are in seconds."""

    labels: Labels
    midnight: Floats  # of each row's date, since 1970
    clock: Floats  # since that midnight
    offset: Floats | None  # ahead of UTC
    dated: bool = True  # False if there are only times of day
    ends: bool = False  # True if each is the end of its period, and not the start

    @property
    def wall(self) -> Floats:
        return self.midnight + self.clock


def stamps_of(parts: Sequence[Parts], labels: Labels, reading: Reading, ends: bool) -> Stamps:
    clock = np.array([each.seconds or 0.0 for each in parts])
    steps = np.abs(np.diff(clock))
    if not ((steps >= 1) & (steps < 50)).any():  # unless the rows are only seconds apart
        clock = np.round(clock / 60) * 60  # a spreadsheet's 01:00 may be 00:59:59.997
    offset = _offsets(parts, clock, labels)
    if (clock == DAY).any() and clock.all() and len(set(clock)) > 1:
        clock = clock - np.diff(np.unique(clock)).min()  # 01:00 to 24:00 are the periods' ends
        ends = False
    dated = [each.date is not None for each in parts]
    if not any(dated):
        return Stamps(labels, _days_by_wrapping(clock) * DAY, clock, None, dated=False, ends=ends)
    if not all(dated):
        raise labels.refuse(dated.index(False), "has no date, but other rows have. Add it.")
    return Stamps(labels, _days(parts, labels, reading) * DAY, clock, offset, ends=ends)


def _offsets(parts: Sequence[Parts], clock: Floats, labels: Labels) -> Floats | None:
    given = [each.offset is not None for each in parts]
    if not any(given):
        return None
    if not all(given):
        raise labels.refuse(
            given.index(False),
            f"has no offset from UTC, but {quoted(labels.texts[given.index(True)])} has. Give "
            "every timestamp one, or none.",
        )
    offset = np.array([each.offset for each in parts], dtype=float)
    length = (-offset - clock) % DAY
    if len(set(offset)) > 1 and ((length > 0) & (length <= HOUR)).all():
        return None  # 00:00-01:00 and 01:00-02:00 are intervals
    if (wild := np.flatnonzero(np.abs(offset) > 14 * HOUR)).size:
        raise labels.refuse(wild[0], "is more than 14 hours from UTC. Correct its offset.")
    return offset


def _days_by_wrapping(clock: Floats) -> Floats:
    """Without dates, a new day starts when the clock jumps by more than half a day."""
    jumps = np.diff(clock, prepend=clock[0])
    forward = (jumps > 0).sum() >= (jumps < 0).sum()
    direction = 1.0 if forward else -1.0
    return direction * np.cumsum(direction * jumps <= -DAY / 2, dtype=float)


def _days(parts: Sequence[Parts], labels: Labels, reading: Reading) -> Floats:
    orders = [reading.date_order] if reading.date_order else DATE_ORDERS
    found = {order: np.array([_day(each, order) for each in parts]) for order in orders}
    possible = {order: days for order, days in found.items() if not np.isnan(days).any()}
    if not possible:
        order = min(found, key=lambda order: np.isnan(found[order]).sum())
        row = int(np.isnan(found[order]).argmax())
        how = f" when the dates are read {order}" if parts[row].either_order else ""
        raise labels.refuse(row, f"is not a day of the calendar{how}. Correct it.")
    first, *other = possible.values()
    if not other or (first == other[0]).all():
        return first
    row = int((first != other[0]).argmax())
    remedy = 'Add date_order = "day-first" or "month-first" to the scenario.'
    if len(set(first)) == 1:  # one day, so only the label is in doubt
        days, reading.guessed_order = possible[reading.likelier_order], True
        day = date.fromordinal(int(days[0]) + _EPOCH)
        reading.warn(
            f"{labels.places[row]}: {quoted(labels.texts[row])} is ambiguous, and is read as "
            f"{day.day} {day:%B %Y}. {remedy}"
        )
        return days
    # Hours that run on from one day into the next show which figure counts the days.
    unbroken = [days for days in possible.values() if np.ptp(days) < len(set(days)) + 20]
    if len(unbroken) == 1 and len({each.seconds for each in parts}) > 1:
        return unbroken[0]
    raise labels.refuse(row, f"is ambiguous: no row shows if the day or month is first. {remedy}")


def _day(parts: Parts, order: str) -> float:
    """Days since 1970, or NaN if there is no such date."""
    year, month, day = parts.date or (0, 0, 0)
    if parts.either_order and order == "month-first":
        month, day = day, month
    try:
        return date(year, month, day).toordinal() - _EPOCH if 1000 < year < 9000 else np.nan
    except (ValueError, OverflowError):
        return np.nan
