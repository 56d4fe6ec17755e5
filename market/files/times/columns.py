"""Finding the columns that say when each row is, and reading them as a timeline.

They may be one timestamp; a date with a time or an hour beside it; year, month, day and hour; or
a plain count of periods.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from reshuffle.market.errors import InputError
from reshuffle.market.files.cells import Cell, text_of
from reshuffle.market.files.reading import Reading
from reshuffle.market.files.times.spellings import DAY, HOUR, Parts, offset_in_title, parts_of
from reshuffle.market.files.times.stamps import Labels, stamps_of
from reshuffle.market.files.times.timeline import Timeline, counted_timeline, timeline_of

TOTALS = {"total", "totals", "sum", "grand total", "summe", "gesamt", "average", "mean"}
_TITLES = {
    "year": "year|yr|jahr|année|año",
    "month": "month|mo|monat|mois|mes",
    "day": "day|dy|tag|jour|día",
    "minute": "minutes?|min",
    "hour": "he|(hour|hr) ?(end(ing)?|beg(in(ning)?)?|of day|number)?|"
    "(settlement |trading )?period|interval|stunde|heure|hora|ora|uur|t|(time ?)?step",
    "time": "(utc |local |unix |start )?(date|time|date ?time|time ?stamp)( ?(utc|gmt|local))?|"
    "snapshots?|epoch|datum|zeit|uhrzeit|zeitstempel|fecha|horodatage",
}
_MARKS_ENDS = re.compile(r"(?i)(?<![a-z])(hour|interval)?end(ing|e|time)?(?![a-z])")
_SLOTS_A_DAY = {25: 24, 50: 48, 100: 96, 300: 288}  # by the most on a day when clocks go back


@dataclass(frozen=True)
class TimeColumns:
    """The index of the column in each role: date, year, month, day, clock, hour and minute."""

    roles: dict[str, int]
    titles: Sequence[str]

    @classmethod
    def find(
        cls, titles: Sequence[str], rows: Sequence[Sequence[Cell]], among: Sequence[int]
    ) -> "TimeColumns":
        named = {_role(titles[at]): at for at in reversed(among)}
        found = {at: _sampled(titles[at], [row[at] for row in rows[:30]]) for at in among}
        dates = [at for at in among if any(each.date for each in found[at])]
        clocks = [at for at in among if found[at] and at not in dates]
        roles = {}
        if dates:  # of several, one that knows its offset is the surest
            sure = [at for at in dates if found[at][0].offset is not None]
            sure += [at for at in dates if offset_in_title(titles[at]) is not None]
            roles["date"] = (sure or dates)[0]
            if len({each.seconds for each in found[roles["date"]]} - {None, 0}):
                return cls(roles, titles)
        elif {"year", "month", "day"} <= named.keys():
            roles = {role: named[role] for role in ("year", "month", "day")}
        hour = named.get("hour", named.get("time"))
        if clocks:
            roles["clock"] = clocks[0]
        elif hour is not None and hour not in roles.values():
            roles["hour"] = hour
            roles |= {"minute": named["minute"]} if "minute" in named else {}
        return cls(roles, titles)

    @property
    def only_counts(self) -> bool:
        return self.roles.keys() == {"hour"}

    def texts(self, rows: Sequence[Sequence[Cell]]) -> list[str]:
        return [" ".join(text_of(row[at]) for at in self.roles.values()).strip() for row in rows]

    def timeline(
        self, source: str, rows: Sequence[Sequence[Cell]], places: Sequence[str], reading: Reading
    ) -> Timeline:
        labels = Labels(source, self.texts(rows), places)
        if self.only_counts:
            return counted_timeline(self.numbers("hour", rows, places), labels)
        dates, clocks = self._dates(rows, places), self._clocks(rows, places)
        offsets = (offset_in_title(self.titles[at]) for at in self.roles.values())
        titled = next((offset for offset in offsets if offset is not None), None)
        parts = []
        for day, clock in zip(dates or clocks, clocks or dates, strict=True):
            offset = titled if clock.offset is None else clock.offset
            parts.append(day._replace(seconds=clock.seconds, offset=offset))
        titles = (self.titles[at] for role, at in self.roles.items() if role in ("date", "clock"))
        ends = any(map(_MARKS_ENDS.search, titles))
        return timeline_of(stamps_of(parts, labels, reading, ends), reading)

    def numbers(
        self, role: str, rows: Sequence[Sequence[Cell]], places: Sequence[str]
    ) -> list[int]:
        at, found = self.roles[role], []
        for row, place in zip(rows, places, strict=True):
            whole = re.fullmatch(r"(?i)(?:he?|t)? ?(\d{1,9})(?:[.,]0+)?", text_of(row[at]))
            if not whole:
                raise self._unreadable(place, at, row[at], "a whole number or a timestamp")
            found.append(int(whole[1]))
        return found

    def _dates(self, rows: Sequence[Sequence[Cell]], places: Sequence[str]) -> list[Parts]:
        if "year" in self.roles:
            columns = [self.numbers(role, rows, places) for role in ("year", "month", "day")]
            return [Parts(day, None) for day in zip(*columns, strict=True)]
        return self._parsed("date", rows, places) if "date" in self.roles else []

    def _clocks(self, rows: Sequence[Sequence[Cell]], places: Sequence[str]) -> list[Parts]:
        if "hour" not in self.roles:
            return self._parsed("clock", rows, places) if "clock" in self.roles else []
        hours = self.numbers("hour", rows, places)
        ending = re.search(r"(?i)end|period|^he$", self.titles[self.roles["hour"]])
        first = int(min(hours) == 1 or (min(hours) > 0 and (max(hours) >= 24 or bool(ending))))
        if "minute" in self.roles:
            pairs = zip(hours, self.numbers("minute", rows, places), strict=True)
            first = int(max(hours) == 24)
            return [Parts(None, (hour - first) * HOUR + minute * 60) for hour, minute in pairs]
        slots = next((n for most, n in _SLOTS_A_DAY.items() if max(hours) <= most), None)
        if slots is None or slots * 0.95 > max(hours) > 25:  # it counts on from day to day
            slots, hours = 24, [(hour - first) % 24 + first for hour in hours]
        return [Parts(None, (hour - first) * DAY / slots) for hour in hours]

    def _parsed(
        self, role: str, rows: Sequence[Sequence[Cell]], places: Sequence[str]
    ) -> list[Parts]:
        at, found = self.roles[role], []
        for row, place in zip(rows, places, strict=True):
            if not (parts := _parts(self.titles[at], text_of(row[at]))):
                raise self._unreadable(place, at, row[at], "a date or time that can be read")
            found.append(parts)
        return found

    def _unreadable(self, place: str, at: int, cell: Cell, wanted: str) -> InputError:
        title, text = self.titles[at] or "the first column", text_of(cell)
        if text.lower().rstrip(":") in TOTALS:
            return InputError(f"{place}: {text!r} looks like a row of totals. Delete it.")
        found = f"is {text[:80]!r}, which is not {wanted}" if text else "is empty"
        if (day := re.match(r"(\w+([-/. ])\w+)\.?( .*)", text)) and parts_of(
            day.expand(r"\1\g<2>2024\3")
        ):
            found = f"is {text[:80]!r}, which has no year"
        elif set(text) == {"#"}:
            found = f"is {text!r}, as a spreadsheet shows a cell that is too narrow for its date"
        return InputError(f"{place}: {title} {found}. Write a time such as 2025-01-31 13:00.")


def _role(title: str) -> str:
    words = re.sub(r"[\s_/-]+", " ", re.sub(r"[(\[].*", "", title[:100].lower())).strip()
    return next((role for role, names in _TITLES.items() if re.fullmatch(names, words)), "")


def _sampled(title: str, cells: Sequence[Cell]) -> list[Parts]:
    """The first cells of a column, if at least half of them are dates or times."""
    texts = [text for text in map(text_of, cells) if text]
    found = [parts for parts in (_parts(title, text) for text in texts) if parts]
    return found if 2 * len(found) >= len(texts) else []


def _parts(title: str, text: str) -> Parts | None:
    """A bare number is a time only under a title that says so."""
    if not re.fullmatch(r"-?\d*[.,]?\d*", text):
        return parts_of(text)
    if not text.strip("-.,") or _role(title) not in ("time", "hour"):
        return None
    number = float(text.replace(",", "."))
    if re.fullmatch(r"(19|20)\d{6}(\d\d){0,3}", text):
        return parts_of(text)
    if 30_000 < number < 80_000 and _role(title) == "time":  # a spreadsheet's count of days
        moment, offset = datetime(1899, 12, 30) + timedelta(seconds=round(number * DAY)), None
    elif 1e9 < number < 4e9 or 1e12 < number < 4e12:  # Unix time, in seconds or milliseconds
        seconds = number if number < 4e9 else number / 1000
        moment, offset = datetime(1970, 1, 1) + timedelta(seconds=seconds), 0
    else:
        return None
    seconds = moment.hour * HOUR + moment.minute * 60 + moment.second
    return Parts((moment.year, moment.month, moment.day), seconds, offset)
