"""An outcome that can be saved."""

from os import PathLike
from pathlib import Path

from reshuffle.runs.results.outcome import Outcome
from reshuffle.runs.storage.run_writer import save_run


class Result(Outcome):
    """A snapshot: it does not change when its market trades on. Tables count periods from 1."""

    def save(self, folder: str | PathLike[str], *, overwrite: bool = False) -> Path:
        """Write a run folder. ``overwrite`` allows replacing an earlier run, and nothing else."""
        return save_run(self, Path(folder), overwrite)
