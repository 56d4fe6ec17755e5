"""Matching a table's column titles to keys, and telling a misspelt key from an extra column."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from difflib import SequenceMatcher

from reshuffle.market.errors import InputError
from reshuffle.market.files.cells import Cell, text_of
from reshuffle.market.files.unit_words import is_unit
from reshuffle.market.words import quoted, suggestion

# A key, and which part of it a column holds: all (None), one period, or a word such as "file".
Column = tuple[str, int | str | None]

_ALIASES = {"from_bus": "from", "to_bus": "to", "bus_id": "bus"}
_LOOK_ALIKE = str.maketrans("oli", "011")


def same_title(cell: Cell, name: str) -> bool:
    return loosely(name) in spellings(cell)


def spellings(cell: Cell) -> set[str]:
    """The names that a title answers to: with its unit in brackets, and without."""
    title = loosely(text_of(cell)[:200])
    return {title, re.sub(r" ?[(\[{][^(\[{]*$", "", title)} - {""}


def loosely(title: str) -> str:
    """Whatever the case and spacing."""
    return " ".join(unicodedata.normalize("NFKC", title).casefold().replace("_", " ").split())


def title_index(source: str, titles: Sequence[str], name: str) -> int:
    found = [at for at, title in enumerate(titles) if title == name]
    found = found or [at for at, title in enumerate(titles) if same_title(title, name)]
    if not found:
        hint = suggestion(name, filter(None, titles))
        raise InputError(f"{source}: there is no column {quoted(name)}. {hint}")
    if len(found) > 1:
        raise InputError(
            f"{source}: columns {found[0] + 1} and {found[1] + 1} are both called {quoted(name)}. "
            "Rename one."
        )
    return found[0]


def column_of(title: str, keys: Collection[str]) -> Column:
    """If the title is no key, the first part is still the title spelt as a key would be."""
    words = re.split(r"[\s\-_]+", re.sub(r"[(\[{（].*", "", title[:200]).strip().lower())
    key, by_letters = "_".join(words), {known.replace("_", ""): known for known in keys}
    for end in range(len(words), 0, -1):  # the key may be followed by a unit, as in capacity_kw
        start = "_".join(words[:end])
        if end == len(words) or is_unit(" ".join(words[end:])):
            for spelling in start, _ALIASES.get(start, start):
                if known := by_letters.get(spelling.replace("_", "").rstrip(",")):
                    return known, None
    part = re.fullmatch(r"(.+)(?:_([0-9]{1,5})|[._](file|column|scale|sheet))", key)
    if part and part[1] in keys:
        return part[1], int(part[2]) if part[2] else part[3]
    return key, None


def nearest_key(word: str, keys: Collection[str], absent: Collection[str]) -> str | None:
    """The key that ``word`` is a slip for. A looser likeness counts for the ``absent`` keys."""
    likeness = {key: SequenceMatcher(None, word, key).ratio() for key in keys}
    for key in sorted(keys, key=lambda key: -likeness[key]):
        slip = likeness[key] >= 0.85 or word.translate(_LOOK_ALIKE) == key.translate(_LOOK_ALIKE)
        swapped = len(key) > 2 and sorted(word) == sorted(key) and word[0] == key[0]
        next_term = re.fullmatch(r"[bc]\d", word) and re.fullmatch(rf"{word[0]}\d", key)
        shortened = len(word) > 2 and (key.startswith(word) or word in key.split("_"))
        lengthened = len(key) > 3 and key in word
        resembles = likeness[key] >= 0.76 or shortened or lengthened
        if slip or swapped or next_term or (key in absent and resembles):
            return key
    return None
