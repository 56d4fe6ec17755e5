"""The chunks that are done, kept in a run's folder until all are there.

Each chunk is one file that appears whole or not at all, so a kill loses only the work in hand.
"""

import io
import json
import os
import zipfile
from contextlib import ExitStack, suppress
from pathlib import Path

from reshuffle.market.errors import InputError
from reshuffle.runs.long.chunk import Answer, Report
from reshuffle.runs.storage import output
from reshuffle.runs.storage.large_csv import append_rows

_FOLDER = "unfinished"
_PLAN, _REPORT = f"{_FOLDER}/plan.json", "report.json"


def usual_folder(name: str, fingerprint: str) -> Path:
    """The folder under results in which this very run is unfinished, or else a new one."""
    folders = output.numbered(output.results_folder(name))
    return next(x for x in folders if not os.path.lexists(x) or _fingerprint(x) == fingerprint)


def require_finished(folder: Path) -> None:
    if _fingerprint(folder) and not (folder / "summary.json").is_file():
        raise InputError(
            f"{folder}: this long run is not finished. Run the same command again to resume it."
        )


class Unfinished:
    """Takes up the chunks in the folder, if ``fingerprint`` shows that they are this run's."""

    def __init__(self, folder: Path, fingerprint: str, count: int, overwrite: bool) -> None:
        self.folder, self._fingerprint = folder, fingerprint
        self._names = [f"{_FOLDER}/{fingerprint[:8]}-{n + 1:04}.zip" for n in range(count)]
        found = _fingerprint(folder)
        if found and found != fingerprint and not overwrite:
            raise InputError(
                f"{folder}: it holds an unfinished run of another scenario, with other flags or "
                "from another release. Repeat that run's command to resume it, choose another "
                "--out, or add --overwrite."
            )
        output.require_room(folder, overwrite or found == fingerprint)
        self.reports: dict[int, Report] = {}
        for number, name in enumerate(self._names):
            damaged = suppress(OSError, ValueError, KeyError, zipfile.BadZipFile)
            with damaged, zipfile.ZipFile(folder / name) as archive:
                if archive.testzip() is None:
                    self.reports[number] = json.loads(archive.read(_REPORT))

    def keep(self, number: int, answer: Answer) -> None:
        if _fingerprint(self.folder) != self._fingerprint:
            output.claim(self.folder, [_PLAN, *self._names])
            output.write_json(self.folder / _PLAN, {"fingerprint": self._fingerprint})
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            archive.writestr(_REPORT, json.dumps(answer.report))
            for name, text in answer.tables.items():
                archive.writestr(f"{name}.csv", text)
        output.write_file(self.folder / self._names[number], packed.getvalue())
        self.reports[number] = answer.report

    def join_tables(self, target: Path) -> None:
        """Write each table whole, with the chunks' rows in order."""
        with ExitStack() as opened:
            files: dict[str, io.BufferedWriter] = {}
            for chunk in self._names:
                with zipfile.ZipFile(self.folder / chunk) as archive:
                    for name in set(archive.namelist()) - {_REPORT}:
                        if name not in files:
                            files[name] = opened.enter_context(
                                (target / Path(name).name).open("wb")
                            )
                        append_rows(files[name], archive.read(name))


def _fingerprint(folder: Path) -> str:
    """That of the run which is unfinished in the folder, or empty if there is none."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        return str(json.loads((folder / _PLAN).read_text("utf-8"))["fingerprint"])
    return ""
