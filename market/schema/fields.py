"""The kinds of value that a scenario holds. Each refusal says what would be accepted."""

import math
import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from numbers import Real
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, PlainValidator

from reshuffle.market.schema.choices import (
    DISCLOSURES,
    EVERYWHERE,
    IMPORT_RULES,
    MATCHING_RULES,
    SIGNALS,
)
from reshuffle.market.schema.origins import Typed
from reshuffle.market.words import quoted, suggestion

LARGEST_FIGURE = 1e9
LONGEST_NAME = 200
SMALLEST_DELTA = 1e-6

Series = float | tuple[float, ...]


class BadFigure(ValueError):
    """A fault in one period of a series. The period is counted from 0."""

    def __init__(self, period: int, problem: str) -> None:
        super().__init__(f"in period {period + 1} {problem}")
        self.period = period


def number(
    value: Any,
    test: Callable[[float], bool] | None = None,
    wanted: str = "",
    largest: float = LARGEST_FIGURE,
) -> float:
    """``value`` as a finite number that passes ``test``."""
    if isinstance(value, str) and re.fullmatch(r"\s*[+-]?\d{1,20}(\.\d{1,20})?\s*", value):
        value = float(value)
    if isinstance(value, bool) or not isinstance(value, Real):
        raise ValueError(f"is {quoted(value)}, which is not a number. Write one, such as 12.5.")
    typed = quoted(value.text) if isinstance(value, Typed) else ""
    if value != value:
        raise ValueError(f"is {typed or 'NaN'}, which is not a number. Write one, such as 12.5.")
    if abs(value) > largest:  # type: ignore[operator]
        raise ValueError(
            f"is {typed and f'{typed}, which is '}too large. Use a finite number within "
            f"±{largest:,.0f}."
        )
    if test and not test(float(value)):
        raise ValueError(f"is {typed or format(float(value), 'g')}. Make it {wanted}.")
    return float(value)


def _figure(test: Callable[[float], bool] | None = None, wanted: str = "") -> PlainValidator:
    return PlainValidator(lambda value: number(value, test, wanted))


def _series(test: Callable[[Any], Any] | None = None, wanted: str = "") -> Callable:
    """``test`` must work on a whole array as well as on one figure."""

    def read(value: Any) -> Series:
        if hasattr(value, "sort_index") and value.index.dtype.kind == "M":  # pandas, by time
            value = value.sort_index()
        if hasattr(value, "tolist"):
            value = value.tolist()
        if isinstance(value, str) and re.search(r"(?i)\.(csv|xlsx?)$", value):
            raise ValueError(
                f'is {quoted(value)}. To read a series from it, write {{ file = "{value[-60:]}", '
                'column = "Its title" }.'
            )
        if not isinstance(value, list | tuple):
            return number(value, test, wanted)
        if set(map(type, value)) == {float}:  # a year of figures is checked in one step
            figures = np.array(value)
            if (np.abs(figures) <= LARGEST_FIGURE).all() and (not test or test(figures).all()):
                return tuple(value)
        checked = []
        for period, item in enumerate(value):
            try:
                checked.append(number(item, test, wanted))
            except ValueError as error:
                raise BadFigure(period, str(error)) from None
        return tuple(checked)

    return read


def name(value: Any) -> str:
    if isinstance(value, int | np.integer) and not isinstance(value, bool):
        value = quoted(int(value))
    if not isinstance(value, str):
        raise ValueError(f"is {quoted(value)}, which is not text. Put a name in quotes.")
    text = unicodedata.normalize("NFC", value).replace("\xa0", " ").strip()
    if not 0 < len(text) <= LONGEST_NAME:
        raise ValueError(f"has {len(text):,} characters. Use 1 to {LONGEST_NAME}.")
    if any(unicodedata.category(letter) in ("Cc", "Cs") for letter in text):
        raise ValueError(f"is {quoted(text)}. Remove the line break or control character.")
    return text


def bus_id(value: Any) -> str:
    """24, 24.0 and "24" are the same bus."""
    text = name(str(value) if isinstance(value, float) and math.isfinite(value) else value)
    return re.sub(r"^(-?\d+)[.,]0{1,2}$", r"\1", text)


def whole(value: Any) -> int:
    return int(number(value, lambda x: x >= 1 and x.is_integer(), "a whole number, 1 or more"))


def _one_of(choices: tuple[str, ...]) -> PlainValidator:
    """A word among the choices, whatever its case and with or without its hyphen."""
    by_letters = {choice.replace("-", ""): choice for choice in choices}

    def read(value: Any) -> str:
        letters = re.sub(r"[\W_]", "", str(value).lower())
        if letters not in by_letters:
            raise ValueError(f"is {quoted(value)}. {suggestion(value, choices)}")
        return by_letters[letters]

    return PlainValidator(read)


