"""A scenario's timestamps: ISO 8601 text that says when each period starts."""

from collections.abc import Sequence
from datetime import UTC, date, datetime
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator

from reshuffle.market.arrays import Floats, Indices
from reshuffle.market.words import counted, quoted

HOUR = 3600


def iso(moment: datetime) -> str:
    return moment.isoformat(timespec="seconds" if moment.second else "minutes")


def usual_step(gaps: Floats) -> float:
    """The seconds from one period to the next: the commonest gap, or 0 if there is none."""
    sizes, counts = np.unique(gaps[gaps > 0], return_counts=True)
    commonest = float(sizes[counts.argmax()]) if sizes.size else 0.0
    return HOUR if commonest > HOUR and HOUR in sizes else commonest


def period_length(timestamps: Sequence[str], cycle: int | None) -> float:
    """The usual seconds between periods of one cycle, or 0 if the timestamps do not show it."""
    moments = map(datetime.fromisoformat, timestamps)
    gaps = np.diff([x.replace(tzinfo=x.tzinfo or UTC).timestamp() for x in moments])
    return usual_step(np.delete(gaps, np.s_[cycle - 1 :: cycle]) if cycle else gaps)


def months_of(timestamps: Sequence[str]) -> Indices:
    """A number for each one's calendar month, by the clock that it is written in."""
    return np.array([stamp[:7] for stamp in timestamps], "datetime64[M]").astype(np.intp)


def duration(seconds: float) -> str:
    for size, unit in (24 * HOUR, "day"), (HOUR, "hour"), (60, "minute"):
        if seconds % size == 0:
            return counted(int(seconds // size), unit)
    return counted(round(seconds), "second")


def checked_timestamps(value: Any) -> tuple[str, ...]:
    if isinstance(value, np.ndarray) and value.dtype.kind == "M":
        value = value.astype("datetime64[s]")
    value = value.tolist() if hasattr(value, "tolist") else value
    if not isinstance(value, list | tuple):
        raise ValueError(f'is {quoted(value)}. Give a list, such as ["2025-01-31T13:00"].')
    moments = []
    for period, item in enumerate(value, 1):
        try:
            moments.append(datetime.fromisoformat(str(item) if isinstance(item, date) else item))
        except (ValueError, TypeError):
            raise ValueError(
                f"has {quoted(item)} for period {period}, which is not an ISO 8601 time. Write "
                'it like "2025-01-31T13:00".'
            ) from None
        if (moments[-1].tzinfo is None) != (moments[0].tzinfo is None):
            raise ValueError(
                f"mixes {quoted(str(value[0]))} and {quoted(str(item))}. Give every timestamp an "
                "offset from UTC, or none."
            )
    return tuple(map(iso, moments))


Timestamps = Annotated[tuple[str, ...], PlainValidator(checked_timestamps)]
