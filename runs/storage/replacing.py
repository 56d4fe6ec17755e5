"""Putting a finished folder in the place of another, so that a failure leaves the old one whole."""

import os
import re
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

# What file managers, spreadsheets, editors and our own interrupted writes leave in a folder.
_LITTER = re.compile(
    r"\.DS_Store | \._.* | Icon\r | \.localized | __MACOSX | \.Spotlight-V100 | \.fseventsd"
    r"| (eh)?Thumbs\.db | desktop\.ini | \.directory | .*:Zone\.Identifier"
    r"| ~\$.* | \.~lock\..*\# | \..*\.sw[a-p] | \.\#.* | \.ipynb_checkpoints"
    r"| \.nfs[0-9a-f]+ | \.fuse_hidden[0-9a-f]+ | lost\+found | \.reshuffle-[0-9a-f]{8}"
    r"| .*\.reshuffle-lock",
    re.VERBOSE | re.IGNORECASE,
)


def is_litter(relative: Path) -> bool:
    """Whether a file was left by a program, and so is neither a result nor the user's work."""
    return any(map(_LITTER.fullmatch, relative.parts))


def scratch_name() -> str:
    return f".reshuffle-{secrets.token_hex(4)}"


def scratch_folder(target: Path) -> Path:
    """A new hidden folder beside the target, or inside it if the target must stay where it is."""
    if not (Path.cwd().is_relative_to(target) or os.path.ismount(target)):
        try:
            beside = target.with_name(scratch_name())
            beside.mkdir(parents=True)
            return beside
        except OSError:  # the parent may be read-only, while the target is not
            if not target.is_dir():
                raise
    inside = target / scratch_name()
    inside.mkdir()
    return inside


def put_in_place(scratch: Path, target: Path) -> None:
    """Make the target hold the scratch folder's files, and none of its own but the litter."""
    old = scratch.with_name(scratch_name())
    if not target.exists():
        scratch.rename(target)
        return
    whole = False
    if scratch.parent != target and not any(map(is_litter, _within(target))):
        with suppress(OSError):  # Windows will not rename a folder that a program is in
            _move_all([(target, old), (scratch, target)])
            whole = True
    if not whole:
        _swap_files(scratch, target, old)
    shutil.rmtree(old, ignore_errors=True)


def _swap_files(scratch: Path, target: Path, old: Path) -> None:
    """summary.json is the first to go and the last to come, so that half a folder will not load."""
    going = [name for name in _within(target) if not is_litter(name)]
    moves = [(target / name, old / name) for name in reversed(going)]
    moves += [(scratch / name, target / name) for name in _within(scratch)]
    try:
        _move_all(moves)
    except OSError:
        if not _within(old):  # everything went back, so only empty folders are left there
            shutil.rmtree(old, ignore_errors=True)
        raise
    for name in going:
        for folder in name.parents[:-1]:
            with suppress(OSError):  # only an empty folder can be removed
                (target / folder).rmdir()


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """Make every move, or take back those that were made."""
    done = []
    try:
        for source, destination in moves:
            destination.parent.mkdir(parents=True, exist_ok=True)
            source.rename(destination)
            done.append((source, destination))
    except OSError:
        for source, destination in reversed(done):
            destination.rename(source)
        raise


def _within(folder: Path) -> list[Path]:
    files = (path for path in folder.rglob("*") if not path.is_dir() or path.is_symlink())
    names = (path.relative_to(folder) for path in files)
    return sorted(names, key=lambda name: name.name == "summary.json")
