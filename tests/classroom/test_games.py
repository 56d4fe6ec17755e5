"""Predict and Be the market, through the routes."""

import json
import random

import pytest
from pytest import approx

from reshuffle.classroom.games.auction_market import Card, clear
from reshuffle.market.errors import SolverError

# By hand: 20 + 0.5·Q = 140 − Q, so 80 MW is traded at 60 $/MWh, for a surplus of 4,800 $.
PAIR = {
    1: Card(role="producer", first=20, slope=0.5),
    2: Card(role="consumer", first=140, slope=1),
}


def test_predict_keeps_the_tally_and_the_answer_until_their_time(room, library):
    step = library.lessons[0].steps[0]
    wrong = 1 if step.answer > 1 else 2
    ada, ben, cy, _ = room.join("Ada", "Ben", "Cy", "Absent")
    room.lecturer("start", activity="predict", lesson=0)
    for seat, option in (ada, wrong), (ada, step.answer), (ben, step.answer), (cy, wrong):
        assert room.answer(seat, option=option).status_code == 200
    assert room.answer(ada, option=len(step.options) + 1).status_code == 400
    assert not {"tally", "right", "explanation"} & room.phone(ada).keys()

    tally = room.move("tally")["game"]["tally"]
    assert (tally[step.answer - 1], tally[wrong - 1], sum(tally)) == (2, 1, 3)
    assert room.answer(cy, option=step.answer).status_code == 409
    assert not {"right", "explanation"} & (room.move("trading")["game"] | room.phone(ada)).keys()

    room.move("debrief")
    assert room.phone(cy)["right"] == step.answer
    assert room.phone(cy)["explanation"] == library.explanation(0, 0)
    assert [row["correct"] for row in room.results()] == ["true", "true", "false"]


def test_a_question_can_be_skipped(room, library):
    room.held = True
    number, lesson = next((n, x) for n, x in enumerate(library.lessons) if len(x.steps) > 1)
    room.lecturer("start", activity="predict", lesson=number)
    game = room.move("next")["game"]
    assert (game["question"], game["phase"]) == (lesson.steps[1].question, "open")


def test_a_resumed_class_never_plays_another_lesson_in_place_of_its_own(room):
    room.lecturer("start", activity="predict", lesson=0)
    key = room.room.settings.key
    assert room.ok("scene", key=key)["before"]
    room.room.game.question.text = "A question from a file that is no longer given"
    assert "no longer loaded" in room.post("scene", key=key).json()["error"]


def test_every_lesson_can_be_put_to_the_vote(room, library):
    room.held = True
    room.lecturer("simulate", count=5)
    for number, lesson in enumerate(library.lessons):
        room.lecturer("start", activity="predict", lesson=number)
        for step in lesson.steps:
            game = room.move("tally")["game"]
            assert (game["question"], sum(game["tally"])) == (step.question, 5)
            room.move("trading")
            if "next" in room.move("debrief")["moves"]:
                room.move("next")


@pytest.mark.parametrize("price, best", [(10, [0, 100]), (50, [60, 90]), (150, [100, 0])])
def test_the_agents_best_responses_are_those_worked_by_hand(price, best):
    clearing = clear(PAIR, price)
    assert list(clearing.best.values()) == approx(best, abs=0.01)
    assert (clearing.price, clearing.mw, clearing.surplus) == approx((60, 80, 4800), abs=0.01)


def test_a_cards_profit_is_the_agents_surplus():
    dice = random.Random(1)
    cards = {n: Card.draw(("producer", "consumer")[n % 2], dice) for n in range(100)}
    clearing = clear(cards, clear(cards, 50).price)
    profits = [card.profit(clearing.best[n], clearing.price) for n, card in cards.items()]
    assert sum(profits) == approx(clearing.surplus, rel=1e-6)


