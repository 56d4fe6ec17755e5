"""Lining up all of a scenario's series, and taking its periods, timestamps and weight from them."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from reshuffle.market.errors import InputError
from reshuffle.market.files import units
from reshuffle.market.files.reading import Reading
from reshuffle.market.files.times.timeline import Timeline
from reshuffle.market.schema.fields import whole
from reshuffle.market.schema.timestamps import HOUR, checked_timestamps, duration
from reshuffle.market.words import counted

Named = tuple[str, Timeline]  # a series in words, and its periods
_BY_POSITION = "To use a file's rows in order whatever their times, add time = false beside file."


class Horizon:
    def __init__(self, source: str, reading: Reading) -> None:
        self._source, self._reading = source, reading
        self._series: dict[Timeline, str] = {}
        self._energies: list[tuple[Timeline, Callable[[float | None], str]]] = []

    def add(self, name: str, timeline: Timeline) -> None:
        self._series.setdefault(timeline, name)

    def require_unit(
        self,
        unit: units.Stated,
        key: str,
        column: str,
        spelt: str,
        scale: float | None,
        timeline: Timeline | None,
    ) -> None:
        """Hold a title against the key's unit. ``spelt`` shows how a scale is written here."""
        self._reading.warn(units.foreign_currency(unit.text))
        check = partial(unit.check, key, column, spelt, scale)
        if unit.energy and timeline is not None:  # other series may show how long a row lasts
            self._energies.append((timeline, check))
        else:
            self._reading.warn(check())

    def settle(self, data: dict[str, Any], has_lists: bool) -> None:
        """Fill in what ``data`` leaves out. ``has_lists`` says that it has series typed in."""
        series = [(name, timeline) for timeline, name in self._series.items()]
        if not series:
            return
        # The others are held against the series that says most about its periods.
        name, lead = max(series, key=lambda x: (x[1].wall is not None, bool(x[1].step), len(x[1])))
        for other in series:
            self._require_aligned((name, lead), other)
        self._require_periods(data.setdefault("periods", len(lead)), name, lead)
        # Rows without times are hours if they weigh 1, or make up a typical day or week.
        weight, cycle = self._reading.weight, self._reading.cycle or len(lead)
        is_short = isinstance(weight, Real) and float(weight) < 1
        hourly = str(weight) in ("None", "1", "1.0") or (cycle in (24, 168) and not is_short)
        for timeline, check in self._energies:
            own = timeline.step and timeline.step / timeline.rows.shape[1]
            self._reading.warn(check(own or lead.step or (HOUR if hourly else None)))
        if lead.wall is not None:
            self._label(data, name, lead)
        if lead.step and lead.step != HOUR and "weight" not in data:
            data["weight"] = lead.step / HOUR
            self._reading.warn(
                f"The rows of {name} are {duration(lead.step)} apart, so each period counts for "
                f"{duration(lead.step)} in the totals. To confirm that, add weight = "
                f"{lead.step / HOUR:.6g} to the scenario."
            )
        untimed = has_lists or any(not timeline.texts for _, timeline in series)
        if untimed and (sorted_ := [name for name, timeline in series if timeline.reordered]):
            self._reading.warn(
                f"The rows of {sorted_[0]} were put in order of time. The series that have no "
                "times are left as they are, so they must start with the earliest period."
            )

    def _refuse(self, problem: str) -> InputError:
        return InputError(f"{self._source}: {problem}")

    def _require_aligned(self, first: Named, second: Named) -> None:
        (name, one), (other_name, other) = first, second
        apart = f"{name} and {other_name} do not line up"
        if one.step and other.step and one.step != other.step:
            hourly = max(one.step, other.step) <= HOUR
            raise self._refuse(
                f"{apart}: the rows of the first are {duration(one.step)} apart, and those of the "
                f"second {duration(other.step)}. Give both the same step"
                + (", or add average_to_hours = true to the scenario." if hourly else ".")
            )
        alike = None not in (one.first, other.first) and bool(one.step) == bool(other.step)
        if one.wall is not None and other.wall is not None:
            self._require_same_times(first, second, apart)
        elif alike and one.first != other.first:
            raise self._refuse(
                f"{apart}: the first starts at {one.typed(0)}, and the second at "
                f"{other.typed(0)}. Give both the same periods. {_BY_POSITION}"
            )
        if len(one) != len(other):
            raise self._refuse(
                f"{apart}: the first has {counted(len(one), 'period')}, and the second "
                f"{len(other):,}. Give both the same periods."
            )

    def _require_same_times(self, first: Named, second: Named, apart: str) -> None:
        pair = first[1], second[1]
        placed = [timeline.offset is not None for timeline in pair]
        times = [x.starts(in_utc=all(placed)) for x in pair]
        mixed = (
            f"Only {(first if placed[0] else second)[0]} has a known zone. Name that of the other "
            'beside file, as in timezone = "Europe/Berlin".'
        )
        if np.array_equal(times[0], times[1]):
            if not all(placed) and any(x.offset is not None and not x.bare for x in pair):
                self._reading.warn(
                    f"{first[0]} and {second[0]} are taken to share a clock. {mixed}"
                )
            return
        counts = [Counter(each.tolist()) for each in times]
        unmatched = [counts[0] - counts[1], counts[1] - counts[0]]
        when, owner = min((min(extra), side) for side, extra in enumerate(unmatched) if extra)
        typed = pair[owner].typed(int(np.argmax(times[owner] == when)))
        spans = [f"from {x.typed(0)} to {x.typed(-1)}" for x in pair]
        remedy = f"Give both the same periods. {_BY_POSITION}"
        if len(times[0]) == len(times[1]) and np.ptp(shift := times[1] - times[0]) == 0:
            remedy = (
                f"As they are read, the second starts {duration(abs(shift[0]))} "
                f"{'later' if shift[0] > 0 else 'earlier'}. If the times in one file end their "
                'periods, add time_marks = "end" beside file, and if they are in another zone, '
                f"add its timezone there. Otherwise: {remedy}"
            )
        raise self._refuse(
            f"{apart}: {typed} is missing from the {('second', 'first')[owner]}. The first runs "
            f"{spans[0]}, and the second {spans[1]}. "
            + (f"{mixed} " if any(placed) and not all(placed) else "")
            + remedy
        )

    def _require_periods(self, given: Any, name: str, lead: Timeline) -> None:
        try:
            periods = whole(given)
        except ValueError:
            return  # the scenario's own check explains it
        if periods != len(lead):
            span = f", from {lead.typed(0)} to {lead.typed(-1)}" if lead.texts else ""
            raise self._refuse(
                f"periods is {periods:,}, but {name} has {counted(len(lead), 'period')}{span}. "
                "Give it one row for each period, or leave periods out."
            )

    def _label(self, data: dict[str, Any], name: str, lead: Timeline) -> None:
        found = lead.timestamps()
        try:
            given = checked_timestamps(data.setdefault("timestamps", found))
        except ValueError:
            return  # the scenario's own check explains it
        for period, (ours, theirs) in enumerate(zip(given, found, strict=False)):
            if ours != theirs:
                raise self._refuse(
                    f"timestamps has {ours} for period {period + 1}, but {name} has "
                    f"{lead.typed(period)}. Leave timestamps out, or make the two agree."
                )
