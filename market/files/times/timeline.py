"""The periods that a file's rows stand for: in order, evenly spaced, and with none missing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta, timezone, tzinfo
from numbers import Real

import numpy as np

from reshuffle.market.arrays import Floats
from reshuffle.market.files.reading import Reading
from reshuffle.market.files.times.clock_changes import moment, offsets_in, placed
from reshuffle.market.files.times.spellings import DAY, HOUR
from reshuffle.market.files.times.stamps import Labels, Stamps
from reshuffle.market.schema.timestamps import duration, iso, usual_step
from reshuffle.market.words import counted, quoted

_ENDS = 'time_marks = "end" beside file'


@dataclass(frozen=True, eq=False)
class Timeline:
    """Times are in seconds. Without dates there is no ``wall``, and without times no ``step``."""

    rows: np.ndarray  # shaped (periods, rows in a period): the rows of the file, in time order
    texts: Sequence[str] = ()  # of each row of the file, as typed
    step: float | None = None
    wall: Floats | None = None  # what the clock shows as each period starts, since 1970
    offset: Floats | None = None  # ahead of UTC, if that is known
    first: float | None = None  # without dates: the first period's number, or time of day
    bare: bool = False  # the labels leave the offset out

    @classmethod
    def plain(cls, length: int) -> "Timeline":
        return cls(np.arange(length)[:, None])

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def reordered(self) -> bool:
        return bool((np.diff(self.rows.ravel()) < 0).any())

    def starts(self, in_utc: bool) -> Floats:
        assert self.wall is not None
        return self.wall - self.offset if in_utc and self.offset is not None else self.wall

    def typed(self, period: int) -> str:
        return quoted(self.texts[self.rows[period, 0]])

    def timestamps(self) -> list[str]:
        moments = [] if self.wall is None else [moment(seconds) for seconds in self.wall]
        if self.offset is not None and not self.bare:
            zones = (timezone(timedelta(seconds=offset)) for offset in self.offset.tolist())
            moments = [x.replace(tzinfo=zone) for x, zone in zip(moments, zones, strict=True)]
        return [iso(each) for each in moments]


def counted_timeline(numbers: list[int], labels: Labels) -> Timeline:
    """Rows that are numbered. The count may start again each day."""
    counts, low, high = np.array(numbers), min(numbers), max(numbers)
    steps = np.diff(counts)
    cyclic = high in (23, 24) or len(set(numbers)) < len(numbers)
    if cyclic and low <= 1 < high and (steps == low - high).any():
        order, steps = np.arange(counts.size), np.where(steps == low - high, 1, steps)
    else:
        order = np.argsort(counts, kind="stable")
        steps = np.diff(counts[order])
    for at in np.flatnonzero(steps != 1):
        before = counts[order[at]]
        if steps[at] == 0:
            raise labels.refuse(order[at + 1], "appears twice. Give each period one row.")
        raise labels.refuse(
            order[at + 1], f"follows {before}, so period {before + 1} is missing. Add a row for it."
        )
    return Timeline(order[:, None], labels.texts, first=max(counts[order[0]], 1))


def timeline_of(
    stamps: Stamps, reading: Reading, is_blank: Callable[[int], bool], marks_known: bool
) -> Timeline:
    instants, zone, sure = placed(stamps, reading, is_blank)
    order = np.argsort(instants, kind="stable")[: np.isfinite(instants).sum()]
    instants = np.nan_to_num(instants)
    # The periods are labelled in the scenario's zone, or else as the file has them.
    label_zone = reading.label_zone or reading.timezone
    offset = offsets_in(zone, instants) if zone else stamps.offset
    bare = stamps.offset is None and not label_zone
    if sure and label_zone:
        offset = offsets_in(label_zone, instants)
    wall = instants if offset is None else instants + offset
    gaps = np.diff(instants[order])
    if gaps.size and gaps.min() >= DAY - HOUR:  # days are alike, even if one has 23 hours
        gaps = np.diff(wall[order])
    step = usual_step(gaps)
    per_period = int(HOUR // step) if reading.average_to_hours and step and step < HOUR else 1
    if _are_months(gaps, order, stamps.labels, reading):
        step = 0
    elif (
        not _require_even(gaps, step, per_period, order, instants, zone, stamps, reading)
        and step > HOUR
    ):
        step = 0  # separate snapshots, which say nothing of a period's length
    timeline = Timeline(order[:, None], stamps.labels.texts, step or None, wall[order], bare=bare)
    timeline = replace(timeline, offset=offset[order] if sure and offset is not None else None)
    first, last = stamps.clock[order[[0, -1]]] % DAY
    if not marks_known and not stamps.lead and first == step <= HOUR and step and last == 0:
        reading.warn(
            f"{stamps.labels.source}: the times run from {timeline.typed(0)} to "
            f"{timeline.typed(-1)}, and are read as the starts of their periods. Add {_ENDS} if "
            'they are the ends, or time_marks = "start" to confirm.'
        )
    if per_period > 1:
        timeline = _by_hours(timeline, per_period, stamps.labels)
    return timeline if stamps.dated else replace(timeline, wall=None, first=wall[order[0]] % DAY)


def _are_months(gaps: Floats, order: np.ndarray, labels: Labels, reading: Reading) -> bool:
    """Months differ in length, so the scenario must say what each of them counts for."""
    if len(set(gaps)) < 2 or gaps.min() < 28 * DAY or gaps.max() > 31 * DAY:
        return False
    if reading.weight is None:
        raise labels.refuse(
            order[1],
            f"comes a month after {quoted(labels.texts[order[0]])}. Say how many hours each row "
            "stands for, as in weight = 730 or weight = [744, 672, ...].",
        )
    return True


def _require_even(
    gaps: Floats,
    step: float,
    per_period: int,
    order: np.ndarray,
    instants: Floats,
    zone: tzinfo | None,
    stamps: Stamps,
    reading: Reading,
) -> bool:
    """Refuse a repeated or missing period. False if there are gaps, but they seem to be meant."""
    labels, uneven = stamps.labels, np.flatnonzero((gaps != step) | (gaps == 0))
    for at in uneven:
        before, row = order[at], order[at + 1]
        if not gaps[at]:
            other = labels.places[before].rpartition(", ")[2]
            problem = f"appears twice: the same time is on {other}."
            if labels.texts[row] != labels.texts[before]:
                problem = f"is read as the same time as {quoted(labels.texts[before])} on {other}."
            remedy = " If the clocks went back, name the right timezone." * (stamps.offset is None)
            if 2 * uneven.size > gaps.size:
                remedy = ' If another column has the hour, name both: time = ["Date", "Hour"].'
            raise labels.refuse(row, f"{problem} Give each period one row.{remedy}")
        between_cycles = reading.cycle and (at + 1) % (reading.cycle * per_period) == 0
        if between_cycles and reading.weight is not None:
            continue
        problem = f"comes {duration(gaps[at])} after {quoted(labels.texts[before])}"
        if gaps[at] % step:
            problem += f", but the other rows are {duration(step)} apart."
        else:
            lacking = instants[[before]] + step  # it is named by the file's own clock
            lacking += offsets_in(zone, lacking) if zone else stamps.wall[before] - instants[before]
            absent = iso(moment(lacking[0] + stamps.lead)).replace("T", " ")
            absent = (
                "the period that ends at " * bool(stamps.lead) + absent[11 * (not stamps.dated) :]
            )
            others = int(gaps[at] // step) - 2
            more = f", and {counted(others, 'more period')} after it" if others else ""
            problem += f", so {absent} is missing{more}."
        if between_cycles or not isinstance(reading.weight, Real | None):
            reading.warn(f"{labels.refuse(row, problem)} Nothing is counted for the gaps.")
            return False
        raise labels.refuse(
            row,
            f"{problem} Give each period a row. If the rows are typical days or separate "
            "snapshots, set cycle to the length of each.",
        )
    return not uneven.size


def _by_hours(timeline: Timeline, count: int, labels: Labels) -> Timeline:
    assert timeline.wall is not None and timeline.step
    rows, starts = timeline.rows.ravel(), timeline.wall[::count]
    broken = np.flatnonzero(starts % HOUR) * count
    if starts[0] % HOUR == timeline.step and not rows.size % count:
        raise labels.refuse(
            rows[0],
            f"is read as the start of a period, which is {duration(timeline.step)} into its hour, "
            f"so that hour cannot be averaged. If the times end their periods, add {_ENDS}. "
            "Otherwise give whole hours.",
        )
    if HOUR % timeline.step or broken.size or rows.size % count:
        raise labels.refuse(
            rows[broken[0] if broken.size else -1],
            f"is in an hour that lacks some of its rows of {duration(timeline.step)}, so it "
            "cannot be averaged. Give whole hours.",
        )
    offset = None if timeline.offset is None else timeline.offset[::count]
    return replace(timeline, rows=rows.reshape(-1, count), step=HOUR, wall=starts, offset=offset)
