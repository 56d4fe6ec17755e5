"""The chunks that are done, kept in a run's folder until all are there.

Each chunk is one file that appears whole or not at all, so a kill loses only the work in hand.
"""

import io
import json
import zipfile
from contextlib import ExitStack, suppress
from pathlib import Path

from reshuffle.market.errors import InputError
from reshuffle.runs.long.chunk import Answer, Report
from reshuffle.runs.storage import output
from reshuffle.runs.storage.large_csv import append_rows
from reshuffle.runs.storage.resuming import fingerprint_in

_FOLDER = "unfinished"
_PLAN, _REPORT = f"{_FOLDER}/plan.json", "report.json"


def require_finished(folder: Path) -> None:
    if fingerprint_in(folder / _PLAN) and not (folder / "summary.json").is_file():
        raise InputError(
            f"{folder}: this long run is not finished. Run the same command again to resume it."
        )


class Unfinished:
    """The saved chunks of the run that has this ``fingerprint``."""

    folder: Path

    def __init__(self, fingerprint: str, count: int) -> None:
        self._fingerprint, self.reports = fingerprint, dict[int, Report]()
        self._names = [f"{_FOLDER}/{fingerprint[:8]}-{n + 1:04}.zip" for n in range(count)]
        self.files = [_PLAN, *self._names]

    def take_up(self, folder: Path) -> None:
        self.folder = folder
        for number, name in enumerate(self._names):
            damaged = suppress(OSError, ValueError, KeyError, zipfile.BadZipFile)
            with damaged, zipfile.ZipFile(folder / name) as archive:
                if archive.testzip() is None:
                    self.reports[number] = json.loads(archive.read(_REPORT))

    def keep(self, number: int, answer: Answer) -> None:
        if fingerprint_in(self.folder / _PLAN) != self._fingerprint:
            output.claim(self.folder, self.files)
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
