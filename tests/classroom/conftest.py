"""A class behind the real routes, with its markets cleared in the test's own process."""

import asyncio
import csv
import io
import time
from contextlib import ExitStack, closing

import pytest
from starlette.testclient import TestClient

from reshuffle.classroom import worker
from reshuffle.classroom.room import Room
from reshuffle.classroom.server import application
from reshuffle.classroom.store import Store
from reshuffle.web.library import Library


class Class:
    def __init__(self, path, library):
        self.path, self.library = path, library
        self.held = False  # while true, no market clears
        self.failure = None
        self.open()

    def open(self):
        self.stack = ExitStack()
        self.room = Room(self.stack.enter_context(closing(Store(self.path))))
        app = application(self.room, self.library, self, ticket="ticket")
        self.client = self.stack.enter_context(TestClient(app, base_url="http://127.0.0.1:8766"))

    def restart(self):
        """Forget all that is not on disk."""
        self.stack.close()
        self.open()

    async def run(self, job):
        while self.held:
            await asyncio.sleep(0.005)
        if self.failure:
            raise self.failure
        return job()

    def post(self, route, **body):
        return self.client.post(f"/api/{route}", json=body)

    def ok(self, route, **body):
        reply = self.post(route, **body)
        assert reply.status_code == 200, reply.text
        return reply.json()

    def lecturer(self, route, **body):
        """The screen after an action, once any market has cleared."""
        key = self.room.settings.key
        self.ok(route, key=key, **body)
        for _ in range(2000):
            view = self.ok("screen", key=key)
            if self.held or view["fault"] or not (self.room.game and self.room.game.job()):
                return self.ok("screen", key=key)
            time.sleep(0.01)
        raise AssertionError("the market never cleared")

    def move(self, name):
        return self.lecturer("move", move=name)

    def join(self, *names):
        return [self.ok("join", code=self.room.settings.code, name=x)["seat"] for x in names]

    def phone(self, seat):
        return self.ok("seat", seat=seat)["game"]

    def answer(self, seat, **value):
        game = self.room.game
        return self.post("answer", seat=seat, game=game.number, round=game.round, value=value)

    def results(self):
        text = self.post("results", key=self.room.settings.key).content.decode("utf-8-sig")
        return list(csv.DictReader(io.StringIO(text)))


@pytest.fixture(scope="session")
def library():
    library = Library()
    worker.equip(library)
    return library


@pytest.fixture
def room(tmp_path, library):
    made = Class(tmp_path / "class.sqlite", library)
    yield made
    made.stack.close()
