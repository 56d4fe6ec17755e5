"""A long run, from its scenario to its folder."""

import hashlib
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from reshuffle.coordination.settings import DEFAULT_MAX_ROUNDS, REPLACED, Settings
from reshuffle.market.conditions.residuals import DEFAULT_TOLERANCE
from reshuffle.market.errors import InputError, ScenarioWarning
from reshuffle.market.files.reader import Source, load_scenario
from reshuffle.market.netting.warning import both_ways_words
from reshuffle.market.schema.fields import whole
from reshuffle.market.schema.overrides import overridden
from reshuffle.market.schema.plausibility import scenario_warnings
from reshuffle.market.schema.policy import require_changeable, takes_policy
from reshuffle.market.schema.scenario import Scenario
from reshuffle.runs.central.baseline import NOTES, Notes, note_words
from reshuffle.runs.long.chunk import Task
from reshuffle.runs.long.chunking import chunk_periods, cut
from reshuffle.runs.long.result import LongResult
from reshuffle.runs.long.totals import built_table, long_summary, participants_table
from reshuffle.runs.long.unfinished import Unfinished
from reshuffle.runs.processes.cluster import release
from reshuffle.runs.processes.workers import finished, usable_cores
from reshuffle.runs.results.solved import central_settings
from reshuffle.runs.storage import output
from reshuffle.runs.storage.resuming import resumed_folder
from reshuffle.runs.storage.scenario_file import scenario_as_saved, write_scenario

Policy = Mapping[str, Any]


@takes_policy
def run_long(
    scenario: Source,
    out: str | PathLike[str] | None = None,
    *,
    central: bool = False,
    then: Sequence[Policy] = (),
    tolerance: float = DEFAULT_TOLERANCE,
    max_rounds: int = DEFAULT_MAX_ROUNDS,
    ranges: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    on_batch: Callable[[int, int], None] | None = None,
    **policy: Any,
) -> LongResult:
    """Trade a scenario in chunks of periods, or with ``central`` solve it so.

    ``then`` lists changes of policy, each made at the equilibrium before. With ``ranges``, those of
    the emissions cover ties between plants too, which takes much longer. The work is shared among
    ``jobs`` processes, by default one for each core, or done on the Dask cluster at ``scheduler``.
    It is written to the folder ``out`` as it goes, and the same call resumes it. Without ``out``,
    a temporary folder lasts as long as the result. ``on_batch`` is told how many chunks are done,
    and of how many. Check the result's ``converged``.
    """
    if central and then:
        raise InputError("then needs trading. Leave out central, or solve each policy apart.")
    if isinstance(then, Mapping) or not all(isinstance(change, Mapping) for change in then):
        raise InputError("then must be a list of changes, such as [{'delta': 0.1}].")
    trading = trading_settings(Settings(tolerance=tolerance), max_rounds)
    settings = (central_settings() if central else trading) | {"ranges": bool(ranges)}
    run = LongRun(load_scenario(scenario), [policy, *then], settings)
    return run.result(
        out, overwrite, None if jobs is None else _count("jobs", jobs), scheduler, on_batch
    )


def trading_settings(settings: Settings, max_rounds: int) -> dict[str, Any]:
    return settings.written() | {"max_rounds": _count("max_rounds", max_rounds)}


class LongRun:
    """``policies`` are the first stage's changes to the scenario's policy, and each later one's."""

    def __init__(
        self, scenario: Scenario, policies: Sequence[Policy], settings: dict[str, Any]
    ) -> None:
        self._stages, self._settings = list[Scenario](), {"ranges": False} | settings
        self._warnings = scenario_warnings(scenario)
        for policy in policies:
            require_changeable(policy)
            scenario = scenario.with_policy(**policy)
            self._stages.append(scenario)
            self._warnings += overridden(scenario, policy)
        self.chunks = chunk_periods(self._stages)
        self._text = scenario_as_saved(scenario)
        plan = release(), self._text, [x.policy for x in self._stages], self._settings, self.chunks
        self._fingerprint = hashlib.sha256(repr(plan).encode("utf-8", "replace")).hexdigest()

    @contextmanager
    def open(self, out: Path | None, overwrite: bool) -> Iterator[Unfinished]:
        """Lock the folder, which by default is one under results, and take up what is done."""
        self._done, self._overwrite = Unfinished(self._fingerprint, len(self.chunks)), overwrite
        name, files = self._stages[0].name, self._done.files
        with resumed_folder(out, name, overwrite, self._fingerprint, files) as folder:
            self._done.take_up(folder)
            _warn(self._warnings, stacklevel=6)
            yield self._done

    def work(self, jobs: int | None, scheduler: str | None) -> Iterator[int]:
        """Clear the chunks that are still to do. Yields how many are done, after each."""
        todo = [number for number in range(len(self.chunks)) if number not in self._done.reports]
        if not todo:
            return
        cores = min(jobs or usable_cores(), len(todo))
        with closing(finished(Task.answer, map(self._task, todo), cores, scheduler)) as answers:
            for place, answer in answers:
                self._done.keep(todo[place], answer)
                yield len(self._done.reports)

    def finish(self) -> LongResult:
        """Put the whole tables and the totals in the place of the chunks."""
        reports = [self._done.reports[number] for number in range(len(self.chunks))]
        late = note_words(_notes(reports), self._stages[0].periods)
        late += both_ways_words(_both_ways(reports))
        late += [REPLACED] * any(report.get("stiffness_replaced") for report in reports)
        _warn(late)
        summary = long_summary(self._stages, self.chunks, reports, self._settings)
        summary["warnings"] = [*self._warnings, *late]

        def write(folder: Path) -> None:
            self._done.join_tables(folder)
            output.write_csv(folder / "totals.csv", participants_table(reports))
            output.write_csv(folder / "built.csv", built_table(reports))
            write_scenario(self._text, folder)
            output.write_json(folder / "summary.json", summary)

        folder = output.save_somewhere(write, self._done.folder, self._overwrite, self._done.files)
        return LongResult(folder, self._stages[-1])

    def result(
        self,
        out: str | PathLike[str] | None = None,
        overwrite: bool = False,
        jobs: int | None = None,
        scheduler: str | None = None,
        on_batch: Callable[[int, int], None] | None = None,
    ) -> LongResult:
        """All the steps. Without ``out``, the folder is a temporary one."""
        temporary = None if out else TemporaryDirectory(prefix="reshuffle-")
        folder = Path(temporary.name, "run") if temporary else Path(out or "")
        with self.open(folder, overwrite):
            for done in self.work(jobs, scheduler):
                if on_batch:
                    on_batch(done, len(self.chunks))
            return self.finish().owning(temporary)

    def _task(self, number: int) -> Task:
        periods = self.chunks[number]
        stages = tuple(cut(scenario, periods) for scenario in self._stages)
        return Task(stages, periods.start, self._stages[0].periods, self._settings)


def _count(name: str, value: Any) -> int:
    try:
        return whole(value)
    except ValueError as error:
        raise InputError(f"{name} {error}") from None


def _notes(reports: Sequence[Mapping[str, Any]]) -> Notes:
    notes = [report.get("notes", {}) for report in reports]
    return {key: [*dict.fromkeys(x for each in notes for x in each.get(key, ()))] for key in NOTES}


def _both_ways(reports: Sequence[Mapping[str, Any]]) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    for report in reports:
        for battery, periods in report.get("both_ways", {}).items():
            found.setdefault(battery, []).extend(periods)
    return found


def _warn(messages: Sequence[str], stacklevel: int = 5) -> None:
    for message in messages:
        warnings.warn(message, ScenarioWarning, stacklevel=stacklevel)
