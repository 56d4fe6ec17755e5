"""The markets that pages have open: one room each, within limits."""

import io
import secrets
import tempfile
import zipfile
from pathlib import Path
from time import monotonic
from typing import Any

from reshuffle.market.errors import InputError, ReshuffleError
from reshuffle.runs.results.result import Result
from reshuffle.runs.storage.output import claim, write_file
from reshuffle.runs.trading.market import Market
from reshuffle.web.payload import Json
from reshuffle.web.payload.facts import facts
from reshuffle.web.payload.frames import period_view
from reshuffle.web.payload.race import race
from reshuffle.web.payload.stages import DETAILS, progress, stage
from reshuffle.web.recipe import quietly
from reshuffle.web.report import replay

MOST_ROOMS = 64
MOST_ROUNDS = 5_000
MOST_STAGES = 50
_IDLE_SECONDS = 600  # after this long, a room may be given to a new page
_ABANDONED_SECONDS = 4 * 3600
_SLICE_SECONDS = 0.08  # of trading in one request, so that Pause and other pages get their turn
_RACES: dict[tuple, Json] = {}  # the latest, since a whole class tends to open the same market


class NoRoom(ReshuffleError):
    """The market has been closed, or there is no room for another."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


class Room:
    def __init__(self, market: Market) -> None:
        self._market, self.used = market, monotonic()
        self._stages: dict[tuple[int, int], Json] = {}  # cleared ones, by number and rounds

    def facts(self) -> Json:
        return facts(self._market.result())

    def trade(self, rounds: int) -> None:
        market, deadline = self._market, monotonic() + _SLICE_SECONDS
        if market.rounds >= MOST_ROUNDS:
            raise InputError(
                f"This market has reached the limit of {MOST_ROUNDS:,} rounds. Reset it."
            )
        last = min(market.rounds + rounds, MOST_ROUNDS)
        while market.running and market.rounds < last:
            market.step()
            if monotonic() > deadline:
                break

    def change(self, policy: dict[str, Any]) -> None:
        if len(self._market.result().stages) >= MOST_STAGES:
            raise InputError(
                f"This market has reached the limit of {MOST_STAGES} stages. Reset it."
            )
        with quietly():
            self._market.change(**policy)

    def keep_books(self) -> None:
        """Add the five sets of books to the last stage."""
        result = self._market.result()
        if not result.converged:
            raise InputError("The books can be kept only once the market has cleared.")
        self._stage(result, len(result.stages) - 1)["books"] = DETAILS["books"](result)

    def race(self, period: int) -> Json:
        """The schemes' race on this market, under its present policy."""
        result = self._in_period(period)
        key = result.scenario, period, result.settings["accelerate"]
        if key not in _RACES:
            if len(_RACES) >= MOST_ROOMS:
                del _RACES[next(iter(_RACES))]
            _RACES[key] = race(result, period)
        return _RACES[key]

    def _in_period(self, period: int) -> Result:
        result = self._market.result()
        if period > result.scenario.periods:
            raise InputError(f"period is {period}. Use 1 to {result.scenario.periods}.")
        return result

    def update(self, period: int, after: int) -> Json:
        """All that a page needs which has ``period``'s rounds up to ``after``, or −1 for none."""
        result = self._in_period(period)
        assert result.trajectory
        stages = [self._stage(result, index) for index in range(len(result.stages))]
        rounds = [number for number in (0, *result.trajectory.rounds) if number > after]
        state = {"stages": stages, "running": self._market.running}
        return progress(result, after) | period_view(result, period, rounds) | state

    def _stage(self, result: Result, index: int) -> Json:
        own = result.stages[index]
        if own.status != "converged":
            return stage(result, index)
        if (index, own.rounds) not in self._stages:
            self._stages[index, own.rounds] = stage(result, index)
        return self._stages[index, own.rounds]

    def archive(self) -> bytes:
        """The run folder and its replay, zipped."""
        result, buffer = self._market.result(), io.BytesIO()
        with (
            tempfile.TemporaryDirectory() as folder,
            zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        ):
            result._write(Path(folder))
            write_file(Path(folder, "report.html"), replay(result))
            claim(Path(folder), [path.name for path in Path(folder).iterdir()])
            for path in sorted(Path(folder).iterdir()):
                archive.write(path, path.name)
        return buffer.getvalue()


class Rooms:
    def __init__(self) -> None:
        self._rooms: dict[str, Room] = {}

    def make_space(self) -> None:
        """A page closes its market as it leaves. This frees those of pages that crashed."""
        for key, room in list(self._rooms.items()):
            if monotonic() - room.used > _ABANDONED_SECONDS:
                self.close(key)
        if len(self._rooms) >= MOST_ROOMS:
            key, room = min(self._rooms.items(), key=lambda item: item[1].used)
            if monotonic() - room.used < _IDLE_SECONDS:
                raise NoRoom(
                    429, f"{MOST_ROOMS} markets are open, which is the limit. Close a tab."
                )
            self.close(key)

    def add(self, market: Market) -> str:
        self._rooms[key := secrets.token_urlsafe(16)] = Room(market)
        return key

    def __getitem__(self, key: str) -> Room:
        if key not in self._rooms:
            raise NoRoom(404, "This market is no longer open. Press Reset to start again.")
        self._rooms[key].used = monotonic()
        return self._rooms[key]

    def close(self, key: str) -> None:
        self._rooms.pop(key, None)
