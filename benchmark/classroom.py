"""A full room on loopback: 100 students answer at once, and then the server is killed.

Each student has two connections, as a phone does: one looks at its seat about once a second, and
the other sends answers. They speak HTTP by hand, because on a small machine a client library would
use more processor time than the server does.
"""

import asyncio
import csv
import io
import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

STUDENTS = 100
ROUNDS = 5
PROMPT_SECONDS = 0.3
_MOST_SECONDS = 240
Sent = dict[tuple[int, int, str], dict[str, Any]]  # by game, round and name


class Connection:
    def __init__(self, port: int) -> None:
        self._port = port
        self._streams: Any = None

    async def post(self, route: str, **body: Any) -> Any:
        self._streams = self._streams or await asyncio.open_connection("127.0.0.1", self._port)
        (reader, writer), data = self._streams, json.dumps(body)
        head = f"POST /api/{route} HTTP/1.1\r\nhost: 127.0.0.1\r\ncontent-length: {len(data)}"
        writer.write(f"{head}\r\n\r\n{data}".encode())
        headers = (await reader.readuntil(b"\r\n\r\n")).decode()
        reply = await reader.readexactly(int(re.findall(r"content-length: (\d+)", headers)[0]))
        if " 200 " not in headers.splitlines()[0]:
            raise RuntimeError(f"{route} was refused: {reply.decode()}")
        return reply.decode("utf-8-sig") if route == "results" else json.loads(reply)

    def close(self) -> None:
        if self._streams:
            self._streams[1].close()
        self._streams = None


class Room:
    def __init__(self, port: int, key: str) -> None:
        self.port, self.key, self.desk = port, key, Connection(port)
        self.seats: dict[str, str] = {}
        self.sent: Sent = {}
        self.waits: dict[str, list[float]] = {}

    async def lecturer(self, route: str, **body: Any) -> Any:
        return await self.desk.post(route, key=self.key, **body)

    async def join(self, name: str, code: str) -> None:
        reply = await self.timed("Joining", "join", code=code, name=name)
        self.seats[name] = reply["seat"]

    async def timed(self, label: str, route: str, **body: Any) -> Any:
        """One request on a new connection, which is the slower case."""
        connection, started = Connection(self.port), perf_counter()
        reply = await connection.post(route, **body)
        self.waits.setdefault(label, []).append(perf_counter() - started)
        connection.close()
        return reply

    async def keep_looking(self, seat: str, delay: float) -> None:
        connection = Connection(self.port)
        try:
            await asyncio.sleep(delay)
            while await connection.post("seat", seat=seat):
                await asyncio.sleep(0.9)
        finally:
            connection.close()

    async def all_answer(self, label: str, game: dict[str, Any]) -> None:
        answers = []
        for number, (name, seat) in enumerate(self.seats.items()):
            value: dict[str, Any] = {"mw": (number + game["round"]) % 100}
            if game["kind"] == "race":
                pledge = ("none", "annual", "hourly")[(number + game["round"]) % 3]
                value = {"premium": 5 * (number * game["round"] % 9), "pledge": pledge}
            self.sent[game["number"], game["round"], name] = value
            place = {"game": game["number"], "round": game["round"]}
            answers.append(self.timed(label, "answer", seat=seat, value=value, **place))
        await asyncio.gather(*answers)

    async def cleared(self) -> dict[str, Any]:
        while True:
            view = await self.lecturer("screen")
            if view["fault"]:
                raise RuntimeError(view["fault"])
            if "close" in view["moves"]:
                return view["game"]
            await asyncio.sleep(0.1)

    async def play(self) -> None:
        code = (await self.lecturer("enter"))["code"]
        await asyncio.gather(*(self.join(f"Student {n}", code) for n in range(STUDENTS)))
        phones = [
            asyncio.create_task(self.keep_looking(seat, number / STUDENTS))
            for number, seat in enumerate(self.seats.values())
        ]
        await self.lecturer("start", activity="market")
        for _ in range(ROUNDS):
            await self.all_answer("Answering in Be the market", await self.cleared())
            await self.lecturer("move", move="close")

        game = (await self.lecturer("start", activity="race", teams=12))["game"]
        await self.all_answer("Answering while the green race clears", game)
        for number in range(ROUNDS):
            if number == ROUNDS - 2:
                await self.lecturer("move", move="debrief")
                await self.lecturer("move", move="new")
            started = perf_counter()
            game = (await self.lecturer("move", move="close"))["game"]
            await self.all_answer("Answering while the green race clears", game)
            await self.cleared()
            self.waits.setdefault("Clearing a round of 12 teams", []).append(
                perf_counter() - started
            )
        await self.all_answer("Answering just before the kill", await self.cleared())
        for phone in phones:
            if phone.done():
                phone.result()
            phone.cancel()
        self.desk.close()

    async def lost(self) -> int:
        """How many acknowledged answers the results lack."""
        rows = csv.DictReader(io.StringIO(await self.lecturer("results")))
        kept = {(int(row["game"]), int(row["round"]), row["name"]): row for row in rows}
        self.desk.close()

        def is_kept(row: dict[str, str], value: dict[str, Any]) -> bool:
            return all(row.get(key) in (str(x), f"{x}.0") for key, x in value.items())

        return sum(not is_kept(kept.get(place, {}), value) for place, value in self.sent.items())


@contextmanager
def _server(file: Path) -> Iterator[tuple[int, str]]:
    command = [sys.executable, "-m", "reshuffle", "class", "--port", "0", "--file", str(file)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as process:
        try:
            assert process.stdout
            ((port, key),) = re.findall(r":(\d+)/#(\S+)", process.stdout.readline())
            yield int(port), key
        finally:
            process.kill()


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        with _server(Path(folder, "class.sqlite")) as address:
            room = Room(*address)
            asyncio.run(asyncio.wait_for(room.play(), _MOST_SECONDS))
        with _server(Path(folder, "class.sqlite")) as (port, _):
            room.desk = Connection(port)
            lost = asyncio.run(asyncio.wait_for(room.lost(), _MOST_SECONDS))
    print(f"| {STUDENTS} students at once | Count | Median, ms | 95%, ms | Worst, ms |")
    print("|---|--:|--:|--:|--:|")
    for label, seconds in room.waits.items():
        times = " | ".join(f"{1000 * x:,.0f}" for x in np.percentile(seconds, [50, 95, 100]))
        print(f"| {label} | {len(seconds):,} | {times} |")
    answers = np.concatenate([x for label, x in room.waits.items() if label.startswith("Answer")])
    prompt = np.mean(answers <= PROMPT_SECONDS)
    print(f"\n{prompt:.1%} of the answers were acknowledged within {PROMPT_SECONDS} s.")
    print(f"After a kill and a restart, {lost} of {len(room.sent):,} answers were missing.")


if __name__ == "__main__":
    main()
