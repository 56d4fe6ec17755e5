"""Finding installed fonts for the letters that the usual font lacks, such as those of 風力."""

import logging
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from reshuffle.market.words import listing


def supply_fonts(figure: Figure) -> None:
    """Give each text the further fonts that it needs, and warn of letters that no font has."""
    lacking: set[str] = set()
    for text in figure.findobj(Text):
        if text.get_text().isascii():
            continue
        letters = frozenset(filter(_is_drawn, text.get_text()))
        wanted = letters - _within(font_manager.findfont(text.get_fontproperties()), letters)
        if wanted:
            families, missing = _cover(wanted)
            text.set_fontfamily([*text.get_fontfamily(), *families])
            lacking |= missing
            logging.getLogger(font_manager.__name__).addFilter(_is_not_about_weight)
    if lacking:
        warnings.warn(
            f"No installed font has the letters {listing(sorted(lacking), most=5)}, so the figure "
            "shows boxes in their place. Install a font for that script, such as one of the free "
            "Noto fonts (fonts-noto and fonts-noto-cjk on Debian and Ubuntu), and draw it again.",
            stacklevel=3,
        )


def _is_not_about_weight(record: logging.LogRecord) -> bool:
    """A further font may have no bold face, which is not worth a message."""
    return "Failed to find font weight" not in str(record.msg)


def _is_drawn(letter: str) -> bool:
    """Line breaks, joiners and variation selectors have no shape of their own."""
    return unicodedata.category(letter) not in ("Cc", "Cf") and not "\ufe00" <= letter <= "\ufe0f"


def _cover(letters: frozenset[str]) -> tuple[list[str], frozenset[str]]:
    """Font families that have these letters between them, and the letters that are left over."""
    families = []
    for family, path in _installed():
        if found := _within(path, letters):
            families.append(family)
            letters -= found
        if not letters:
            break
    return families, letters


def _installed() -> Iterator[tuple[str, str]]:
    """Each family with its file, the plain sans-serif ones first."""
    _notice_new_fonts()
    fonts = [font for font in font_manager.fontManager.ttflist if font.style == "normal"]
    fonts.sort(key=lambda font: (font.weight != 400, "Sans" not in font.name, font.name))
    files: dict[str, str] = {}
    for font in fonts:
        # The first has a box for every letter, and the others put symbols in letters' places.
        if not font.name.replace(" ", "").startswith(("LastResort", ".", "cm")):
            files.setdefault(font.name, font.fname)
    yield from files.items()


@cache
def _notice_new_fonts() -> None:
    """matplotlib lists the fonts only once, and would overlook one that was installed later."""
    known = {font.fname for font in font_manager.fontManager.ttflist}
    for path in set(font_manager.findSystemFonts()) - known:
        with suppress(OSError, RuntimeError, ValueError):
            font_manager.fontManager.addfont(path)


@cache
def _within(path: str, letters: frozenset[str]) -> frozenset[str]:
    """Those of the letters that a font has."""
    try:
        font = FT2Font(path)
    except (OSError, RuntimeError):  # the font has been removed, or is damaged
        return frozenset()
    return frozenset(letter for letter in letters if font.get_char_index(ord(letter)))
