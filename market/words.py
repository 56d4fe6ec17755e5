"""Small helpers for messages."""

import difflib
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

BEGIN_ISOLATE, END_ISOLATE = "\N{FIRST STRONG ISOLATE}", "\N{POP DIRECTIONAL ISOLATE}"


def listing(items: Sequence[str], most: int = 6, last: str = "and") -> str:
    """``a, b and c``, cut short after ``most`` items."""
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1:,} more"]
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if len(items) > 1 else "".join(items)


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def quoted(value: object) -> str:
    """A user's value, made short and safe to print."""
    try:
        text = repr(value)
    except (ValueError, RecursionError):  # an integer or a nesting too long to print
        return "too long"
    return text if len(text) <= 60 else text[:57] + "..."


def suggestion(name: object, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists them."""
    by_lower = {option.lower(): option for option in known}
    if nearest := difflib.get_close_matches(str(name).lower()[:200], by_lower, n=1, cutoff=0.6):
        return f"Did you mean {by_lower[nearest[0]]!r}?"
    if not by_lower:
        return "None is defined: add one, or remove this entry."
    return f"Use one of {listing(list(by_lower.values()), most=14, last='or')}."


def printable(text: str) -> str:
    """Text with its control characters shown as escapes, so that a terminal cannot obey them."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]", lambda c: repr(c[0])[1:-1], text)


def turns_text(text: str) -> bool:
    """Whether this text, like Hebrew or Arabic, can change the order of the words around it."""
    turning = {"R", "AL", "AN", "RLE", "RLO", "LRE", "LRO", "RLI", "LRI", "FSI", "PDI"}
    return not text.isascii() and not turning.isdisjoint(map(unicodedata.bidirectional, text))


def isolated(text: str) -> str:
    """A user's text, in invisible brackets if the figure after it could be drawn inside it."""
    if not turns_text(text):
        return text
    return BEGIN_ISOLATE + re.sub("[\u2066-\u2069]", "", text) + END_ISOLATE


def figure(value: float, detail: float = math.inf) -> str:
    """About three significant digits, or enough to show a change of ``detail``. No exponent."""
    size = abs(value)
    decimals = 0 if size >= 100 else 1 if size >= 10 else 2 if size >= 1 else 3
    if 0 < detail < 1:
        decimals = max(decimals, math.ceil(-math.log10(detail)))
    text = f"{value:,.{decimals}f}"
    text = text.rstrip("0").rstrip(".") if "." in text else text
    return "0" if text == "-0" else text
