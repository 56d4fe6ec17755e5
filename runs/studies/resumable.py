"""A study whose finished points wait in one file of its folder, until the results replace it."""

import hashlib
import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from reshuffle.runs.processes.cluster import release
from reshuffle.runs.storage import output
from reshuffle.runs.storage.resuming import resumed_folder
from reshuffle.runs.studies.job import Study

UNFINISHED = "unfinished.json"


class Resumable(Study):
    """Takes up the points in its folder, if the same code did the same jobs in the same way."""

    folder: Path

    @contextmanager
    def open(self, out: Path | None, name: str, overwrite: bool) -> Iterator[None]:
        """Lock the folder, which by default is one under results with this name."""
        plan = [release(), *(job.identity() for job in self.jobs)]
        self._fingerprint = hashlib.sha256(repr(plan).encode("utf-8")).hexdigest()
        self._overwrite = overwrite
        with resumed_folder(out, name, overwrite, self._fingerprint, [UNFINISHED]) as self.folder:
            with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
                saved = json.loads((self.folder / UNFINISHED).read_text("utf-8"))
                if saved["fingerprint"] == self._fingerprint:
                    self.rows = {int(number): dict(row) for number, row in saved["rows"].items()}
            yield

    def keep(self) -> None:
        if self.rows:
            saved = {"fingerprint": self._fingerprint, "rows": self.rows}
            output.claim(self.folder, [UNFINISHED])
            output.write_file(self.folder / UNFINISHED, json.dumps(saved, default=float))

    def finish(self, write: Callable[[Path], object]) -> Path:
        """Put what ``write`` writes in the place of the saved points, and return its folder."""
        return output.save_somewhere(write, self.folder, self._overwrite, [UNFINISHED])
