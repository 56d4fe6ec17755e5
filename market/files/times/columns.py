"""Finding the columns that say when each row is, and reading them as a timeline.

They may be one timestamp; a date with a time or an hour beside it; year, month, day and hour; or
a plain count of periods.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from reshuffle.market.errors import InputError
from reshuffle.market.files.cells import Cell, text_of
from reshuffle.market.files.reading import Reading
from reshuffle.market.files.times.spellings import DAY, HOUR, Parts, parts_of
from reshuffle.market.files.times.stamps import Labels, stamps_of
from reshuffle.market.files.times.timeline import Timeline, counted_timeline, timeline_of
from reshuffle.market.files.times.zones import OFFSETS, title_words, utc_offset_in

Rows = Sequence[Sequence[Cell]]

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
    "zone": "time ?zone|tz|zeitzone( von)?",
}
_COUNTS = re.compile(r"hour|period|interval|quarter|stunde|heure|\b(he|hr|sp|h?ora|uur)\b")
_DATED = re.compile(r"(?<!to )(\b|settlement)date\b|^(interval|period|hour) ?(start|begin|end)")
_MARKS = {
    "start": re.compile(r"(\b|interval|hour)(start|begin|(beg|from|von|anfang|début)\b)"),
    "end": re.compile(r"(\b|interval|hour)(end(ing|e|s|time|date)?|he|bis|fin)\b|^(\w+ )?to\b"),
}
_OF_THE_RECORD = re.compile(r"publi|updat|creat|changed|issue")  # and not of its period
# The hour that comes twice in autumn may be marked, as in 02X or 2*.
_WHOLE = re.compile(r"(?i)(?:he?|hour|t)? ?(\d{1,9})(?:[.,]0+| ?[abx*]|\s?-\s?\d\d?)?")
_SLOTS_A_DAY = {25: 24, 50: 48, 100: 96, 300: 288}  # by the most on a day when clocks go back


@dataclass(frozen=True)
class TimeColumns:
    """The column in each role: date, year, month, day, clock, hour, minute, part and zone.

    An hour may be any numbered period of the day, and a part is a numbered share of that hour.
    """

    roles: dict[str, int]
    titles: Sequence[str]

    @classmethod
    def find(
        cls, titles: Sequence[str], rows: Rows, among: Sequence[int], chosen: bool = False
    ) -> "TimeColumns":
        """If the scenario has ``chosen`` these columns, they count whatever their titles are."""
        named = {_role(titles[at]): at for at in reversed(among)}
        found = {at: _sampled(titles[at], [row[at] for row in rows[:30]]) for at in among}
        ranks = {at: _rank(titles[at], found[at]) for at in among}
        timed = sorted((at for at in among if found[at]), key=ranks.__getitem__)
        dates = [at for at in timed if any(each.date for each in found[at])]
        roles = {"date": dates[0]} if dates else {}
        if not dates and {"year", "month", "day"} <= named.keys():
            roles = {role: named[role] for role in ("year", "month", "day")}
        elif not dates and chosen and len(among) > 2 and max(_numbers(rows, among[0])) > 1000:
            roles = dict(zip(("year", "month", "day"), among, strict=False))
        zone = {"zone": named["zone"]} if roles and "zone" in named else {}
        if dates and {each.seconds for each in found[dates[0]]} - {None, 0}:
            return cls(roles | zone, titles)
        if clocks := [at for at in timed if at not in dates]:
            alike = [at for at in clocks if dates and ranks[at][1] == ranks[dates[0]][1]]
            return cls(roles | {"clock": (alike or clocks)[0]} | zone, titles)  # both UTC or not
        free = [at for at in among if at not in (*roles.values(), *timed, *zone.values())]
        counts = [at for role in ("hour", "time") for at in free if _role(titles[at]) == role]
        if chosen or (roles and cls(roles, titles).repeat(rows)):
            worded = [at for at in free if chosen or _COUNTS.search(title_words(titles[at]))]
            counts += [at for at in worded if at not in counts and max(_numbers(rows, at))]
        counts.sort(key=lambda at: bool(re.search("interval|quarter", titles[at].lower())))
        if not (counts := counts or free * (chosen and not roles)):
            return cls(roles | zone, titles)
        roles["hour"] = counts[0]
        if "minute" in named:
            roles["minute"] = named["minute"]
        elif len(roles) > 1 and cls(roles, titles).repeat(rows):
            for at in counts[1:2]:  # it divides the hour, or else it counts the day's periods
                numbers = _numbers(rows, at)
                minutes = all(number % 5 == 0 for number in numbers)
                if len(numbers) > 1:
                    roles["minute" if minutes else "part" if max(numbers) <= 12 else "hour"] = at
        return cls(roles | zone if len(roles) > 1 else roles, titles)

    def repeat(self, rows: Rows) -> bool:
        """Whether these columns are too coarse to tell the rows apart."""
        return 4 * len(set(self.texts(rows))) <= 3 * len(rows)

    @property
    def only_counts(self) -> bool:
        return self.roles.keys() == {"hour"}

    def texts(self, rows: Rows) -> list[str]:
        return [" ".join(text_of(row[at]) for at in self.roles.values()).strip() for row in rows]

    def timeline(
        self,
        source: str,
        rows: Rows,
        places: Sequence[str],
        reading: Reading,
        is_blank: Callable[[int], bool] = lambda _: False,
    ) -> Timeline:
        labels = Labels(source, self.texts(rows), places)
        if self.only_counts:
            return counted_timeline(self.numbers("hour", rows, places), labels)
        finest = next(self.roles[x] for x in ("clock", "hour", "date", "day") if x in self.roles)
        marks, slot = _marks(self.titles[finest]), 0.0
        marks = marks or reading.time_marks or ""
        if marks == "end" and "time_marks" in reading.own:
            marks = reading.time_marks or ""
        dates = self._dates(rows, places)
        if "hour" in self.roles:
            seconds, slot, marks = self._numbered(rows, places, marks)
            clocks = [Parts(None, each) for each in seconds]
        else:
            clocks = self._parsed("clock", rows, places) if "clock" in self.roles else dates
        title = " ".join(self.titles[at] for at in self.roles.values())
        zones = [text_of(row[self.roles["zone"]]) for row in rows] if "zone" in self.roles else []
        if len(set(zones)) == 1:
            title += f" ({zones[0]})"
        elif zones and (offsets := [OFFSETS.get(zone.lower()) for zone in zones]).count(None) == 0:
            clocks = [x._replace(offset=offset) for x, offset in zip(clocks, offsets, strict=True)]
        titled = utc_offset_in(title)
        parts = [
            clock._replace(
                date=day.date,
                either_order=day.either_order,
                offset=titled if clock.offset is None else clock.offset,
            )
            for day, clock in zip(dates or clocks, clocks, strict=True)
        ]
        stamps = stamps_of(parts, labels, reading, title, marks, slot)
        return timeline_of(stamps, reading, is_blank, marks_known=bool(marks or parts[0].interval))

    def numbers(self, role: str, rows: Rows, places: Sequence[str]) -> list[int]:
        at, found = self.roles[role], []
        for row, place in zip(rows, places, strict=True):
            if not (whole := _WHOLE.fullmatch(text_of(row[at]))):
                raise self._unreadable(place, at, row[at], "a whole number or a timestamp")
            found.append(int(whole[1]))
        return found

    def _dates(self, rows: Rows, places: Sequence[str]) -> list[Parts]:
        if "year" in self.roles:
            columns = [self.numbers(role, rows, places) for role in ("year", "month", "day")]
            return [Parts(day, None) for day in zip(*columns, strict=True)]
        return self._parsed("date", rows, places) if "date" in self.roles else []

    def _numbered(
        self, rows: Rows, places: Sequence[str], marks: str
    ) -> tuple[list[float], float, str]:
        """Each row's seconds since midnight, a period's length, and what those seconds mark."""
        hours, title = self.numbers("hour", rows, places), self.titles[self.roles["hour"]].lower()
        for row in range(1, len(hours) - 1):
            if hours[row] == 25 and hours[row - 1] + 1 == hours[row + 1] < 6:
                hours[row] = hours[row - 1]  # the extra hour of autumn, in the place where it falls
        low, high = min(hours), max(hours)
        if "minute" in self.roles:
            minutes = self.numbers("minute", rows, places)
            late = low > 0 and high == 24  # the hours count from 1
            seconds = [(h - late) * HOUR + m * 60.0 for h, m in zip(hours, minutes, strict=True)]
            return seconds, 0, "end" if 60 in minutes else "start" if late else marks
        if 300 < high <= 2400 and {hour % 100 for hour in hours} <= {0, 15, 30, 45}:  # as in 1330
            return [hour // 100 * HOUR + hour % 100 * 60.0 for hour in hours], 0, marks
        if low > 0 and (high >= 24 or (not marks and (low == 1 or "period" in title))):
            marks = "end"  # the first period of a day is number 1, which is also where it ends
        slots = next((n for most, n in _SLOTS_A_DAY.items() if high <= most), 0)
        if (
            re.search("(settlement|trading).?period|half", title)
            and not 23 <= high <= 25
            and high <= 50
        ):
            slots = 48
        elif not slots or slots * 0.95 > high > 25:  # it counts on from day to day
            slots, hours = 24, [(hour - (low > 0)) % 24 + (low > 0) for hour in hours]
        if "part" not in self.roles:
            return [hour * DAY / slots for hour in hours], DAY / slots, marks or "start"
        parts = self.numbers("part", rows, places)
        count, first = max(parts) + (0 in parts), int(0 not in parts)
        starts = (
            x - (marks == "end") + (y - first) / count for x, y in zip(hours, parts, strict=True)
        )
        return [start * HOUR for start in starts], HOUR / count, "start"

    def _parsed(self, role: str, rows: Rows, places: Sequence[str]) -> list[Parts]:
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


def _marks(title: str) -> str:
    """Whether a title says that its times are the "start" or the "end" of their periods."""
    return next((mark for mark, words in _MARKS.items() if words.search(title_words(title))), "")


def _rank(title: str, found: list[Parts]) -> tuple[bool, bool, int]:
    """Of several columns of times, one that knows its offset is the surest, and then a start."""
    placed = utc_offset_in(title) is not None or any(x.offset is not None for x in found[:1])
    incidental = bool(_OF_THE_RECORD.search(title.lower()))
    return incidental, not placed, ["start", "", "end"].index(_marks(title))


def _numbers(rows: Rows, at: int) -> set[int]:
    """The values in a column of whole numbers. Any other column gives only 0."""
    found = [_WHOLE.fullmatch(text) for text in {text_of(row[at]) for row in rows}]
    return {int(x[1]) for x in found if x} if found and all(found) else {0}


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
    dated = _role(title) == "time" or _DATED.search(title_words(title))
    if not text.strip("-.,") or not (dated or _role(title) == "hour"):
        return None
    number = float(text.replace(",", "."))
    if re.fullmatch(r"(19|20)\d{6}(\d\d){0,3}", text):
        return parts_of(text)
    if 30_000 < number < 80_000 and dated:  # a spreadsheet's count of days
        moment, offset = datetime(1899, 12, 30) + timedelta(seconds=round(number * DAY)), None
    elif 1e9 < number < 4e9 or 1e12 < number < 4e12:  # Unix time, in seconds or milliseconds
        seconds = number if number < 4e9 else number / 1000
        moment, offset = datetime(1970, 1, 1) + timedelta(seconds=seconds), 0
    else:
        return None
    seconds = moment.hour * HOUR + moment.minute * 60 + moment.second
    return Parts((moment.year, moment.month, moment.day), seconds, offset)
