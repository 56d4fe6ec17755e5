"""Who is in the room, and what they may be called."""

import hashlib
import re
import unicodedata
from collections.abc import Iterable
from itertools import count

from pydantic import BaseModel

from reshuffle.market.errors import InputError

LONGEST_NAME = 24
# These draw nothing, but shape their neighbours: the joiners of Persian, Indic scripts and emoji,
# the variation selectors, Mongolian's vowel separator, and the tags that spell a region's flag.
_SHAPERS = re.compile(
    "[\u034f\u180b-\u180f\u200c\u200d\ufe00-\ufe0f\U000e0020-\U000e007f\U000e0100-\U000e01ef]"
)
# These draw nothing and do nothing: fillers, blank symbols, and codes reserved to be invisible.
_BLANKS = re.compile(
    "[\u115f\u1160\u17b4\u17b5\u2065\u2800\u3164\uffa0\ufff0-\ufffc\U00013441\U00013442"
    "\U00016fe4\U0001d159\U000e0000-\U000e0fff]"
)


class Player(BaseModel):
    id: int
    name: str
    seat_hash: str = ""  # a simulated player has none
    removed: bool = False

    @property
    def simulated(self) -> bool:
        return not self.seat_hash


def hashed(seat: str) -> str:
    """A seat's token as it is kept, so that a copy of the class's file cannot act for anyone."""
    return hashlib.sha256(seat.encode("utf-8", "replace")).hexdigest()


def tidy_name(typed: str) -> str:
    """A name on one line, without control codes or marks that reverse the text around it."""
    name = unicodedata.normalize("NFC", " ".join("".join(filter(_is_kept, typed)).split()))
    if not any(unicodedata.category(letter)[0] in "LNPS" for letter in name):
        raise InputError("Type a name, so that the class can tell who you are.")
    if len(name) > LONGEST_NAME:
        raise InputError(f"That name is too long. Use at most {LONGEST_NAME} characters.")
    return name


def unique_name(name: str, others: Iterable[Player]) -> str:
    """The name, with a number after it if someone else's reads the same."""
    taken = {_as_read(other.name) for other in others}
    choices = (name if n == 1 else f"{name} {n}" for n in count(1))
    return next(choice for choice in choices if _as_read(choice) not in taken)


def _as_read(name: str) -> str:
    """A name without its invisible characters, its case, or the forms in which it was encoded."""
    visible = _SHAPERS.sub("", "".join(filter(_is_kept, name)))
    folded = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", visible).casefold())
    # A dot above an i or a j is drawn in the place of the letter's own dot.
    return " ".join(re.sub("(?<=[ij])\u0307", "", folded).split())


def _is_kept(letter: str) -> bool:
    if letter.isspace() or _SHAPERS.match(letter):
        return True
    is_code = unicodedata.category(letter) in ("Cc", "Cf", "Cs", "Co")
    return not is_code and not _BLANKS.match(letter)
