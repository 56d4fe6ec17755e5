"""Taking one timestamp apart, in the usual national spellings. Nothing is guessed here.

General date parsers settle 01/02/2025 cell by cell and fill in whatever is missing, so one column
could be read in two ways. This module only reports the parts, and the whole column decides.
"""

import re
import unicodedata
from typing import NamedTuple

from reshuffle.market.files.times.zones import OFFSETS, offset_of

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
    r"(?P<h>\d\d?)(?:[ab](?=:))?(?:[:.h时時]?(?P<m>\d\d)分?(?:[:.]?(?P<s>\d\d(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\b\.?|uhr|h\b|[时時]|\*)?"
    r"(?: \((?P<own>[a-z]{3,4})\)(?= - ))?"
    r"(?P<until>(?: - | to | bis |/).*\d[ab]?[:.]\d\d(?:z| ?[ap]m)?)?"  # the end of an interval
    r" ?\(?(?P<zone>[a-z]{1,4}(?:/[a-z]{3,4})?)? ?(?P<offset>[+-]\d\d?(?::?\d\d)?)?\)?"
    r"(?: ?\[[\w/]+\]| [a-z]{3,4})?"
)


class Parts(NamedTuple):
    date: tuple[int, int, int] | None  # year, month and day
    seconds: float | None  # since midnight
    offset: int | None = None  # seconds ahead of UTC
    zone: str = ""  # the name that follows the time, such as cest or cet/cest
    interval: bool = False  # an end follows, so this is surely the start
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
        if clock := _clock(rest) if rest.strip("z ") else Parts(None, None):
            return Parts((year, month, day), *clock[1:5], "either" in pattern.groupindex)
    if re.match(r"\d\d?([ab]?:\d\d|h\d\d| ?[ap]\.?m)", text):
        return _clock(re.sub(r"(?<=\d)-(?=\d\d?:\d\d$)", " - ", text))
    return None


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


def _clock(text: str) -> Parts | None:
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
    zone = found["own"] or found["zone"] or ""
    offset = offset_of(found["offset"]) if found["offset"] else OFFSETS.get(zone)
    return Parts(None, seconds, offset, zone, bool(found["until"]))
