"""One folder has one writer. Whoever writes to a folder holds its lock from start to finish.

The lock is the operating system's, so a process that is killed releases it too. Its hidden file
lies beside the folder, because the folder may not exist yet and is replaced whole at the end.
"""

import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from itertools import count, filterfalse
from pathlib import Path

from filelock import FileLock, Timeout

from reshuffle.market.errors import InputError


class InUse(InputError):
    """Another writer holds the folder's lock."""


@contextmanager
def locked(folder: Path) -> Iterator[Path]:
    """Be the folder's only writer, or raise InUse.

    Where no lock file can be made, the work goes on, and writing explains what is wrong there.
    """
    real = Path(os.path.realpath(folder))
    beside, inside = real.parent / f".{real.name}.reshuffle-lock", real / ".reshuffle-lock"
    # Containers that share a mounted folder do not share the folder around it.
    for file in [inside] if os.path.ismount(real) else [beside, inside]:
        with ExitStack() as held:
            for parent in reversed(file.parents):
                if not os.path.lexists(parent):
                    held.callback(_tidy, parent.rmdir)
            try:
                held.enter_context(FileLock(file, blocking=False))
            except Timeout:
                raise InUse(
                    f"{folder}: it is in use by another run of reshuffle. Wait for that run to "
                    "end, stop it, or choose another --out."
                ) from None
            except OSError:
                continue
            held.callback(_tidy, file.unlink)
            yield folder
            return
    yield folder


@contextmanager
def first_free(folders: Iterable[Path]) -> Iterator[Path]:
    """Lock the first of the folders that is new and unused."""
    for folder in filterfalse(os.path.lexists, folders):
        with ExitStack() as held:
            try:
                held.enter_context(locked(folder))
            except InUse:
                continue
            if not os.path.lexists(folder):  # another writer may have finished there just now
                yield folder
                return


def reserved(out: Path | None, name: str) -> AbstractContextManager[Path]:
    """Lock ``out``, or without it the first free one of results/NAME, results/NAME-2 and so on."""
    return locked(out) if out else first_free(numbered(results_folder(name)))


def results_folder(name: str) -> Path:
    return Path("results", re.sub(r"[^\w-]+", "-", name).strip("-")[:60] or "market")


def numbered(first: Path) -> Iterator[Path]:
    """NAME, NAME-2, NAME-3 and so on."""
    return (first.with_name(f"{first.name}-{n}") if n > 1 else first for n in count(1))


def _tidy(remove: Callable[[], None]) -> None:
    """Take away what was made for the lock. A folder that now holds something stays."""
    with suppress(OSError):
        remove()
