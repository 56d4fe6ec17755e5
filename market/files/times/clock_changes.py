"""Local times as instants, across the nights on which clocks skip or repeat an hour.

Files label those nights in several ways. Each way is tried, and the one that leaves the rows
evenly spaced is the file's.
"""

from collections.abc import Callable, Iterable, Iterator
from datetime import datetime, timedelta, timezone, tzinfo

import numpy as np

from reshuffle.market.arrays import Floats
from reshuffle.market.files.reading import Reading
from reshuffle.market.files.times.spellings import DAY, HOUR
from reshuffle.market.files.times.stamps import Stamps
from reshuffle.market.files.times.zones import common_zones
from reshuffle.market.schema.timestamps import usual_step
from reshuffle.market.words import quoted


def moment(seconds: float) -> datetime:
    return datetime(1970, 1, 1) + timedelta(seconds=float(seconds))


def offsets_in(zone: tzinfo, instants: Floats) -> Floats:
    offsets = (datetime.fromtimestamp(instant, zone).utcoffset() for instant in instants)
    return np.array([offset.total_seconds() if offset else 0.0 for offset in offsets])


def placed(
    stamps: Stamps, reading: Reading, is_blank: Callable[[int], bool]
) -> tuple[Floats, tzinfo | None, bool]:
    """When each row starts, the zone of the file's clock, and whether those are sure instants.

    A blank row that a file keeps for the hour that clocks skip starts at NaN.
    """
    wall, labels = stamps.wall, stamps.labels
    if stamps.offset is not None:
        return wall - stamps.offset, None, True
    if not stamps.dated:
        return wall, None, False
    zones = [zone for zone in (stamps.zone, reading.timezone) if zone]
    if "timezone" in reading.own:  # the file's own key overrules its title
        zones = zones[-1:]
    faults, instants, zone = _best(zones, stamps, is_blank)
    if zone and not faults:
        # Writers say EST in summer too, and Australia has an Eastern Time of its own.
        other = _best(zones[1:], stamps, is_blank)
        apart = 0 if other[0] else np.abs(np.nan_to_num(other[1] - instants)).max()
        if apart > (0 if isinstance(zone, timezone) else DAY / 2):
            reading.warn(
                f"{labels.source}: the title of the times puts them in {zone}, and not in "
                f"{other[2]}. To confirm either zone, add it as timezone beside file."
            )
        return instants, zone, True
    plain = _faults(wall)
    # A year has two clock changes. Many more faults than they would cause have another reason.
    if not reading.timezone and plain < 100 and (plain or any(map(is_blank, range(wall.size)))):
        fewer, guessed, guess = _best(common_zones(), stamps, is_blank)
        if guess and fewer < min(faults, plain + np.isnan(guessed).any()):
            order = np.argsort(guessed, kind="stable")[: np.isfinite(guessed).sum()]
            shifts = offsets_in(guess, guessed[order])
            row = order[np.argmax(shifts != shifts[0])]
            reading.warn(
                f"{labels.places[row]}: an hour is skipped or repeated at "
                f"{quoted(labels.texts[row])}, just when clocks change in {guess}. It is read as a "
                "clock change. To confirm that, name your zone in the scenario, as in timezone = "
                f'"{guess}".'
            )
            return guessed, guess, False
    if zone and faults <= plain:
        return instants, zone, True
    if reading.timezone:
        _require_change(stamps, reading.timezone, is_blank)
    return wall, None, False


def _require_change(stamps: Stamps, zone: tzinfo, is_blank: Callable[[int], bool]) -> None:
    """Refuse rows that run straight on through a night on which the zone's clocks change."""
    wall, order = stamps.wall, np.argsort(stamps.wall, kind="stable")
    local, apart = _by_the_clock(zone, wall)[order], np.diff(wall[order], prepend=np.inf)
    single = np.isin(wall[order], wall[order][apart == 0], invert=True)
    faulty = single & (np.isnan(local) | (np.diff(local, prepend=np.nan) > apart))
    for at in (at for at in np.flatnonzero(faulty) if not is_blank(order[at])):
        day = moment(wall[order[at]]).replace(tzinfo=zone)
        standard = timezone((day.utcoffset() or timedelta()) - (day.dst() or timedelta()))
        change, mend = ("forward", "delete") if np.isnan(local[at]) else ("back", "add")
        raise stamps.labels.refuse(
            order[at],
            f"is where the clocks go {change} in {zone}, but the rows run straight on. If the file "
            f'ignores clock changes and keeps standard time, add timezone = "{standard}" beside '
            f"file. Otherwise {mend} the rows for the hour of the change.",
        )


def _best(
    zones: Iterable[tzinfo], stamps: Stamps, is_blank: Callable[[int], bool]
) -> tuple[float, Floats, tzinfo | None]:
    """The zone and the way of labelling that leave the fewest faults."""
    best: tuple[float, Floats, tzinfo | None] = np.inf, stamps.wall, None
    for zone, instants in _ways(list(zones), stamps):
        unreal = np.isnan(instants)
        fits = all(map(is_blank, np.flatnonzero(unreal).tolist())) and not unreal.all()
        faults = _faults(instants[~unreal]) if fits else np.inf
        if best[2] is None or faults < best[0]:
            best = faults, instants, zone
        if not faults:
            break
    return best


def _ways(zones: list[tzinfo], stamps: Stamps) -> Iterator[tuple[tzinfo, Floats]]:
    """Each row's start in seconds since 1970 UTC, in each zone and each way of labelling."""
    if stamps.clock.max() <= DAY:  # by the clock at a period's start, even if it names the end
        yield from ((zone, _by_the_clock(zone, stamps.wall)) for zone in zones)
    # Counted from midnight, a day has 23 or 25 hours. So one that ends after 24 was not counted.
    days, which = np.unique(stamps.midnight, return_inverse=True)
    ends = np.zeros(days.size)
    np.maximum.at(ends, which, stamps.clock + usual_step(np.diff(np.sort(stamps.wall))))
    for zone in zones:
        starts = np.array([moment(day).replace(tzinfo=zone).timestamp() for day in days])
        lengths = [moment(day + DAY).replace(tzinfo=zone).timestamp() for day in days] - starts
        whole = (ends == lengths) | (stamps.counted & (ends < lengths) & (ends != DAY))
        if (whole | (lengths == DAY)).all():
            yield zone, starts[which] + stamps.clock
    if stamps.lead:  # by the clock at a period's end
        yield from ((x, _by_the_clock(x, stamps.wall + stamps.lead) - stamps.lead) for x in zones)


def _by_the_clock(zone: tzinfo, wall: Floats) -> Floats:
    """Of two equal times the earlier row is first. A time that the clock never showed is NaN."""
    instants, seen = np.empty(wall.size), set[float]()
    for row in range(wall.size)[:: -1 if wall[0] > wall[-1] else 1]:
        local = moment(wall[row]).replace(tzinfo=zone)
        early, late = local.timestamp(), local.replace(fold=1).timestamp()
        instants[row] = np.nan if late < early else late if wall[row] in seen else early
        seen.add(wall[row])
    return instants


def _faults(instants: Floats) -> float:
    gaps = np.diff(np.sort(instants))
    if gaps.size and gaps.min() >= DAY - HOUR:  # days are alike, even if one has 23 hours
        return 0
    return int(((gaps != usual_step(gaps)) | (gaps == 0)).sum())
