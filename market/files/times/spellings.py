"""Taking one timestamp apart, in the usual national spellings. Nothing is guessed here.

General date parsers settle 01/02/2025 cell by cell and fill in whatever is missing, so one column
could be read in two ways. This module only reports the parts, and the whole column decides.
"""

import re
import unicodedata
from typing import NamedTuple

HOUR, DAY = 3600, 86_400  # seconds

# English, German, French, Spanish, Italian, Portuguese and Dutch, without accents.
_MONTHS = [
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
]
_ZONES_BY_OFFSET = {
    0: "z utc gmt wet",
    1: "cet mez bst west",
    2: "cest mesz eet",
    3: "eest",
    9: "jst kst",
    10: "aest",
    11: "aedt",
    -4: "edt",
    -5: "est cdt",
    -6: "cst mdt",
    -7: "mst pdt",
    -8: "pst",
}
_OFFSETS = {name: h * HOUR for h, names in _ZONES_BY_OFFSET.items() for name in names.split()}

_WORD, _YEAR, _NTH = r"[a-z]{3,10}", r"(?P<y>\d{4}|\d\d(?![\d:]))", r"(?:st|nd|rd|th|er|\.)?"
_DATES = [
    re.compile(r"(?:[a-z-]{2,13}\.?,? )??" + pattern)  # a weekday may come first
    for pattern in (
        r"(?P<y>\d{4})[-/.年년] ?(?P<m>\d\d?)[-/.月월] ?(?P<d>\d\d?)[日일.]?",
        r"(?P<y>(?:19|20)\d\d)(?P<m>[01]\d)(?P<d>[0-3]\d)",
        rf"(?P<d>\d\d?)\. ?(?P<m>\d\d?)\. ?{_YEAR}\.?",
        rf"(?P<d>\d\d?)(?P<either>[-/])(?P<m>\d\d?)[-/]{_YEAR}",
        rf"(?P<d>\d\d?){_NTH}[- /]?(?:de )?(?P<m>{_WORD})\.?[- /,]*(?:de )?{_YEAR}",
        rf"(?P<m>{_WORD})\.?[- ]?(?P<d>\d\d?){_NTH}[-, ]+{_YEAR}",
        rf"(?P<y>\d{{4}})[- /](?P<m>{_WORD})[- /](?P<d>\d\d?)",
        r"(?P<y>\d{4})-(?P<m>[01]\d)$",
    )
]
_CLOCK = re.compile(
    r"[ t,_:-]*(?:(?:at|um|a|klo|kl\.?) )?"
    r"(?:(?P<h>\d\d?)(?:[:.h时時]?(?P<m>\d\d)分?(?:[:.]?(?P<s>\d\d(?:[.,]\d+)?))?)?)"
    r" ?(?:(?P<half>[ap])\.? ?m\b\.?|uhr|h\b|[时時])?"
    r"(?:(?: - | to | bis |/).*\d[:.]\d\d(?:z| ?[ap]m)?)?"  # the end of an interval
    r" ?\(?(?P<zone>[a-z]{1,4}(?:/[a-z]{3,4})?)? ?(?P<offset>[+-]\d\d?(?::?\d\d)?)?\)?"
    r"(?: ?\[[\w/]+\]| [a-z]{3,4})?"
)


class Parts(NamedTuple):
    date: tuple[int, int, int] | None  # year, month and day
    seconds: float | None  # since midnight
    offset: int | None = None  # seconds ahead of UTC
    either_order: bool = False  # the month and the day might be the other way round


def parts_of(cell: str) -> Parts | None:
    """None if the text is neither a date nor a time of day."""
    text = _simplified(cell)
    for pattern in _DATES:
        found = pattern.match(text)
        if not found or (month := _month(found["m"])) is None:
            continue
        year, day = int(found["y"]), int(found.groupdict().get("d", 1))
        year += 0 if len(found["y"]) == 4 else 2000 if year < 70 else 1900
        rest = text[found.end() :]
        if clock := _clock(rest) if rest.strip("z ") else (None, None):
            return Parts((year, month, day), clock[0], clock[1], "either" in pattern.groupindex)
    if re.match(r"\d\d?(:\d\d|h\d\d| ?[ap]\.?m)", text):
        clock = _clock(re.sub(r"(?<=\d)-(?=\d\d?:\d\d$)", " - ", text))
        return Parts(None, *clock) if clock else None
    return None


def offset_in_title(title: str) -> int | None:
    """The offset that a title such as ``Time (UTC)`` or ``Time (GMT+1)`` gives its column."""
    found = re.search(r"(?<![a-z])(?:utc|gmt)(?![a-z]) ?([+-]\d\d?(?::?\d\d)?)?", title.lower())
    return _offset(found[1] or "+0") if found else None


def _simplified(cell: str) -> str:
    text = cell[:120].lower().strip("='\" ")
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text.replace("–", "-").replace("−", "-"))
        text = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f\u200e\u200f]", "", letters))
    return " ".join(text.split())


def _month(word: str) -> int | None:
    if word.isdigit():
        return int(word)
    fitting = [n for n, names in enumerate(_MONTHS, 1) if f" {word}" in f" {names}"]
    return fitting[0] if len(fitting) == 1 else None


def _clock(text: str) -> tuple[float, int | None] | None:
    if not (found := _CLOCK.fullmatch(text)):
        return None
    hour, minute = int(found["h"]), int(found["m"] or 0)
    second = float((found["s"] or "0").replace(",", "."))
    if found["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (found["half"] == "p")
    seconds = hour * HOUR + minute * 60 + second
    if minute > 59 or second >= 60 or seconds > DAY:
        return None
    return seconds, _offset(found["offset"]) if found["offset"] else _OFFSETS.get(found["zone"])


def _offset(text: str) -> int:
    digits = text[1:].replace(":", "")
    hours, minutes = (digits, "0") if len(digits) <= 2 else (digits[:-2], digits[-2:])
    return int(f"{text[0]}1") * (int(hours) * HOUR + int(minutes) * 60)
