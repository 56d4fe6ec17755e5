"""The markets that pages have open: one room each, within limits."""

import io
import secrets
import tempfile
import warnings
import zipfile
from pathlib import Path
from time import monotonic
from typing import Any

from reshuffle.market.errors import InputError, ReshuffleError, ScenarioWarning
from reshuffle.runs.market import Market
from reshuffle.runs.storage.output import claim, write_file
from reshuffle.runs.storage.run_writer import write_run
from reshuffle.web import payload
from reshuffle.web.report import replay

MOST_ROOMS = 64
MOST_ROUNDS = 5_000
MOST_STAGES = 50
_IDLE_SECONDS = 600  # after this long, a room may be given to a new page
_SLICE_SECONDS = 0.08  # of trading in one request, so that Pause and other pages get their turn


class NoRoom(ReshuffleError):
    """The market has been closed, or there is no room for another."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


class Room:
    def __init__(self, market: Market) -> None:
        self._market, self.used = market, monotonic()
        self._stages: dict[tuple[int, int], payload.Json] = {}  # cleared ones, by number and rounds

    def facts(self) -> payload.Json:
        return payload.facts(self._market.result())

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
        with warnings.catch_warnings(action="ignore", category=ScenarioWarning):
            self._market.change(**policy)

    def update(self, period: int, after: int) -> payload.Json:
        """All that a page needs which has ``period``'s rounds up to ``after``, or −1 for none."""
        result = self._market.result()
        if period > result.scenario.periods:
            raise InputError(f"period is {period}. Use 1 to {result.scenario.periods}.")
        assert result.trajectory
        stages = []
        for index, stage in enumerate(result.stages):
            stages.append(
                self._stages.get(key := (index, stage.rounds)) or payload.stage(result, index)
            )
            if stage.status == "converged":
                self._stages[key] = stages[-1]
        rounds = [number for number in (0, *result.trajectory.rounds) if number > after]
        view = payload.period_view(result, period, rounds)
        return (
            payload.progress(result, after)
            | view
            | {"stages": stages, "running": self._market.running}
        )

    def archive(self) -> bytes:
        """The run folder and its replay, zipped."""
        result, buffer = self._market.result(), io.BytesIO()
        with (
            tempfile.TemporaryDirectory() as folder,
            zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        ):
            write_run(result, Path(folder))
            write_file(Path(folder, "report.html"), replay(result))
            claim(Path(folder), [path.name for path in Path(folder).iterdir()])
            for path in sorted(Path(folder).iterdir()):
                archive.write(path, path.name)
        return buffer.getvalue()


class Rooms:
    def __init__(self) -> None:
        self._rooms: dict[str, Room] = {}

    def make_space(self) -> None:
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
