import io
import re
import zipfile
from base64 import b64decode

import numpy as np
import pytest
from browsing import course
from starlette.testclient import TestClient

import reshuffle
from reshuffle.web import rooms
from reshuffle.web.server import application

HOME = "http://127.0.0.1:8765"


@pytest.fixture
def client():
    return TestClient(application(course()), base_url=HOME)


def ask(client, action, **body):
    return client.post(f"/api/{action}", json=body)


def opened(client, scenario="three-bus", **settings):
    return ask(client, "open", scenario=scenario, settings=settings).json()["market"]


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"origin": HOME}, 200),
        ({"host": "localhost:8765"}, 200),
        ({"host": "other.invalid"}, 403),
        ({"host": "127.0.0.1.other.invalid"}, 403),
        ({"origin": "http://other.invalid"}, 403),
        ({"origin": "http://127.0.0.1:9"}, 403),
        ({"origin": "null"}, 403),
    ],
)
def test_foreign_hosts_and_origins_are_refused(client, headers, status):
    assert client.get("/", headers=headers).status_code == status
    assert client.post("/api/catalogue", headers=headers).status_code == status


def test_no_path_in_a_request_is_read(client, here):
    (here / "mine.toml").write_text("secret", "utf-8")
    for path in ("/mine.toml", "/..%2fserver.py", "/server.py"):
        assert client.get(path).status_code == 404
    assert (
        "There is no scenario"
        in ask(client, "open", scenario=str(here / "mine.toml")).json()["error"]
    )
    assert (
        "unknown setting"
        in ask(client, "open", scenario="one-bus", settings={"agents": "mine.toml"}).json()["error"]
    )


@pytest.mark.parametrize(
    "body", [b"[", b"[]", b"\xff", b'{"rounds": -1}', b'{"rounds": "1"}', b'{"x": 1}', b"[" * 5000]
)
def test_a_malformed_request_gets_400(client, body):
    assert client.post("/api/trade", content=body).status_code == 400


def test_size_markets_and_rounds_are_capped(client, monkeypatch):
    assert client.post("/api/catalogue", content=b" " * 20_000).status_code == 413
    monkeypatch.setattr(rooms, "MOST_ROOMS", 2)
    monkeypatch.setattr(rooms, "MOST_ROUNDS", 1)
    first, second = opened(client), opened(client)
    assert ask(client, "open", scenario="one-bus").status_code == 429
    assert ask(client, "trade", market=first, rounds=9).json()["history"]["round"] == [1]
    assert "limit of 1 rounds" in ask(client, "trade", market=first, rounds=1).json()["error"]
    ask(client, "close", market=second)
    assert ask(client, "trade", market=second).status_code == 404
    assert ask(client, "open", scenario="one-bus").status_code == 200


def test_each_round_has_a_sentence_from_its_data(client):
    market = opened(client, "one-bus", scheme="tatonnement")
    first = ask(client, "trade", market=market, rounds=1, after=0).json()["frames"][0]
    # At a price of 0 the town wants 350 MW and the plant offers none.
    price = reshuffle.Market("one-bus", scheme="tatonnement").run(1).contracts["price"].item()
    assert first["sentence"] == (
        f"Demand for Gas's power exceeded supply by 350 MW, so its price rose {price:.1f} $/MWh."
    )


def test_the_race_is_of_the_open_market_and_the_first_one_needs_none(client):
    watched = [
        ask(client, "race", market=x).json()["watched"] for x in ("", opened(client, "one-bus"))
    ]
    assert watched == ["Coal's power for Homes", "Gas's power for Homes"]


def test_a_sentence_on_wheeling_gives_the_gap_that_moved_its_price(client):
    market, told = opened(client, "rts24"), 0
    buses = list(reshuffle.Market("rts24").result().buses["bus"])
    for after in range(8):
        (frame,) = ask(client, "trade", market=market, rounds=1, after=after).json()["frames"]
        if found := re.match(r"(\w+) \w+ wheeling to bus (\w+) \D+([\d.]+) MW", frame["sentence"]):
            terms = np.frombuffer(b64decode(frame["moves"]["wheeling_charge"]), "<f4")
            gap = terms.reshape(5, -1)[3, buses.index(found[2])]
            said = float(found[3]) * (1 if found[1] == "Demand" else -1)
            assert said == pytest.approx(gap, rel=5e-3)  # it has three digits
            told += 1
    assert told


def test_the_download_is_a_run_folder(client, here):
    market = opened(client)
    ask(client, "trade", market=market, rounds=1)
    zipfile.ZipFile(io.BytesIO(ask(client, "download", market=market).content)).extractall("run")
    assert reshuffle.load_run("run").rounds == 1
    assert (here / "run/report.html").exists()


@pytest.mark.parametrize(
    ("action", "body"),
    [
        ("scene", {"lesson": 99}),
        ("explain", {"step": 99}),
        ("explore", {"notch": 99}),
        ("solution", {"lesson": 99}),
    ],
)
def test_a_lesson_that_does_not_exist_gets_400(client, action, body):
    reply = ask(client, action, **body)
    assert (reply.status_code, "no such lesson" in reply.json()["error"]) == (400, True)


def test_the_books_wait_for_the_market_to_clear(client):
    assert "cleared" in ask(client, "books", market=opened(client)).json()["error"]


def test_an_abandoned_market_is_freed(client, monkeypatch):
    abandoned = opened(client, "one-bus")
    monkeypatch.setattr(rooms, "_ABANDONED_SECONDS", -1)
    opened(client, "one-bus")
    assert ask(client, "trade", market=abandoned).status_code == 404
