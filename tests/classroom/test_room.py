"""Seats, secrets, limits and the disk."""

import asyncio
import json
import shutil
import sqlite3
import tomllib
from contextlib import closing

import pytest
from markets import HOSTILE, ROOT

from reshuffle.classroom import limits
from reshuffle.classroom.room import MOST_STUDENTS, Room
from reshuffle.classroom.server import LECTURER_ROUTES, STUDENT_ROUTES
from reshuffle.classroom.store import Store


def names(room):
    return [player["name"] for player in room.lecturer("screen")["players"]]


def test_the_routes_are_the_promised_and_documented_ones():
    promised = tomllib.loads((ROOT / "tests/promises/added/classroom.toml").read_text("utf-8"))
    manual = (ROOT / "docs/classroom.md").read_text("utf-8")
    assert set(promised["class_routes"]) == STUDENT_ROUTES | LECTURER_ROUTES
    assert [name for name in promised["class_routes"] if f"`/api/{name}`" not in manual] == []


def test_only_the_key_controls_the_room(room):
    (seat,) = room.join("Ada")
    for route in LECTURER_ROUTES:
        for key in "", seat, room.room.settings.code:
            assert room.post(route, key=key).status_code in (401, 429)
    assert names(room) == ["Ada"]  # and those refusals have not locked the lecturer out


def test_a_ticket_opens_the_screen_once(room):
    assert room.post("screen", key="ticket").status_code == 401
    assert room.ok("enter", key="ticket")["key"] == room.room.settings.key
    assert room.post("enter", key="ticket").status_code == 401


def test_no_view_or_page_holds_a_secret(room):
    seats = room.join("Ada", "Ben")
    screen = room.lecturer("start", activity="market")
    shown = [json.dumps(screen), json.dumps(room.results()), json.dumps(room.phone(seats[0]))]
    shown += [room.client.get(page).text for page in ("/", "/join")]
    for secret in room.room.settings.key, *seats, str(room.room.game.seed):
        assert secret not in "".join(shown)


def test_another_site_is_refused(room):
    reply = room.client.post("/api/seat", json={}, headers={"origin": "http://other.test"})
    assert reply.status_code == 403


@pytest.mark.parametrize(
    "body, status",
    [(b"{", 400), (b"[]", 400), (b'{"name": 3}', 400), (b"\xff", 400), (b" " * 5000, 413)],
)
def test_a_faulty_request_gets_a_sentence(room, body, status):
    reply = room.client.post("/api/join", content=body)
    assert reply.status_code == status
    assert reply.json()["error"].endswith(".")


def test_names_are_tidied_and_told_apart(room):
    room.join(" Ada \n L ", "ada l", "B\u202eob\x1b", "李雷")
    assert names(room) == ["Ada L", "ada l 2", "Bob", "李雷"]
    for name in "", " \u200b\u3164", "x" * 25:
        assert room.post("join", code=room.room.settings.code, name=name).status_code == 400


def test_names_stay_text_in_the_results(room):
    typed = ["=1+1", "@x", "-2", 'a,"b"', HOSTILE]
    room.join(*typed)
    room.lecturer("start", activity="market")
    room.move("close")
    assert [row["name"] for row in room.results()] == ["'=1+1", "'@x", "'-2", *typed[3:]]


def test_the_lecturer_renames_removes_and_locks(room):
    ada, ben = room.join("Ada", "Ben")
    room.lecturer("start", activity="market")
    room.lecturer("rename", player=1, name="Augusta")
    room.lecturer("remove", player=2)
    room.lecturer("lock", locked=True)
    room.restart()
    assert room.ok("seat", seat=ada)["name"] == "Augusta"
    assert "removed" in room.answer(ben, mw=5).json()["error"]
    assert "locked" in room.post("join", code=room.room.settings.code, name="Ben").json()["error"]
    assert names(room) == ["Augusta"]


def test_a_double_click_makes_one_move(room):
    turn = room.lecturer("start", activity="market")["turn"]
    room.lecturer("move", move="close", turn=turn)
    assert room.post("move", key=room.room.settings.key, move="close", turn=turn).status_code == 409
    assert room.room.game.round == 2


def test_a_whole_class_joins_from_an_address_that_has_been_guessing(room, monkeypatch):
    monkeypatch.setattr(limits, "GUESS_SECONDS", 0)
    statuses = [room.post("join", code="AAAAA", name="Eve").status_code for _ in range(25)]
    assert statuses[0] == 403 and statuses[-1] == 429
    code = room.room.settings.code.lower()
    for number in range(MOST_STUDENTS):
        room.ok("join", code=code, name=f"S{number}")
    assert "full" in room.post("join", code=code, name="Late").json()["error"]


def test_a_guesser_is_slowed_before_the_code_is_read_but_the_qr_code_is_not(room, monkeypatch):
    monkeypatch.setattr(limits, "MOST_WAITING", 0)  # as if a guesser held every place in the line
    for _ in range(21):
        room.post("join", code="AAAAA", name="Eve")
    assert room.post("join", code=room.room.settings.code, name="Eve").status_code == 429
    assert room.ok("join", code=room.room.settings.long_code, name="Ada")["seat"]


def test_one_phones_flood_does_not_slow_another(room):
    eve, ada = room.join("Eve", "Ada")
    room.lecturer("start", activity="market")
    assert 429 in [room.answer(eve, mw=1).status_code for _ in range(40)]
    assert room.answer(ada, mw=1).status_code == 200


def test_an_answer_is_on_disk_when_it_is_acknowledged(room, tmp_path):
    (ada,) = room.join("Ada")
    room.lecturer("start", activity="market")
    assert room.answer(ada, mw=17).status_code == 200
    for suffix in "", "-wal":  # the files as a kill would leave them
        shutil.copy(f"{room.path}{suffix}", tmp_path / f"copy{suffix}")
    with closing(Store(tmp_path / "copy")) as store:
        assert Room(store).game.answers()[1].value == {"mw": 17}


def test_an_answer_that_the_disk_refuses_is_not_acknowledged(room, monkeypatch):
    def full(rows):
        raise sqlite3.OperationalError("database or disk is full")

    (ada,) = room.join("Ada")
    room.lecturer("start", activity="market")
    with monkeypatch.context() as patch:
        patch.setattr(room.room.store, "_write", full)
        assert room.answer(ada, mw=17).status_code == 503
    assert room.answer(ada, mw=17).status_code == 200
    room.restart()
    assert room.phone(ada)["answer"] == {"mw": 17}


def test_answers_that_arrive_together_share_commits(tmp_path, monkeypatch):
    async def join(number):
        room.join(f"S{number}")
        await store.saved()
        assert any(f'"S{number}"' in value for rows in commits for *_, value in rows)

    async def everybody():
        await asyncio.gather(*map(join, range(50)))

    with closing(Store(tmp_path / "class")) as store:
        room, commits = Room(store), []
        monkeypatch.setattr(store, "_write", commits.append)
        asyncio.run(everybody())
    assert len(commits) == 2
