"""Writing files and folders so that they appear whole or not at all, and nothing else is lost.

The caller of these functions holds the folder's lock, from ``locks``.
"""

import json
import os
import re
import shutil
import tempfile
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from reshuffle.market.errors import InputError
from reshuffle.market.files.csv_text import guarded
from reshuffle.market.words import listing
from reshuffle.runs.processes.interrupts import uninterrupted
from reshuffle.runs.storage.locks import first_free, numbered, reserved
from reshuffle.runs.storage.replacing import is_litter, put_in_place, scratch_folder, scratch_name

MANIFEST = ".reshuffle"  # lists the files of a folder that were written by this package


class SavedElsewhere(InputError):
    """Results could not be put where they were wanted, and are safe in ``folder``."""

    def __init__(self, cause: InputError, folder: Path) -> None:
        what_happened = re.sub(r"(?<=\.) (Choose another|Close any) .*", "", str(cause))
        super().__init__(f"{what_happened} The results are saved in {folder} instead.")
        self.folder = folder


@contextmanager
def output_folder(out: Path | None, name: str, overwrite: bool) -> Iterator[Path]:
    """Lock ``out``, or a new folder under results, and check it before any work is done."""
    with reserved(out, name) as folder:
        require_room(folder, overwrite)
        yield folder


def require_room(folder: Path, overwrite: bool, progress: Collection[str] = ()) -> None:
    """Raise InputError unless a new set of results may be written to ``folder``.

    ``progress`` names the files in which this same work was saved as it went. Only they may be
    replaced without ``overwrite``.
    """
    with _explained(folder):
        standing = next(
            path for path in (folder, *folder.absolute().parents) if os.path.lexists(path)
        )
        if not standing.is_dir():
            raise InputError(f"{standing}: this is a file, not a folder. Choose another --out.")
        if not os.access(standing, os.W_OK):
            raise InputError(f"{standing}: this folder is read-only. Choose another --out.")
        own = own_files(folder)
        if foreign := sorted(islice((x for x in _files(folder) if x not in own), 4)):
            names = listing(foreign if len(foreign) < 4 else [*foreign[:3], "others"])
            raise InputError(
                f"{folder}: it holds files that reshuffle did not write ({names}). "
                "Choose another --out, or move them."
            )
        earlier = set(_files(folder)) - {MANIFEST, *progress}
    if earlier and not overwrite:
        raise InputError(
            f"{folder}: it holds earlier results. Choose another --out, or add --overwrite."
        )


@contextmanager
def new_folder(folder: Path, overwrite: bool, progress: Collection[str] = ()) -> Iterator[Path]:
    """A scratch folder to fill. If the block ends well, it takes the place of ``folder``.

    If by then it cannot, what was written is kept elsewhere, and SavedElsewhere says where.
    """
    require_room(folder, overwrite, progress)
    target = folder.resolve()
    with _explained(folder):
        scratch = scratch_folder(target)
    try:
        with _explained(folder):
            yield scratch
            claim(scratch, _files(scratch))
        with uninterrupted():
            try:
                require_room(folder, overwrite, progress)
                with _explained(folder):
                    put_in_place(scratch, target)
            except InputError as error:
                copy = partial(shutil.copytree, scratch, dirs_exist_ok=True)
                raise _saved_elsewhere(copy, folder, error) from None
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def save_somewhere(
    write: Callable[[Path], object], folder: Path, overwrite: bool, progress: Collection[str] = ()
) -> Path:
    """Save finished work in ``folder``, or else wherever it can be saved, with a warning.

    ``write`` fills the folder that it is given. Returns the folder that holds the work.
    """
    try:
        with new_folder(folder, overwrite, progress) as scratch:
            write(scratch)
    except InputError as error:
        return save_instead(write, folder, error)
    return folder


def save_instead(write: Callable[[Path], object], folder: Path, error: InputError) -> Path:
    """Save work that ``error`` kept out of ``folder`` in a spare folder, and warn of it."""
    if not isinstance(error, SavedElsewhere):
        error = _saved_elsewhere(write, folder, error)
    warnings.warn(str(error), stacklevel=3)
    return error.folder


def _saved_elsewhere(
    write: Callable[[Path], object], folder: Path, error: InputError
) -> SavedElsewhere:
    """Try a free name beside the folder, then under results, then among the temporary files."""
    named = folder.resolve() if folder.name in ("", "..") else folder
    for parent in (named.parent, Path("results"), Path(tempfile.gettempdir())):
        names = (path for path in numbered(parent / (named.name or "market")) if path != named)
        with suppress(OSError, InputError), first_free(names) as place:
            scratch = scratch_folder(place.resolve())
            try:
                write(scratch)
                claim(scratch, _files(scratch))
                scratch.rename(place)
                return SavedElsewhere(error, place)
            finally:
                shutil.rmtree(scratch, ignore_errors=True)
    raise error


def make_room_for(folder: Path, names: Collection[str]) -> None:
    """Claim some files that are about to be added to a folder, unless the user has one there."""
    for name in sorted(set(names) - own_files(folder)):
        if os.path.lexists(folder / name):
            raise InputError(f"{folder / name}: reshuffle did not write this file. Move it first.")
    claim(folder, names)


def claim(folder: Path, names: Iterable[str]) -> None:
    """Record that these files, named relative to the folder, are ours to replace."""
    write_file(folder / MANIFEST, "\n".join(sorted({*names, *own_files(folder)})) + "\n")


def write_file(path: Path, content: str | bytes) -> None:
    scratch = path.with_name(scratch_name())
    with _explained(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            scratch.write_bytes(
                content.encode("utf-8", "replace") if isinstance(content, str) else content
            )
            scratch.replace(path)
        finally:
            with suppress(OSError):
                scratch.unlink()


def write_csv(path: Path, table: pd.DataFrame) -> None:
    """UTF-8, with any text that a spreadsheet would run as a formula kept as text."""
    text = table.select_dtypes(exclude=["number", "bool"]).columns
    safe = {key: table[key].map(lambda x: guarded(x) if isinstance(x, str) else x) for key in text}
    write_file(path, table.assign(**safe).to_csv(index=False, lineterminator="\n"))


def write_json(path: Path, data: dict[str, Any]) -> None:
    finite = json.loads(json.dumps(data, default=float), parse_constant=lambda _: None)
    write_file(path, json.dumps(finite, indent=2, ensure_ascii=False) + "\n")


def _files(folder: Path) -> Iterator[str]:
    found = (path for path in folder.rglob("*") if not path.is_dir() or path.is_symlink())
    names = (path.relative_to(folder) for path in found)
    return (name.as_posix() for name in names if not is_litter(name))


def own_files(folder: Path) -> set[str]:
    """The files that this package wrote in a folder, named relative to it."""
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
            "has it open, check the free space, or work in a folder that you may write to."
        ) from None