def _limit(value: Any) -> float | None:
    if value is None or str(value).strip().lower() in ("none", "inf"):
        return None
    if isinstance(value, str):  # a flag's text, such as 2.5e6
        with suppress(ValueError):
            value = float(value)
    return number(value, lambda x: x >= 0, "0 or more, or none", largest=1e15)


def _zone(value: Any) -> str:
    return EVERYWHERE if str(value).strip().lower() == EVERYWHERE else bus_id(value)


def _delay(value: Any) -> int:
    return int(number(value, lambda x: x >= 0 and x.is_integer(), "a whole number, 0 or more"))


def flag(value: Any) -> bool:
    word = str(value).strip().lower()
    if word in ("true", "yes", "y", "1", "1.0", "x", "wahr", "vrai", "verdadero"):
        return True
    if word in ("false", "no", "n", "0", "0.0", "falsch", "faux", "falso"):
        return False
    raise ValueError(f"is {quoted(value)}. Write true or false.")


def _names(value: Any) -> tuple[str, ...]:
    return tuple(map(name, value if isinstance(value, list | tuple) else [value]))


def _segments(value: Any) -> tuple[tuple[float, float], ...]:
    if not isinstance(value, list | tuple) or any(
        not isinstance(pair, list | tuple) or len(pair) != 2 for pair in value
    ):
        raise ValueError("must be a list of [MW, $/MWh] pairs, such as [[50, 22], [80, 30]].")
    return tuple((number(mw, *_NOT_NEGATIVE), number(price)) for mw, price in value)


def _emission_rate(value: Any) -> Series | str:
    missing = isinstance(value, str) and value.strip().lower() == "missing"
    return "missing" if missing else _series()(value)  # a plant may capture more than it emits


_NOT_NEGATIVE = (lambda x: x >= 0), "0 or more"
_POSITIVE = (lambda x: x > 0), "more than 0"
_SHARE = (lambda x: (x >= 0) & (x <= 1)), "a share from 0 to 1"
amounts = _series(*_NOT_NEGATIVE)

Name = Annotated[str, PlainValidator(name)]
Names = Annotated[tuple[str, ...], PlainValidator(_names)]
BusId = Annotated[str, PlainValidator(bus_id)]
Flag = Annotated[bool, PlainValidator(flag)]
Count = Annotated[int, PlainValidator(whole)]
Number = Annotated[float, _figure()]
Amount = Annotated[float, _figure(*_NOT_NEGATIVE)]
Positive = Annotated[float, _figure(lambda x: x >= 1e-9, "more than 0")]
Prices = Annotated[Series, PlainValidator(_series())]
PositivePrices = Annotated[Series, PlainValidator(_series(*_POSITIVE))]
Amounts = Annotated[Series, PlainValidator(amounts)]
_INFINITY_IS_NONE = BeforeValidator(lambda x: None if isinstance(x, float) and x == math.inf else x)
Cap = Annotated[Amounts | None, _INFINITY_IS_NONE]
FlowLimit = Annotated[Prices | None, _INFINITY_IS_NONE]  # below 0, it forces a flow back
EmissionRate = Annotated[Series | str, PlainValidator(_emission_rate)]
Segments = Annotated[tuple[tuple[float, float], ...], PlainValidator(_segments)]
Disclosure = Annotated[str, _one_of(DISCLOSURES)]
Signal = Annotated[str, _one_of(SIGNALS)]
Matching = Annotated[str, _one_of(MATCHING_RULES)]
Imports = Annotated[str, _one_of(IMPORT_RULES)]
Zone = Annotated[str, PlainValidator(_zone)]
Limit = Annotated[float | None, PlainValidator(_limit)]
Delay = Annotated[int, PlainValidator(_delay)]
Weights = Annotated[Series, PlainValidator(_series(lambda x: x >= 1e-9, "more than 0 hours"))]
Shares = Annotated[Series, PlainValidator(_series(*_SHARE))]
Efficiency = Annotated[float, _figure(lambda x: 0 < x <= 1, "above 0 and at most 1, such as 0.85")]
Reactance = Annotated[float, _figure(lambda x: abs(x) >= 1e-12, "non-zero, or merge the two buses")]
Share = Annotated[float, _figure(*_SHARE)]
Elasticity = Annotated[
    float, _figure(lambda x: x == 0 or x <= -1e-9, "negative, or 0 for a fixed load")
]
Delta = Annotated[
    float,
    _figure(lambda x: SMALLEST_DELTA <= x <= 1, f"above 0 and at most 1 ({SMALLEST_DELTA:g} to 1)"),
]
