"""Writing files and folders so that they appear whole or not at all, and nothing else is lost."""

import json
import os
import re
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

import pandas as pd

from reshuffle.market.errors import InputError
from reshuffle.market.files.csv_text import guarded
from reshuffle.market.words import listing
from reshuffle.runs.interrupts import uninterrupted

MANIFEST = ".reshuffle"  # lists the files of a folder that were written by this package


def results_folder(name: str) -> Path:
    return Path("results", re.sub(r"[^\w-]+", "-", name).strip("-")[:60] or "market")


def free_folder(name: str) -> Path:
    """results/NAME, or the first of NAME-2, NAME-3 ... that does not exist yet."""
    first = results_folder(name)
    paths = (first.with_name(f"{first.name}-{n}") if n > 1 else first for n in count(1))
    return next(path for path in paths if not os.path.lexists(path))


def require_room(folder: Path, overwrite: bool) -> None:
    """Raise InputError unless a new set of results may be written to ``folder``."""
    with _explained(folder):
        standing = next(
            path for path in (folder, *folder.absolute().parents) if os.path.lexists(path)
        )
        if not standing.is_dir():
            raise InputError(f"{standing}: this is a file, not a folder. Choose another --out.")
        if not os.access(standing, os.W_OK):
            raise InputError(f"{standing}: this folder is read-only. Choose another --out.")
        present = _files(folder)
        if foreign := sorted(foreign_files(folder)):
            raise InputError(
                f"{folder}: it holds files that reshuffle did not write"
                f" ({listing(foreign, most=4)}). Choose another --out, or move them."
            )
    if present and not overwrite:
        raise InputError(
            f"{folder}: it holds earlier results. Choose another --out, or add --overwrite."
        )


@contextmanager
def new_folder(folder: Path, overwrite: bool) -> Iterator[Path]:
    """A scratch folder to fill. If the block ends well, it takes the place of ``folder``."""
    require_room(folder, overwrite)
    target = folder.resolve()
    scratch, old = (target.with_name(f".reshuffle-{secrets.token_hex(4)}") for _ in range(2))
    try:
        with _explained(folder):
            scratch.mkdir(parents=True)
            yield scratch
            claim(scratch, _files(scratch))
            require_room(folder, overwrite)
            with uninterrupted():
                _swap(scratch, target, old)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def foreign_files(folder: Path) -> set[str]:
    """The files in a folder that this package did not write, named relative to it."""
    return _files(folder) - _own_files(folder)


def claim(folder: Path, names: Iterable[str]) -> None:
    """Record that these files, named relative to the folder, are ours to replace."""
    write_file(folder / MANIFEST, "\n".join(sorted({*names, *_own_files(folder)})) + "\n")


def write_file(path: Path, content: str | bytes) -> None:
    scratch = path.with_name(f".reshuffle-{secrets.token_hex(4)}")
    with _explained(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            scratch.write_bytes(
                content.encode("utf-8", "replace") if isinstance(content, str) else content
            )
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)


def write_csv(path: Path, table: pd.DataFrame) -> None:
    """UTF-8, with any text that a spreadsheet would run as a formula kept as text."""
    text = table.select_dtypes(exclude=["number", "bool"]).columns
    safe = {key: table[key].map(lambda x: guarded(x) if isinstance(x, str) else x) for key in text}
    write_file(path, table.assign(**safe).to_csv(index=False, lineterminator="\n"))


def write_json(path: Path, data: dict[str, Any]) -> None:
    finite = json.loads(json.dumps(data, default=float), parse_constant=lambda _: None)
    write_file(path, json.dumps(finite, indent=2, ensure_ascii=False) + "\n")


def _swap(scratch: Path, target: Path, old: Path) -> None:
    if target == Path.cwd() or os.path.ismount(target):  # such a folder must stay where it is
        old.mkdir()
        for source, destination in (target, old), (scratch, target):
            for path in sorted(source.iterdir(), key=lambda path: path.name == "summary.json"):
                shutil.move(path, destination)
    else:
        if target.exists():
            target.rename(old)
        try:
            scratch.rename(target)
        except OSError:
            if old.exists():
                old.rename(target)
            raise
    shutil.rmtree(old, ignore_errors=True)


def _files(folder: Path) -> set[str]:
    found = (path for path in folder.rglob("*") if not path.is_dir() or path.is_symlink())
    return {
        path.relative_to(folder).as_posix() for path, _ in zip(found, range(1000), strict=False)
    }


def _own_files(folder: Path) -> set[str]:
    manifest = folder / MANIFEST
    listed = manifest.read_text("utf-8", "replace").splitlines() if manifest.is_file() else []
    return {MANIFEST, *listed}


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path}: it could not be written ({error.strerror or error}). Close any program that "
            "has it open, check the free space, or choose another --out."
        ) from None
