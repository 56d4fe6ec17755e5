"""The ways of trading that a sweep can vary: the scheme, its step, and what may steer it."""

from typing import Any

import numpy as np

from reshuffle.coordination.settings import Settings, scheme_named
from reshuffle.market.errors import InputError
from reshuffle.market.words import quoted

WAYS = "stiffness", "scheme", "accelerate", "remedies"


def by_label(key: str, values: list[Any]) -> dict[Any, Any]:
    """Each value as a Market takes it, under the word or number that the table shows for it."""
    found: dict[Any, Any] = {}
    for label, value in (_checked(key, value) for value in values):
        if found.setdefault(label, value) != value:
            raise InputError(
                f"Two schemes are called {quoted(label)}. Give each class its own name."
            )
    return found


def _checked(key: str, value: Any) -> tuple[Any, Any]:
    if key == "scheme":
        return scheme_named(value).name, scheme_named(value)
    word = value.strip().lower() if isinstance(value, str) else value
    if key != "stiffness":
        switch = {"true": True, "false": False}.get(word) if isinstance(word, str) else word
        if not isinstance(switch, bool | np.bool_):
            raise InputError(f"{key} is {quoted(value)}. Make it true or false.")
        return bool(switch), bool(switch)
    by_kind = {} if word is None or str(word) == "none" else Settings(stiffness=value).stiffness
    if by_kind and not isinstance(value, dict):
        return float(value), by_kind
    return ",".join(f"{kind}={x:.10g}" for kind, x in by_kind.items()) or "none", by_kind
