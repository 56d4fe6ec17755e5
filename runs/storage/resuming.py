"""Folders of work that can be resumed. A fingerprint tells whose work a folder holds."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from reshuffle.market.errors import InputError
from reshuffle.runs.storage.locks import reserved
from reshuffle.runs.storage.output import require_room


@contextmanager
def resumed_folder(
    out: Path | None, name: str, overwrite: bool, fingerprint: str, progress: Sequence[str]
) -> Iterator[Path]:
    """Lock ``out``, or else the folder under results that holds this work, or else a new one.

    ``progress`` names the files that the work saves as it goes. The first holds the fingerprint.
    """
    with reserved(out, name, lambda x: fingerprint_in(x / progress[0]) == fingerprint) as folder:
        if fingerprint_in(folder / progress[0]) not in ("", fingerprint) and not overwrite:
            raise InputError(
                f"{folder}: it holds an unfinished run of another scenario, with other flags or "
                "from another release. Repeat that run's command to resume it, choose another "
                "--out, or add --overwrite."
            )
        require_room(folder, overwrite, progress)
        yield folder


def fingerprint_in(file: Path) -> str:
    """It is empty if the file is missing or damaged."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        return str(json.loads(file.read_text("utf-8"))["fingerprint"])
    return ""
