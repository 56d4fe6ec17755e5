"""Classes that were saved before lessons 6 and 7 and the race's points were rewritten."""

import json

import pytest
from markets import ROOT

from reshuffle.classroom.games.predict import Predict
from reshuffle.classroom.games.race import Race

SAVED = json.loads((ROOT / "tests/promises/added/saved-games.json").read_text("utf-8"))


def resume(room, game):
    room.room.start(game)
    room.lecturer("screen")
    room.restart()


def test_every_other_lesson_still_asks_its_questions_in_their_places(library):
    for number, asked in enumerate(SAVED["questions"], 1):
        steps = library.lessons[number - 1].steps
        assert number in (6, 7) or [step.question for step in steps[: len(asked)]] == asked


@pytest.mark.parametrize(("saved", "words"), [(0, "MDC1's rent fell"), (1, "books rose to")])
def test_a_vote_on_a_rewritten_lesson_goes_on_with_its_own_market(room, saved, words):
    resume(room, Predict.model_validate(SAVED["games"][saved]))
    room.move("tally")
    room.move("trading")
    assert room.ok("scene", key=room.room.settings.key)["after"]["facts"]["name"] == "rts24"
    assert words in room.move("debrief")["game"]["explanation"]


def test_a_race_keeps_its_points_until_the_rules_next_change(room):
    resume(room, Race.model_validate(SAVED["games"][2]))
    board = room.move("close")["game"]["board"]  # both teams repeat their choices
    assert [row["total"] for row in board] == [2 * points for points in SAVED["race_points"]]
    room.move("debrief")
    assert room.move("carbon")["game"]["points"]["scrutiny"] > 0
