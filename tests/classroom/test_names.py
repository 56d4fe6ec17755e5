"""Two players never have names that read the same, and nobody's spelling is harmed."""

import sys
import unicodedata

import pytest

from reshuffle.classroom.players import Player, tidy_name, unique_name
from reshuffle.classroom.room import Room
from reshuffle.classroom.store import Store
from reshuffle.market.errors import InputError

# Unicode's Default_Ignorable_Code_Point, less those that are in the category of format characters.
IGNORABLE = [0x34F, 0x115F, 0x1160, 0x17B4, 0x17B5, *range(0x180B, 0x1810), 0x2065, 0x3164]
IGNORABLE += [*range(0xFE00, 0xFE10), 0xFFA0, *range(0xFFF0, 0xFFF9), *range(0xE0000, 0xE1000)]
FORMATS = [code for code in range(sys.maxunicode) if unicodedata.category(chr(code)) == "Cf"]
INVISIBLE = [*map(chr, [*IGNORABLE, *FORMATS]), "\N{BRAILLE PATTERN BLANK}"]


def seated_after(first, typed):
    return unique_name(tidy_name(typed), [Player(id=1, name=tidy_name(first))])


def test_no_invisible_character_makes_a_name_or_tells_two_apart():
    for mark in INVISIBLE:
        typed = f"{mark} Zoe{mark}\u0308 {mark} L{mark}"
        assert seated_after("Zoë L", typed).endswith(" 2"), ascii(mark)
        assert seated_after(typed, "Zoë L") == "Zoë L 2", ascii(mark)
        with pytest.raises(InputError, match="Type a name"):
            tidy_name(mark)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("Ada L", "Ada\u00a0\u2009\u3000L"),
        ("Ada", "ＡＤＡ"),
        ("Ada", "𝐀𝐝𝐚"),
        ("Strauß", "STRAUSS"),
        ("Sofia", "Soﬁa"),
        ("Mia", "Mi\u0307a"),
        ("한", "\u1112\u1161\u11ab"),
        ("❤", "❤\ufe0f"),
    ],
)
def test_another_way_to_write_the_same_name_gets_a_number(first, second):
    assert seated_after(first, second) == f"{tidy_name(second)} 2"


@pytest.mark.parametrize(
    "name",
    [
        "Zoë",
        "Zo e",
        "علی\u200cرضا",
        "ශ්\u200dරී",
        "👩\u200d🔬",
        "葛\U000e0100城",
        "ᠰᠠᠷ\u180eᠠ",
        "🏴\U000e0067\U000e0062\U000e0073\U000e0063\U000e0074\U000e007f",
    ],
)
def test_a_name_keeps_its_accents_and_joiners(name):
    assert seated_after("Zoe", name) == name


def test_a_saved_class_keeps_names_that_read_the_same(tmp_path):
    saved = ["Ada", "Ada\u200d", "Ada 2\u17b4"]
    store = Store(tmp_path / "class.db")
    players = [Player(id=n, name=name) for n, name in enumerate(saved, 1)]
    store._write([("player", str(each.id), each.model_dump_json()) for each in players])
    room = Room(store)
    room.join("ada")
    store.close()
    assert [each.name for each in room.players.values()] == [*saved, "ada 3"]
