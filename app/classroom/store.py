"""The class on disk: one SQLite file of JSON records, each with a kind and a key.

The server changes a record in memory, calls ``put``, and replies only after ``saved``. Records
that arrive while the disk is busy share the next commit, so a hundred answers at once wait for
two or three commits and not for a hundred.
"""

import asyncio
import sqlite3
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, TypeAdapter, ValidationError

from reshuffle.market.errors import InputError, ReshuffleError

FORMAT = 1
_APPLICATION = 0x52534846  # "RSHF", which marks a database as a class of ours
Record = TypeVar("Record")


class NotSaved(ReshuffleError):
    """The disk refused a commit. The records stay in line for the next one."""


class Store:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._unsaved: dict[tuple[str, str], BaseModel] = {}
        self._puts = self._puts_saved = 0
        self._writing = asyncio.Lock()
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            if not path.exists():
                path.touch(mode=0o600)  # it holds the lecturer's key
            self._db = sqlite3.connect(path, timeout=0.2, check_same_thread=False)
        except (OSError, sqlite3.Error) as error:
            raise InputError(
                f"{path}: the class cannot be kept here ({error}). Choose another --file."
            ) from None
        try:
            self._prepare()
        except sqlite3.Error as error:
            self.close()
            raise self._refusal(error) from None

    def records(self, kind: str, shape: TypeAdapter[Record]) -> list[Record]:
        """Every record of one kind, oldest first."""
        query = "SELECT value FROM records WHERE kind = ? ORDER BY rowid"
        try:
            return [shape.validate_json(value) for (value,) in self._db.execute(query, (kind,))]
        except (sqlite3.Error, ValidationError):
            self.close()
            raise InputError(
                f"{self.path}: the class in this file is damaged. Add --new to set it aside and"
                " begin a new one."
            ) from None

    def put(self, kind: str, key: object, record: BaseModel) -> None:
        self._unsaved[kind, str(key)] = record
        self._puts += 1

    async def saved(self) -> None:
        """Return when everything put so far is on disk."""
        wanted = self._puts
        if self._puts_saved >= wanted:
            return
        async with self._writing:
            if self._puts_saved >= wanted:
                return
            batch, self._unsaved, puts = self._unsaved, {}, self._puts
            rows = [(*place, record.model_dump_json()) for place, record in batch.items()]
            try:
                await asyncio.to_thread(self._write, rows)
            except sqlite3.Error as error:
                self._unsaved = batch | self._unsaved
                raise NotSaved(
                    f"The lecturer's computer could not save this ({error}). Its disk may be full."
                ) from None
            self._puts_saved = puts

    def close(self) -> None:
        self._db.close()

    def _prepare(self) -> None:
        db = self._db
        db.execute("PRAGMA locking_mode = EXCLUSIVE")  # two servers must not share a class
        marks = [
            db.execute(f"PRAGMA {name}").fetchone()[0]
            for name in ("application_id", "user_version")
        ]
        is_empty = not db.execute("SELECT 1 FROM sqlite_master").fetchone()
        if not is_empty and marks != [_APPLICATION, FORMAT]:
            raise sqlite3.DatabaseError("it holds something else")
        db.execute("PRAGMA journal_mode = WAL")
        db.execute("PRAGMA synchronous = FULL")
        db.executescript(
            f"BEGIN; PRAGMA application_id = {_APPLICATION}; PRAGMA user_version = {FORMAT};"
            "CREATE TABLE IF NOT EXISTS records (kind, key, value, PRIMARY KEY (kind, key)); COMMIT"
        )

    def _write(self, rows: list[tuple[str, str, str]]) -> None:
        with self._db:
            self._db.executemany(
                "INSERT INTO records VALUES (?, ?, ?)"
                " ON CONFLICT (kind, key) DO UPDATE SET value = excluded.value",
                rows,
            )

    def _refusal(self, error: sqlite3.Error) -> InputError:
        if "locked" in str(error):
            return InputError(
                f"{self.path}: another `reshuffle class` is running this class. Stop that one, or"
                " choose another --file."
            )
        return InputError(
            f"{self.path}: this is not a class that reshuffle can open ({error}). Choose another"
            " --file."
        )


def set_aside(path: Path) -> Path | None:
    """Rename an earlier class's file after the time of its last change, and return its new path."""
    if not path.exists():
        return None
    Store(path).close()  # refuses a running class or a foreign file, and folds in the journal
    stem = f"{path.stem}-{datetime.fromtimestamp(path.stat().st_mtime):%Y-%m-%d-%H%M}"
    choices = (path.with_stem(stem if n == 1 else f"{stem}-{n}") for n in count(1))
    return path.rename(next(choice for choice in choices if not choice.exists()))
