"""Folders of work that can be resumed. A fingerprint tells whose work a folder holds."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from reshuffle.market.errors import InputError
from reshuffle.runs.storage.locks import InUse, locked, reserved, results_folder
from reshuffle.runs.storage.output import require_room


@contextmanager
def resumed_folder(
    out: Path | None, name: str, overwrite: bool, fingerprint: str, progress: Sequence[str]
) -> Iterator[Path]:
    """Lock ``out``, or else the folder under results that holds this work, or else a new one.

    ``progress`` names the files that the work saves as it goes. The first holds the fingerprint.
    """
    with ExitStack() as held:
        if not out:
            first = results_folder(name)
            try:  # the work has a lock of its own, since its folder is empty until some is saved
                held.enter_context(locked(first.with_name(fingerprint[:16])))
            except InUse:
                raise InUse(
                    f"The same run is already under way, and its folder under {first.parent} is in "
                    "use. Wait for that run to end, or stop it."
                ) from None
            begun = (
                x for x in _named_like(first) if fingerprint_in(x / progress[0]) == fingerprint
            )
            out = next(begun, None)
        folder = held.enter_context(reserved(out, name))
        if fingerprint_in(folder / progress[0]) not in ("", fingerprint) and not overwrite:
            raise InputError(
                f"{folder}: it holds an unfinished run of another scenario, with other flags or "
                "from another release. Repeat that run's command to resume it, choose another "
                "--out, or add --overwrite."
            )
        require_room(folder, overwrite, progress)
        yield folder


def _named_like(first: Path) -> list[Path]:
    """Those of NAME, NAME-2 and so on that exist. Some may have been deleted."""
    found = sorted(first.parent.glob(f"{first.name}*"))
    return [x for x in found if re.fullmatch(r"(-\d+)?", x.name.removeprefix(first.name))]


def fingerprint_in(file: Path) -> str:
    """It is empty if the file is missing or damaged."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        return str(json.loads(file.read_text("utf-8"))["fingerprint"])
    return ""
