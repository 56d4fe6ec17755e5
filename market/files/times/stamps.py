"""A whole column of timestamps as clock readings, with one reading of day and month for all."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta, tzinfo

import numpy as np

from reshuffle.market.arrays import Floats
from reshuffle.market.errors import InputError
from reshuffle.market.files.reading import DATE_ORDERS, Reading
from reshuffle.market.files.times.spellings import DAY, HOUR, Parts
from reshuffle.market.files.times.zones import OFFSETS, title_words, zone_in
from reshuffle.market.schema.timestamps import usual_step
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
    clock: Floats  # from that midnight to the start of the row's period
    offset: Floats | None  # ahead of UTC
    dated: bool  # False if there are only times of day
    zone: tzinfo | None  # if a title or the cells name one
    lead: float  # from the start of a period to the time in the file: 0, unless that is its end
    counted: bool  # the periods of each day are numbered

    @property
    def wall(self) -> Floats:
        return self.midnight + self.clock


def stamps_of(
    parts: Sequence[Parts], labels: Labels, reading: Reading, title: str, marks: str, slot: float
) -> Stamps:
    """``marks`` is "start", "end" or unknown. ``slot`` is the length of numbered periods, or 0."""
    clock = np.array([each.seconds or 0.0 for each in parts])
    steps = np.abs(np.diff(clock))
    if not ((steps >= 1) & (steps < 50)).any():  # unless the rows are only seconds apart
        clock = np.round(clock / 60) * 60  # a spreadsheet's 01:00 may be 00:59:59.997
    offset = np.array([each.offset for each in parts], dtype=float)
    length = (-offset - clock) % DAY
    if len(set(offset)) > 1 and ((length > 0) & (length <= HOUR)).all():
        offset[:], marks = np.nan, "start"  # 00:00-01:00 and 01:00-02:00 are intervals
    if any(dated := [each.date is not None for each in parts]):
        if not all(dated):
            raise labels.refuse(dated.index(False), "has no date, but other rows have. Add it.")
        midnight = _days(parts, labels, reading) * DAY
        # A day's last row may be 00:00 under the same date, where 24:00 is meant.
        late = (np.diff(midnight) == 0) & (clock[1:] == 0) & (clock[:-1] >= DAY - HOUR)
        if late.any() and (np.diff(midnight + clock)[~late] >= -HOUR).all() and clock[0] < clock[1]:
            clock[1:][late] = DAY
    else:
        midnight, offset[:] = _days_by_wrapping(clock) * DAY, np.nan
    if parts[0].interval:
        marks = "start"
    elif not slot and (clock == DAY).any() and clock.all() and len(set(clock)) > 1:
        marks = "end"  # the day runs from 01:00 to 24:00
    lead = 0.0
    if marks == "end":
        lead = slot or usual_step(np.diff(np.sort(midnight + clock))) or HOUR
        lead *= lead < DAY or (bool(reading.time_marks) and lead <= 7 * DAY)  # dates stay dates
    zone = zone_in(parts[0].zone) or zone_in(title)
    if zone and reading.timezone:  # CST is Chicago's time, unless the scenario is set in China
        first = datetime(1970, 1, 1) + timedelta(seconds=float(midnight[0]))
        is_own = str(reading.timezone.tzname(first)).lower() in title_words(title).split()
        if is_own and zone.utcoffset(first) != reading.timezone.utcoffset(first):
            zone = reading.timezone
    offsets = _offsets(offset, parts, labels, zone or reading.timezone) if any(dated) else None
    return Stamps(labels, midnight, clock - lead, offsets, any(dated), zone, lead, bool(slot))


def _offsets(
    offset: Floats, parts: Sequence[Parts], labels: Labels, zone: tzinfo | None
) -> Floats | None:
    given = ~np.isnan(offset)
    # Some files name summer or winter time only round a clock change, which the zone knows too.
    if not given.any() or (
        zone
        and not given.all()
        and all(OFFSETS.get(parts[x].zone) for x in given.nonzero()[0].tolist())
    ):
        return None
    if not given.all():
        raise labels.refuse(
            int(given.argmin()),
            f"has no offset from UTC, but {quoted(labels.texts[int(given.argmax())])} has. Give "
            "every timestamp one, or none.",
        )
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
        days, reading.kept["guessed order"] = possible[reading.likelier_order], True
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
