"""The green race, through the routes."""

import json

import pytest
from pytest import approx

from reshuffle.market.errors import SolverError


def choices(room):
    return [(choice.premium, choice.pledge) for choice in room.room.game.season.rounds[-1].choices]


def test_two_seasons_end_in_debriefs_drawn_from_the_teams_own_choices(room):
    ada, ben, cy = room.join("Ada", "Ben", "Cy")
    room.lecturer("start", activity="race", teams=2)
    room.answer(ada, premium=5, pledge="none")
    room.answer(cy, premium=35, pledge="hourly")  # Ada's team-mate, whose later choice stands
    room.answer(ben, premium=0, pledge="hourly")
    assert room.phone(ada)["chosen_by"] == "Cy"
    screen = room.move("close")
    assert [row["members"] for row in screen["game"]["board"]] == [["Ada", "Cy"], ["Ben"]]
    assert '"premium": 35' not in json.dumps([screen, room.phone(ben)])
    assert '"premium": 35' in json.dumps(room.phone(ada))

    air = room.move("debrief")["game"]["air"]
    assert air["books_change_t"] < -300_000 and air["air_change_t"] == 0
    assert "This is contract reshuffling." in air["story"][0]

    room.restart()
    assert [row["total"] for row in room.move("new")["game"]["board"]] == [0, 0]
    room.move("close")  # nobody chooses, so both hourly pledges stand, and are too many
    assert "could not be kept in full" in room.phone(ben)["shortfall"]
    air = room.move("debrief")["game"]["air"]
    assert air["air_change_t"] < -200_000 and "wind farms" in air["story"][1]

    teams = [row for row in room.results() if row["points"]]
    assert [(row["played_by"], float(row["kept_share"])) for row in teams] == [
        *[("student", 1)] * 2,
        *[("agent", 0.9)] * 2,
    ]
    cut = float(teams[2]["system_t"]) - float(teams[0]["system_t"])
    assert cut == approx(air["air_change_t"], abs=1000)  # each year is rounded to 1,000 t


def test_under_a_carbon_price_the_debriefs_parts_add_up_to_its_headline(room):
    ada, ben = room.join("Ada", "Ben")
    room.lecturer("start", activity="race", teams=2)
    for move in "close", "debrief", "carbon":
        room.move(move)
    for seat in ada, ben:
        room.answer(seat, premium=5, pledge="none")
    room.move("close")
    air = room.move("debrief")["game"]["air"]
    rule, teams = air["story"]
    assert air["books_change_t"] == -(270_000 + 378_000)
    assert "270,000 of the 648,000 t from the teams' books" in rule
    assert "Coal from 300 to 133 MW" in rule and f"{-air['air_change_t']:,.0f} t" in rule
    assert "378,000 of the 648,000 t off their books" in teams and "same plants" not in teams


def test_robots_latecomers_and_removed_players_find_their_places(room):
    room.held = True
    (ada,) = room.join("Ada")
    room.lecturer("simulate", count=1)
    room.lecturer("start", activity="race", teams=4)
    (late,) = room.join("Late")
    room.answer(ada, premium=10, pledge="annual")
    room.answer(late, premium=40, pledge="hourly")
    room.lecturer("remove", player=1)
    room.move("close")
    assert room.room.game.season.rounds[0].played_by == ["agent", "robot", "student", "agent"]
    assert (choices(room)[0], choices(room)[2]) == ((0, "none"), (40, "hourly"))


def test_teams_choose_for_the_next_round_while_the_market_clears(room):
    room.held = True
    (ada,) = room.join("Ada")
    room.lecturer("start", activity="race")
    assert room.move("close")["game"]["clearing"]
    assert room.answer(ada, premium=15, pledge="annual").status_code == 200
    room.restart()
    assert room.phone(ada)["choice"] == {"premium": 15, "pledge": "annual"}


def test_a_round_that_does_not_clear_scores_nothing_and_can_be_taken_back(room):
    room.failure = SolverError("It did not clear.")
    room.lecturer("start", activity="race")
    view = room.move("close")
    assert view["fault"] and [row["last"] for row in view["game"]["board"]] == [None, None]
    room.failure = None
    view = room.move("undo")
    assert (view["game"]["played"], view["fault"], list(view["moves"])) == (0, None, ["close"])


@pytest.mark.parametrize(
    "premium, pledge", [(45, "none"), (7, "none"), (-5, "none"), (5, "monthly"), (5, ["annual"])]
)
def test_a_choice_must_be_one_of_those_offered(room, premium, pledge):
    room.held = True
    (ada,) = room.join("Ada")
    room.lecturer("start", activity="race")
    assert room.answer(ada, premium=premium, pledge=pledge).status_code == 400
