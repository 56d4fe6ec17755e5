"""A study whose finished points wait in one file of its folder, until the results replace it."""

import hashlib
import json
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from reshuffle.runs.processes.cluster import release
from reshuffle.runs.storage import output
from reshuffle.runs.studies.job import Job, Study

UNFINISHED = "unfinished.json"


def usual_folder(name: str) -> Path:
    """The folder under results that holds an unfinished study of this name, or else a new one."""
    folders = output.numbered(output.results_folder(name))
    return next(x for x in folders if not os.path.lexists(x) or (x / UNFINISHED).is_file())


class Resumable(Study):
    """Takes up the points in the folder, if the same code traded the same jobs for them."""

    def __init__(self, jobs: Sequence[Job], folder: Path, overwrite: bool) -> None:
        super().__init__(jobs)
        self.folder, self._file = folder, folder / UNFINISHED
        output.require_room(folder, overwrite or os.path.lexists(self._file))
        plan = [(job.scenario.model_dump_json(warnings=False), job.policy) for job in jobs]
        self._fingerprint = hashlib.sha256(repr([release(), plan]).encode("utf-8")).hexdigest()
        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
            saved = json.loads(self._file.read_text("utf-8"))
            if saved["fingerprint"] == self._fingerprint:
                self.rows = {int(number): dict(row) for number, row in saved["rows"].items()}

    def keep(self) -> None:
        if self.rows:
            saved = {"fingerprint": self._fingerprint, "rows": self.rows}
            output.claim(self.folder, [UNFINISHED])
            output.write_file(self._file, json.dumps(saved, default=float))
