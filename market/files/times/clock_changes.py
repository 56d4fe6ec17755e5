"""Local times as instants, across the nights on which clocks skip or repeat an hour."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from reshuffle.market.arrays import Floats
from reshuffle.market.files.times.spellings import DAY
from reshuffle.market.files.times.stamps import Stamps

# One zone for each widespread rule on when clocks change.
_COMMON_RULES = (
    "Europe/Berlin",
    "America/New_York",
    "Europe/London",
    "Europe/Helsinki",
    "Australia/Sydney",
    "Pacific/Auckland",
    "America/Santiago",
)


def moment(seconds: float) -> datetime:
    return datetime(1970, 1, 1) + timedelta(seconds=float(seconds))


def common_zones() -> Iterator[ZoneInfo]:
    for name in _COMMON_RULES:
        with suppress(ZoneInfoNotFoundError):
            yield ZoneInfo(name)


def instants_in(zone: ZoneInfo, stamps: Stamps) -> Iterator[Floats]:
    """Each row's seconds since 1970 in UTC, under the two ways of labelling such a day.

    Either the labels are what the clock showed, and of two equal ones the earlier row comes
    first. Or they count from midnight, so that the day has 23 or 25 of them. A time that the
    clock never showed is NaN.
    """
    wall, seen = stamps.wall, set[float]()
    instants = np.empty(wall.size)
    for row in range(wall.size)[:: -1 if wall[0] > wall[-1] else 1]:
        local = moment(wall[row]).replace(tzinfo=zone)
        early, late = local.timestamp(), local.replace(fold=1).timestamp()
        instants[row] = np.nan if late < early else late if wall[row] in seen else early
        seen.add(wall[row])
    if stamps.clock.max() <= DAY:
        yield instants
    midnights = [moment(day).replace(tzinfo=zone).timestamp() for day in stamps.midnight]
    yield midnights + stamps.clock


def offsets_in(zone: ZoneInfo, instants: Floats) -> Floats:
    offsets = (datetime.fromtimestamp(instant, zone).utcoffset() for instant in instants)
    return np.array([offset.total_seconds() if offset else 0.0 for offset in offsets])