def test_two_students_see_their_profit_and_the_surplus_that_they_left(room):
    ada, ben = room.join("Ada", "Ben")
    room.lecturer("start", activity="market")
    room.room.game.cards, room.room.game.price = dict(PAIR), 50
    room.answer(ada, mw=40)
    room.answer(ben, mw=80)
    assert room.move("close")["game"]["price"] == 59  # 50 + 0.45 × 40 / 2

    (own,) = room.phone(ada)["history"]
    assert (own["profit"], own["best_mw"], own["best_profit"]) == approx((800, 60, 900))
    debrief = room.move("debrief")["game"]
    assert debrief["traded_mw"] == room.phone(ben)["trade"]["mw"] == 40
    assert debrief["left_on_table"] == approx(1200, abs=0.01)  # ½ × (100 − 40) × 40
    assert [each["name"] for each in debrief["sharpest"]] == ["Ben", "Ada"]


def test_a_reveal_counts_a_round_that_most_have_answered(room):
    (ada,) = room.join("Ada")
    room.lecturer("start", activity="market")
    room.move("close")
    room.answer(ada, mw=33)
    game = room.move("debrief")["game"]
    assert (game["phase"], game["trail"][1]["supply"]) == ("debrief", 33)


@pytest.mark.parametrize("students", [0, 7])
def test_the_agents_find_the_price_when_everybody_is_absent(room, students):
    room.join(*(f"S{number}" for number in range(students)))
    room.lecturer("start", activity="market")
    room.room.game.seed = students
    room.room.game.cards.clear()
    for player in room.room.players:
        room.room.game.seat(player)
    for _ in range(7):
        room.move("close")
    debrief = room.move("debrief")["game"]
    assert debrief["trail"][-1]["price"] == approx(debrief["equilibrium"]["price"], abs=2.5)
    assert debrief["left_on_table"] < 0.01 * debrief["equilibrium"]["surplus"]


def test_a_card_and_an_answer_are_private(room):
    ada, ben = room.join("Ada", "Ben")
    room.lecturer("start", activity="market")
    room.room.game.cards[2].first = 123.456
    room.answer(ben, mw=77)
    assert room.phone(ada)["answer"] is None
    assert "123.456" not in json.dumps([room.move("close"), room.phone(ada)])
    assert "123.456" in json.dumps(room.phone(ben))
    room.post("answer", seat=ada, player=2, game=1, round=2, value={"mw": 5})
    assert room.phone(ben)["answer"] is None


@pytest.mark.parametrize("mw", [-1, 101, 1.5, True, "5", None, [5]])
def test_a_quantity_must_be_within_the_card(room, mw):
    (ada,) = room.join("Ada")
    room.lecturer("start", activity="market")
    assert room.answer(ada, mw=mw).status_code == 400


def test_a_latecomer_plays_and_a_straggler_is_played_for(room):
    ada, _ = room.join("Ada", "Ben")
    room.lecturer("start", activity="market")
    room.move("close")
    assert room.post("answer", seat=ada, game=1, round=1, value={"mw": 5}).status_code == 409
    (cy,) = room.join("Cy")
    room.answer(cy, mw=30)
    room.move("close")
    assert [(x["round"], x["played_by"]) for x in room.phone(cy)["history"]] == [(2, "student")]
    assert all(x["mw"] == x["best_mw"] for x in room.phone(ada)["history"])


def test_a_restart_takes_up_a_market_that_was_clearing(room):
    ada, _ = room.join("Ada", "Ben")
    room.lecturer("start", activity="market")
    card = room.phone(ada)["card"]
    room.answer(ada, mw=12)
    room.held = True
    assert room.move("close")["game"]["phase"] == "clearing"
    room.restart()
    room.held = False
    assert room.lecturer("screen")["game"]["trail"][0]["supply"] == 12
    assert room.phone(ada)["card"] == card


def test_a_market_that_fails_says_so_and_can_be_tried_again(room):
    room.lecturer("start", activity="market")
    room.failure = SolverError("It did not clear.")
    view = room.move("close")
    assert (view["fault"], view["game"]["trail"]) == ("It did not clear.", [])
    room.failure = None
    assert len(room.move("retry")["game"]["trail"]) == 1
