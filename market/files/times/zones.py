"""Time zones as scenarios, titles and cells name them."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta, timezone, tzinfo
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from reshuffle.market.words import quoted, suggestion

_BY_HOURS = {0: "z utc gmt wet", 1: "cet mez bst west", 2: "cest mesz eet", 3: "eest", 8: "awst"}
_BY_HOURS |= {9: "jst kst", 10: "aest", 11: "aedt", 12: "nzst", 13: "nzdt", -4: "edt"}
_BY_HOURS |= {-5: "est cdt", -6: "cst mdt", -7: "mst pdt", -8: "pst"}
OFFSETS = {name: hours * 3600 for hours, names in _BY_HOURS.items() for name in names.split()}
# The names of clocks that change. The first seven zones have all the widespread rules on when.
_CHANGING = {
    "Europe/Berlin": "cet|mez",
    "America/New_York": "ept|et$|est edt",
    "Europe/London": "wet|gmt bst",
    "Europe/Helsinki": "eet",
    "Australia/Sydney": "aet|aest aedt",
    "Pacific/Auckland": "nzst nzdt",
    "America/Santiago": "clt clst",
    "America/Chicago": "cpt|ct$|cst cdt",
    "America/Denver": "mpt|mt$|mst mdt",
    "America/Los_Angeles": "ppt|pt$|pst pdt",
}
_OFFSET = r"[+-]\d\d?(?::?[0-5]\d)?"
_SPELT = r"\b((australian|eastern|central|mountain|pacific) )+(\w+ ){,2}?time\b"


def common_zones() -> Iterator[tzinfo]:
    for name in list(_CHANGING)[:7]:
        with suppress(ZoneInfoNotFoundError):
            yield ZoneInfo(name)


def offset_of(text: str) -> int:
    """The seconds in +10, -0500 or +05:30."""
    digits = text[1:].replace(":", "")
    hours, minutes = (digits, "0") if len(digits) <= 2 else (digits[:-2], digits[-2:])
    return int(f"{text[0]}1") * (int(hours) * 3600 + int(minutes) * 60)


def title_words(title: str) -> str:
    """A title in lower case, with spaces between its words: HourUTC is "hour utc"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", title[:200])
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def utc_offset_in(title: str) -> int | None:
    """The offset that a title such as ``HourUTC`` or ``Time (GMT+1)`` gives its column."""
    spaced = re.sub(r"(?<=[a-z])(?=UTC|GMT|Utc|Gmt)|_", " ", title[:300].replace("−", "-")).lower()
    name = r"(?:\b|time|date|hour|stamp)(?:utc|gmt|zulu)|\((?=[+-]\d\d:)"
    found = re.search(rf"(?:{name}) ?({_OFFSET})?( ?/ ?(?:bst|(?:utc|gmt)?[+-]?\d))?", spaced)
    return offset_of(found[1] or "+0") if found and not found[2] else None  # UTC+1/+2 changes


def zone_in(text: str) -> tzinfo | None:
    """The zone that some words name, as ``MTU (CET/CEST)`` and ``Hour Ending EST`` do."""
    words = re.sub(_SPELT, lambda x: "".join(w[0] for w in x[0].split()), title_words(text))
    changing = (x for x, names in _CHANGING.items() if re.search(rf"\b({names})\b", words))
    for name in *re.findall(r"[A-Z][a-z]+/[A-Z]\w+", text), *changing:
        with suppress(KeyError, ValueError, OSError):
            return ZoneInfo(name)
    fixed = (OFFSETS[x] for x in words.split() if OFFSETS.get(x) and x != "west")
    return next((timezone(timedelta(seconds=seconds)) for seconds in fixed), None)


def named_zone(value: Any) -> tzinfo:
    """The value of a ``timezone`` key."""
    text = str(value).strip().replace("−", "-")
    with suppress(KeyError, ValueError, OSError):
        if found := re.fullmatch(rf"(?i)utc|(?:utc|gmt)? ?({_OFFSET})", text):
            return timezone(timedelta(seconds=offset_of(found[1] or "+0")))
        return ZoneInfo(text)
    if re.fullmatch(r"[A-Za-z]{3,4}(/[A-Za-z]{3,4})?", text) and (zone := zone_in(text)):
        return zone
    hint = suggestion(value, sorted(available_timezones()))
    remedy = hint if hint.endswith("?") else 'Name a zone such as "Europe/Berlin" or "UTC-05:00".'
    raise ValueError(f"is {quoted(value)}, which is not a known time zone. {remedy}")
