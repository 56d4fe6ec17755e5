"""Who is in the room, and what they may be called."""

import hashlib
import unicodedata
from collections.abc import Iterable
from itertools import count

from pydantic import BaseModel

from reshuffle.market.errors import InputError

LONGEST_NAME = 24
_JOINERS = "\u200c\u200d"  # Persian, Indic scripts and emoji need these two invisible characters
_BLANKS = "\u115f\u1160\u2800\u3164\uffa0"  # letters that draw nothing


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
    text = unicodedata.normalize("NFC", " ".join(typed.split()))
    name = " ".join("".join(filter(_is_shown, text)).split())
    if not any(unicodedata.category(letter)[0] in "LNPS" for letter in name):
        raise InputError("Type a name, so that the class can tell who you are.")
    if len(name) > LONGEST_NAME:
        raise InputError(f"That name is too long. Use at most {LONGEST_NAME} characters.")
    return name


def unique_name(name: str, others: Iterable[Player]) -> str:
    """The name, with a number after it if someone else already has it."""
    taken = {other.name.casefold() for other in others}
    choices = (name if n == 1 else f"{name} {n}" for n in count(1))
    return next(choice for choice in choices if choice.casefold() not in taken)


def _is_shown(letter: str) -> bool:
    if letter in _JOINERS:
        return True
    return letter not in _BLANKS and unicodedata.category(letter) not in ("Cc", "Cf", "Cs", "Co")
