"""Whether a market wins a challenge. ``challenges.toml`` has their words, rules and first markets.

A goal is judged on the worse end of each range, so that it holds in every equilibrium. A lucky way
of breaking a tie wins nothing.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from reshuffle.market.errors import InputError
from reshuffle.market.schema.rows import TABLES
from reshuffle.market.schema.scenario import Scenario, validated
from reshuffle.market.words import quoted, suggestion
from reshuffle.runs.results.result import Result
from reshuffle.runs.solve import solve
from reshuffle.runs.ties.spans import Span, is_wide, span_words
from reshuffle.web.builder.figures import price_ends
from reshuffle.web.builder.forms import as_labelled, stored
from reshuffle.web.payload import Json

CHALLENGES = stored("challenges")
_SLIGHT = 0.05  # t or $/MWh: less than this would not show on the page
_WITHOUT_EFFECT = {"name", "description", "x", "y"}


@cache
def start(name: str) -> Scenario:
    if name not in CHALLENGES:
        raise InputError(f"There is no challenge {quoted(name)}. {suggestion(name, CHALLENGES)}")
    return validated(CHALLENGES[name]["market"] | {"name": CHALLENGES[name]["title"]}, name)


def verdict(name: str, result: Result) -> Json:
    """Whether this cleared market has ``won``, and ``words`` that say how things stand."""
    if broken := _broken_rule(name, result.scenario):
        return {"won": False, "words": f"That breaks the rule: {broken}."}
    # Ex ante, or with a published average, there may be equilibria beyond the ranges.
    if result.ranges_note:
        return {"won": False, "words": f"This market cannot be judged. {result.ranges_note}"}
    won, words = _GOALS[name](_at_first(name), result)
    return {"won": bool(won), "words": words}


@cache
def _at_first(name: str) -> Result:
    return solve(start(name))


def _broken_rule(name: str, scenario: Scenario) -> str:
    for plant in scenario.generators:
        rate = 0 if isinstance(plant.emission_rate, str) else plant.emission_rate
        if min(np.min(plant.c0), np.min(rate)) < 0:
            return f"{plant.name} has a negative cost or emission rate"
    first, rules = start(name), CHALLENGES[name]
    may_add, may_change = rules.get("may_add", []), rules.get("may_change", [])
    if not (may_add or may_change):
        return ""
    for key, value in first:
        if key not in (*TABLES, *_WITHOUT_EFFECT, *may_change) and value != getattr(scenario, key):
            return f"you changed the {key}"
    for table in TABLES:
        old, new = getattr(first, table), getattr(scenario, table)
        if len(new) < len(old) or (len(new) > len(old) and table not in may_add):
            return f"you {'removed' if len(new) < len(old) else 'added'} {table}"
        for was, row in zip(old, new, strict=False):
            for key in (key for key, value in was if value != getattr(row, key)):
                if key not in _WITHOUT_EFFECT and f"{table}.{key}" not in may_change:
                    whose = getattr(was, "name", "a bus")
                    return f"you changed the {as_labelled(key.removesuffix('_bus'))} of {whose}"
    added = scenario.generators[len(first.generators) :]
    return next(
        (f"{plant.name} is not clean" for plant in added if np.any(plant.emission_rate)), ""
    )


def _words(span: Span, unit: str) -> str:
    if np.isinf(span).all():
        return "not determined"
    if not is_wide(span):
        span = span[0], span[0]
    return span_words(span, digits=1, unit=f" {unit}").replace("-", "−")


def _air(result: Result) -> Span:
    return result.ranges_t["system"]


def _air_words(first: Result, now: Result) -> str:
    return f"The air gets {_words(_air(now), 't')}, against {_words(_air(first), 't')} at first."


def _clean_books(first: Result, now: Result) -> tuple[bool, str]:
    books = now.ranges_t["workload"]
    won = books[1] < _SLIGHT and _air(now)[0] > _air(first)[1] - _SLIGHT
    return won, f"The books show {_words(books, 't')}. {_air_words(first, now)}"


def _halve_the_air(first: Result, now: Result) -> tuple[bool, str]:
    low, high = np.nanmax(price_ends(now), axis=(1, 2))
    won = _air(now)[1] < _air(first)[0] / 2 + _SLIGHT and high < 65 + _SLIGHT
    return won, f"{_air_words(first, now)} The highest price is {_words((low, high), '$/MWh')}."


def _negative_price(first: Result, now: Result) -> tuple[bool, str]:
    low, high = np.fmin.reduce(price_ends(now).reshape(2, -1), axis=1, initial=np.inf)
    return high < -_SLIGHT, f"The lowest price is {_words((low, high), '$/MWh')}."


def _dirty_wind(first: Result, now: Result) -> tuple[bool, str]:
    return _air(now)[0] > _air(first)[1] + _SLIGHT, _air_words(first, now)


def _costly_line(first: Result, now: Result) -> tuple[bool, str]:
    city = first.scenario.bus_ids.index("City")
    was, price = (tuple(price_ends(each)[:, 0, city]) for each in (first, now))
    words = (
        f"The price at City is {_words(price, '$/MWh')}, against {_words(was, '$/MWh')} at first."
    )
    return price[0] >= was[1] + 1, words


_GOALS: dict[str, Callable[[Result, Result], tuple[bool, str]]] = {
    "clean-books": _clean_books,
    "halve-the-air": _halve_the_air,
    "negative-price": _negative_price,
    "dirty-wind": _dirty_wind,
    "costly-line": _costly_line,
}
