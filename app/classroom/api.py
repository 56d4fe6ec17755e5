"""What the phones and the lecturer's screen may ask for. docs/classroom.md lists the routes.

All of it runs on the server's one event loop, so no two changes to the room ever overlap.
"""

import asyncio
import secrets
from functools import partial
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from reshuffle.classroom.export import results_csv
from reshuffle.classroom.games.auction import Auction
from reshuffle.classroom.games.game import Game, Json
from reshuffle.classroom.games.predict import Predict
from reshuffle.classroom.games.race import MOST_TEAMS, Race
from reshuffle.classroom.invitation import invitations
from reshuffle.classroom.limits import Allowance, Guesses, Refused
from reshuffle.classroom.players import Player
from reshuffle.classroom.room import Room
from reshuffle.classroom.worker import Worker, scene
from reshuffle.market.errors import InputError, ReshuffleError
from reshuffle.web.library import Library


class Ask(BaseModel):
    """The body of any request."""

    model_config = ConfigDict(extra="forbid", strict=True)

    code: str = ""
    name: str = ""
    seat: str = ""
    game: int = 0
    round: int = 0
    value: dict[str, Any] = Field(default_factory=dict)
    key: str = ""
    turn: int | None = None
    activity: Literal["lobby", "predict", "market", "race"] = "lobby"
    lesson: int = Field(0, ge=0)
    teams: int | None = Field(None, ge=2, le=MOST_TEAMS)
    move: str = ""
    player: int = 0
    count: int = Field(0, ge=0, le=100)
    locked: bool = False


def same_secret(given: str, secret: str) -> bool:
    return secrets.compare_digest(given.encode("utf-8", "replace"), secret.encode("utf-8"))


class StudentApi:
    """Each public method is the route POST /api/NAME. A phone is known only by its seat's token."""

    def __init__(self, room: Room) -> None:
        self._room, self._guesses = room, Guesses()
        self._joins = Allowance(burst=150, per_second=1)  # by address
        self._strangers = Allowance(burst=200, per_second=5)  # by address
        self._looks = Allowance(burst=40, per_second=8)  # by seat
        self._answers = Allowance(burst=20, per_second=2)  # by seat

    async def join(self, ask: Ask, address: str) -> Json:
        settings = self._room.settings
        if not same_secret(ask.code, settings.long_code):
            await self._guesses.wait_turn(address)
            if not same_secret("".join(ask.code.upper().split()), settings.code):
                raise self._guesses.refuse(address)
        if self._joins.left(address) < 1:
            raise Refused(429, "Too many people are joining at once. Try again in a moment.")
        seat = self._room.join(ask.name)
        self._joins.spend(address)
        return {"seat": seat}

    async def seat(self, ask: Ask, address: str) -> Json:
        player, game = self._player(ask, address), self._room.game
        self._looks.spend(player.id)
        if not game:
            return {"name": player.name, "game": None}
        answer = game.answers().get(player.id)
        view = _heading(game) | game.phone(player.id, self._room.players)
        return {"name": player.name, "game": view | {"answer": answer and answer.value}}

    async def answer(self, ask: Ask, address: str) -> Json:
        player = self._player(ask, address)
        self._answers.spend(player.id)
        self._room.answer(player, ask.game, ask.round, ask.value)
        return {"saved": True}

    def _player(self, ask: Ask, address: str) -> Player:
        player = self._room.seated(ask.seat)
        if player and not player.removed:
            return player
        self._strangers.spend(address)
        if player:
            raise Refused(401, "The lecturer has removed you from the room.")
        raise Refused(401, "You have no seat in this class yet. Join it with the room's code.")


class LecturerApi:
    """Each public method is the route POST /api/NAME. The server checks the key before any."""

    def __init__(self, room: Room, library: Library, worker: Worker, host: str) -> None:
        self._room, self._library, self._worker, self._host = room, library, worker, host
        self._tasks: dict[int, asyncio.Task[None]] = {}  # by game
        self._faults: dict[int, str] = {}  # by game

    async def enter(self, ask: Ask) -> Json:
        settings = self._room.settings
        return {
            "key": settings.key,
            "code": settings.code,
            "invitations": invitations(self._host, settings.port, settings.long_code),
            "lessons": [lesson.title for lesson in self._library.lessons],
            "most_teams": MOST_TEAMS,
        }

    async def screen(self, ask: Ask) -> Json:
        room, game = self._room, self._room.game
        self._work()
        answers = game.answers() if game else {}
        players = [
            each.model_dump(include={"id", "name"})
            | {"simulated": each.simulated, "here": room.is_here(each)}
            | {"answered": each.simulated or each.id in answers}
            for each in room.players.values()
        ]
        view: Json = {"players": players, "turn": room.settings.turn}
        view |= {"locked": room.settings.locked, "game": None, "moves": {}, "fault": None}
        if game:
            view["game"] = _heading(game) | game.screen(room.players)
            view["moves"] = game.moves()
            if game.number in self._faults:
                view["fault"] = self._faults[game.number]
                view["moves"] = {"retry": "Try again"} | game.moves()
        return view

    async def start(self, ask: Ask) -> Json:
        self._require_turn(ask)
        self._room.start(self._new_game(ask))
        return await self.screen(ask)

    async def move(self, ask: Ask) -> Json:
        self._require_turn(ask)
        if ask.move != "retry":
            self._room.move(ask.move)
        self._faults.clear()
        return await self.screen(ask)

    async def rename(self, ask: Ask) -> Json:
        self._room.rename(ask.player, ask.name)
        return await self.screen(ask)

    async def remove(self, ask: Ask) -> Json:
        self._room.remove(ask.player)
        return await self.screen(ask)

    async def simulate(self, ask: Ask) -> Json:
        self._room.simulate(ask.count)
        return await self.screen(ask)

    async def lock(self, ask: Ask) -> Json:
        self._room.configure(locked=ask.locked)
        return await self.screen(ask)

    async def results(self, ask: Ask) -> bytes:
        return results_csv(self._room)

    async def scene(self, ask: Ask) -> str:
        game = self._room.game
        if not isinstance(game, Predict):
            raise InputError("No lesson is on the screen.")
        return await self._worker.run(
            partial(scene, game.lesson, game.round - 1, game.question.text)
        )

    def _require_turn(self, ask: Ask) -> None:
        if ask.turn not in (None, self._room.settings.turn):
            raise Refused(409, "The class has already moved on.")

    def _new_game(self, ask: Ask) -> Game | None:
        if ask.activity == "predict":
            if ask.lesson >= len(self._library.lessons):
                raise InputError("There is no such lesson. Reload the page.")
            return Predict.about(ask.lesson, self._library.lessons[ask.lesson])
        if ask.activity == "race":
            return Race.for_class(len(self._room.players), ask.teams)
        return Auction() if ask.activity == "market" else None

    def _work(self) -> None:
        """Begin the job that the game waits for. After a restart, this takes it up again."""
        game = self._room.game
        if game and game.number not in self._tasks | self._faults and game.job():
            self._tasks[game.number] = asyncio.create_task(self._settle(game))

    async def _settle(self, game: Game) -> None:
        try:
            while job := game.job():
                game.settle(await self._worker.run(job))
                self._room.keep(game)
        except ReshuffleError as error:
            self._faults[game.number] = str(error)
        finally:
            del self._tasks[game.number]


def _heading(game: Game) -> Json:
    return game.model_dump(include={"kind", "number", "round", "phase"})
