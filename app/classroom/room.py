"""One class: its secrets, its players and its games. Every change is put in the store."""

import secrets
from time import monotonic
from typing import Annotated, Any

from pydantic import BaseModel, Field, TypeAdapter

from reshuffle.classroom.games.auction import Auction
from reshuffle.classroom.games.game import Answer, Game
from reshuffle.classroom.games.predict import Predict
from reshuffle.classroom.games.race import Race
from reshuffle.classroom.limits import Refused
from reshuffle.classroom.players import Player, hashed, tidy_name, unique_name
from reshuffle.classroom.store import Store
from reshuffle.market.errors import InputError

MOST_STUDENTS = 120  # a class of 100, and spare seats for those who change phones
AWAY_SECONDS = 15
_CODE_LETTERS = "BCDFGHJKLMNPQRSTVWXZ"  # without vowels, a code spells no word
_ANY_GAME: TypeAdapter[Game] = TypeAdapter(
    Annotated[Predict | Auction | Race, Field(discriminator="kind")]
)


def _new_code() -> str:
    return "".join(secrets.choice(_CODE_LETTERS) for _ in range(5))


class Settings(BaseModel):
    key: str = Field(default_factory=lambda: secrets.token_urlsafe(24))  # the lecturer's
    code: str = Field(default_factory=_new_code)
    long_code: str = Field(default_factory=lambda: secrets.token_urlsafe(9))  # in the QR code
    port: int = 0
    locked: bool = False
    playing: int | None = None  # the number of the game on the screen
    turn: int = 0  # counts the lecturer's moves, so that a double click makes only one


class Room:
    def __init__(self, store: Store) -> None:
        self.store = store
        found = store.records("room", TypeAdapter(Settings))
        self.resumed = bool(found)
        self.settings = found[0] if found else Settings()
        self.everyone = {each.id: each for each in store.records("player", TypeAdapter(Player))}
        self.games = {game.number: game for game in store.records("game", _ANY_GAME)}
        answers = store.records("answer", TypeAdapter(Answer))
        for answer in answers:
            self.games[answer.game].take(answer)
        self._answers = max((answer.order for answer in answers), default=0)
        self._seats = {each.seat_hash: each for each in self.everyone.values()}
        self._last_heard: dict[int, float] = {}
        self.configure()

    @property
    def players(self) -> dict[int, Player]:
        """Those who have not been removed."""
        return {each.id: each for each in self.everyone.values() if not each.removed}

    @property
    def game(self) -> Game | None:
        return self.games.get(self.settings.playing or 0)

    def configure(self, **changes: Any) -> None:
        self.settings = self.settings.model_copy(update=changes)
        self.store.put("room", "", self.settings)

    def join(self, name: str) -> str:
        """Seat a student. Returns the seat's token, which only their phone will hold."""
        if self.settings.locked:
            raise Refused(403, "The lecturer has locked the room. Ask them to unlock it.")
        if sum(not each.simulated for each in self.players.values()) >= MOST_STUDENTS:
            raise Refused(403, "The room is full. Ask the lecturer to free a seat.")
        seat = secrets.token_urlsafe(24)
        player = self._add(tidy_name(name), hashed(seat))
        self._seats[player.seat_hash] = player
        self._last_heard[player.id] = monotonic()
        return seat

    def seated(self, seat: str) -> Player | None:
        player = self._seats.get(hashed(seat))
        if player:
            self._last_heard[player.id] = monotonic()
        return player

    def is_here(self, player: Player) -> bool:
        silence = monotonic() - self._last_heard.get(player.id, float("-inf"))
        return player.simulated or silence < AWAY_SECONDS

    def simulate(self, count: int) -> None:
        """Add or remove simulated players until there are ``count``."""
        robots = [each for each in self.players.values() if each.simulated]
        for robot in robots[count:]:
            self.remove(robot.id)
        for number in range(len(robots), count):
            self._add(f"Robot {number + 1}", seat_hash="")

    def rename(self, number: int, name: str) -> None:
        player = self._player(number)
        others = [each for each in self.players.values() if each is not player]
        player.name = unique_name(tidy_name(name), others)
        self.store.put("player", player.id, player)

    def remove(self, number: int) -> None:
        player = self._player(number)
        player.removed = True
        self.store.put("player", player.id, player)
        if self.game:
            self.game.unseat(player.id)
            self.keep(self.game)

    def start(self, game: Game | None) -> None:
        """Put a new game on the screen, or with None the lobby."""
        if game:
            game.number = len(self.games) + 1
            self.games[game.number] = game
            # Students first, so that they spread over the sides and teams before any robot does.
            for player in sorted(self.players.values(), key=lambda each: each.simulated):
                game.seat(player.id)
            self.keep(game)
        self.configure(playing=game.number if game else None, turn=self.settings.turn + 1)

    def move(self, name: str) -> None:
        game = self.game
        if not game or name not in game.moves():
            raise InputError("That move cannot be made now.")
        game.move(name, self.players)
        self.keep(game)
        self.configure(turn=self.settings.turn + 1)

    def answer(self, player: Player, game: int, round: int, value: dict[str, Any]) -> None:
        playing = self.game
        if not playing or (playing.number, playing.round, playing.phase) != (game, round, "open"):
            raise Refused(409, "That round closed before your answer arrived.")
        checked = playing.checked(value)
        self._answers += 1
        answer = Answer(
            game=game, round=round, player=player.id, value=checked, order=self._answers
        )
        playing.take(answer)
        self.store.put("answer", f"{game} {round} {player.id}", answer)

    def keep(self, game: Game) -> None:
        self.store.put("game", game.number, game)

    def _add(self, name: str, seat_hash: str) -> Player:
        name = unique_name(name, self.players.values())
        player = Player(id=len(self.everyone) + 1, name=name, seat_hash=seat_hash)
        self.everyone[player.id] = player
        self.store.put("player", player.id, player)
        if self.game:
            self.game.seat(player.id)
            self.keep(self.game)
        return player

    def _player(self, number: int) -> Player:
        if number not in self.players:
            raise InputError("That player is no longer in the room.")
        return self.players[number]
