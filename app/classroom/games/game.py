"""What every activity has: rounds of answers, the lecturer's moves, and two views.

A game is a plain record, so storing it is all that a restart needs. It never solves anything
itself: it names a ``job``, the worker process runs it, and the result comes back to ``settle``.
"""

import random
import secrets
from collections.abc import Callable, Mapping
from typing import Any

from pydantic import BaseModel, Field, PrivateAttr

from reshuffle.classroom.players import Player

Json = dict[str, Any]
Players = Mapping[int, Player]
Job = Callable[[], Any]


class Answer(BaseModel):
    game: int
    round: int
    player: int
    value: Json
    order: int  # among all of the class's answers


class Game(BaseModel):
    kind: str
    number: int = 0
    round: int = 1
    phase: str = "open"  # answers are taken only while it is "open"
    seed: int = Field(default_factory=lambda: secrets.randbits(62))  # never leaves the server
    _answers: dict[int, dict[int, Answer]] = PrivateAttr(default_factory=dict)

    def answers(self, round: int | None = None) -> dict[int, Answer]:
        """Each player's last answer in a round, by default the present one."""
        return self._answers.get(round or self.round, {})

    def take(self, answer: Answer) -> None:
        self._answers.setdefault(answer.round, {})[answer.player] = answer

    def dice(self, *purpose: object) -> random.Random:
        """Random numbers that are the same after a restart."""
        return random.Random(repr((self.seed, *purpose)))

    def seat(self, player: int) -> None:
        """Give a part to a player, who may be a latecomer."""

    def unseat(self, player: int) -> None:
        """Take a removed player out of the rounds to come."""

    def checked(self, value: Json) -> Json:
        """An answer as it will be kept. Raises InputError if it is not one of the choices."""
        raise NotImplementedError

    def moves(self) -> dict[str, str]:
        """What the lecturer may do now, with the words for each button. The first is the usual."""
        raise NotImplementedError

    def move(self, name: str, players: Players) -> None:
        raise NotImplementedError

    def job(self) -> Job | None:
        """The calculation that the game is waiting for, if any."""
        raise NotImplementedError

    def settle(self, result: Any) -> None:
        raise NotImplementedError

    def screen(self, players: Players) -> Json:
        """What the whole room may see."""
        raise NotImplementedError

    def phone(self, player: int, players: Players) -> Json:
        """What one student may see."""
        raise NotImplementedError

    def rows(self, everyone: Players) -> list[Json]:
        """The game's rows of the results file. ``player`` is a player's id."""
        raise NotImplementedError


def is_whole(value: object, least: int, most: int) -> bool:
    return type(value) is int and least <= value <= most
