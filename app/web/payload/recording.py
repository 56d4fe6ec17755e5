"""A finished run in one piece, for a page that replays it."""

from collections.abc import Iterable
from math import ceil

import numpy as np

from reshuffle.runs.results.result import Result
from reshuffle.web.payload import Json
from reshuffle.web.payload.day import MOST_PERIODS
from reshuffle.web.payload.facts import facts
from reshuffle.web.payload.frames import period_view
from reshuffle.web.payload.mechanism import is_small_enough
from reshuffle.web.payload.race import race
from reshuffle.web.payload.stages import DETAILS, USUAL, progress, stage

_FRAME_BUDGET = 12 * 2**20  # bytes; past it, rounds are left out evenly, and then periods
_BYTES_A_FIGURE = 6
_WITH_MECHANISM = 2.5  # how many times as large that makes a frame
_SMALL_STATE = 5_000  # figures; the books of a larger market are not worked out


def whole_run(result: Result, first_period: int = 1) -> Json:
    """Every stage, with as many rounds as fit, and at most a week of periods.

    It opens on ``first_period``. Only that has the mechanism, and it gets up to half of the room.
    """
    logged = result.trajectory.rounds if result.trajectory else ()
    ends = set(np.cumsum([each.rounds for each in result.stages]).tolist())

    def thinned(most: float) -> list[int]:
        stride = ceil(len(logged) / max(most, 1)) or 1
        return [0, *(n for place, n in enumerate(logged, 1) if place % stride == 0 or n in ends)]

    room = _FRAME_BUDGET / (_BYTES_A_FIGURE * result._state.layout.size)  # in frames
    size = _WITH_MECHANISM if is_small_enough(result) else 1
    opening = thinned(room / size / min(result.scenario.periods, 2))
    room -= size * len(opening)
    count = min(max(int(room) // (len(ends) + 2), 0) + 1, result.scenario.periods, MOST_PERIODS)
    first = min(first_period, result.scenario.periods - count + 1)
    others = thinned(room / max(count - 1, 1))
    details = DETAILS if result._state.values.size <= _SMALL_STATE else USUAL
    return progress(result, 0) | {
        "facts": facts(result),
        "stages": [stage(result, index, details) for index in range(len(result.stages))],
        "views": [
            period_view(result, n, opening if n == first_period else others, n == first_period)
            for n in range(first, first + count)
        ],
        "race": race(result.at_stage(0), first_period),
        "period": first_period,
    }


def last_stage(
    result: Result, details: Iterable[str], every_round: bool, mechanism: bool = False
) -> Json:
    """The first period of the last stage: all its rounds, or only its end."""
    last = len(result.stages) - 1
    rounds = [result.rounds]
    if every_round and result.trajectory:
        began = result.rounds - result.stages[-1].rounds
        rounds = [number for number in (0, *result.trajectory.rounds) if number >= began]
    return progress(result, 0 if every_round else result.rounds) | {
        "facts": facts(result),
        "stages": [stage(result, n, details if n == last else ()) for n in range(last + 1)],
        "views": [period_view(result, 1, rounds, mechanism)],
        "period": 1,
    }
