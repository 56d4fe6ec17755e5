"""Finding a period by its number or by its time."""

from collections.abc import Sequence
from contextlib import suppress

from reshuffle.market.errors import InputError
from reshuffle.market.schema.timestamps import checked_timestamps
from reshuffle.market.words import quoted


def period_number(asked: int | str, count: int, timestamps: Sequence[str]) -> int:
    """The number of one of ``count`` periods, from 1. A time may leave out its offset from UTC."""
    if isinstance(asked, str) and asked.isascii() and asked.isdigit():
        asked = int(asked[:20])
    if asked in range(1, count + 1):
        return int(asked)
    with suppress(ValueError, StopIteration):
        (time,) = checked_timestamps([asked])
        return next(n for n, stamp in enumerate(timestamps, 1) if stamp.startswith(time))
    times = f", or a time from {timestamps[0]} to {timestamps[-1]}" if timestamps else ""
    raise InputError(f"period is {quoted(asked)}. Use 1 to {count}{times}.")
