"""What ``run``, ``solve``, ``check`` and ``report`` do with a long scenario."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

from reshuffle.cli import console
from reshuffle.cli import options as o
from reshuffle.market.errors import InputError
from reshuffle.market.progress import working
from reshuffle.market.words import counted

Long = Annotated[
    bool,
    Option(
        "--long",
        help="Work in chunks that can be resumed, and keep fewer rows, even if the scenario is "
        "small enough to hold at once. --jobs and --scheduler imply it.",
    ),
]
Jobs = Annotated[
    int | None, Option(metavar="N", min=1, help="Processes for a long run. By default one a core.")
]
Scheduler = Annotated[str | None, o.option("ADDRESS", "Do a long run on this Dask cluster.")]

_LARGE_FOLDER = 150e6  # bytes
_MOST_FAILURES = 5


def applies(scenario: Any, long: bool, jobs: int | None, scheduler: str | None) -> bool:
    from reshuffle.market.schema.limits import is_long

    return bool(long or jobs or scheduler or is_long(scenario))


def tell_size(stages: list[Any], central: bool) -> None:
    """Warn of a very large folder. ``stages`` is the scenario under each of the run's policies."""
    from reshuffle.runs.long.chunking import chunk_periods
    from reshuffle.runs.results.folder_size import folder_bytes

    if (size := folder_bytes(stages[-1], central)) < _LARGE_FOLDER:
        return
    words = f"This will write about {float(f'{size / 1e6:.2g}'):,.0f} MB, with every contract."
    with suppress(InputError):  # it says that these periods cannot be cut into chunks
        if len(chunk_periods(stages)) > 1:
            words += (
                " With --long it would write a much smaller folder, use all cores, and could be "
                "resumed."
            )
    console.say(words, "yellow")


def carry_out(
    scenario: Any,
    policies: list[dict[str, Any]],
    settings: dict[str, Any],
    jobs: int | None,
    scheduler: str | None,
    out: Path | None,
    overwrite: bool,
) -> None:
    from reshuffle.runs.long.run import LongRun

    run = LongRun(scenario, policies, settings)
    total = len(run.chunks)
    verb = "Solving" if settings["scheme"] == "central" else "Trading"
    chunks = counted(total, "chunk")

    def kept() -> str:
        saved = f"{len(done.reports)} of {chunks} are saved in {done.folder}."
        return f"{saved if done.reports else 'No chunk is done yet.'} The same command resumes it."

    with run.open(out, overwrite) as done, console.interruptible(kept):
        resumed = f" Resuming, with {len(done.reports)} done." if done.reports else ""
        console.say(f"{verb} {counted(scenario.periods, 'period')} in {chunks}.{resumed}", "dim")
        with working(verb, total, len(done.reports)) as advance:
            for _ in run.work(jobs, scheduler):
                advance()
        with working("Saving"):
            result = run.finish()
    if result.converged:
        _show(result)
    folder = done.folder if result.folder == done.folder.absolute() else result.folder
    console.say(f"Saved in {folder}. For figures and replays: reshuffle report {folder}")
    if not result.converged:
        _show_failures(result)
        raise Exit(console.INFEASIBLE if result.status == "infeasible" else console.NOT_CONVERGED)


def check(scenario: Any) -> None:
    """Warn, and raise if some chunk is infeasible."""
    from reshuffle.market.schema.plausibility import scenario_warnings
    from reshuffle.runs.long.chunking import chunk_periods, require_feasible_chunk

    for message in scenario_warnings(scenario):
        console.complain("Warning", message)
    chunks = chunk_periods([scenario])
    with working("Checking", len(chunks)) as advance:
        for periods in chunks:
            require_feasible_chunk(scenario, periods)
            advance()


def report(result: Any, folder: Path, period: str | None) -> None:
    from reshuffle.web.year.report import write_replay, write_year

    if period is not None:
        with working("Replaying"):
            page = write_replay(result, folder, period)
        console.say(f"Wrote {page}, with that period's tables and figures beside it.")
    with working("Drawing"):
        write_year(result, folder)
    console.say(f"Wrote {folder / 'report.html'} and the figure in {folder / 'figures'}.")
    if period is None:
        console.say("To replay a period, add --period with its number or its time.")


def _show(result: Any) -> None:
    from reshuffle.runs.long.headlines import cost_rows, emission_rows, how_found

    console.say(
        f"{result.scenario.name}: every period cleared "
        f"({result.seconds:,.0f} s of work, residual {result.residual:.1e})",
        "bold green",
    )
    if result.scenario.description:
        console.say(result.scenario.description, "dim")
    console.say(f"{how_found(result)}\n")
    console.table(("Prices and costs", "", ""), cost_rows(result), "lrl")
    for number, stage in enumerate(result.stages):
        console.say()
        if len(result.stages) > 1:
            moved = f": {stage.reshuffled_mw:,.0f} MW reshuffled, summed over the periods"
            label = f"Then {stage.label}{moved}" if number else f"First {stage._policy_words}"
            console.say(label, "bold")
        rows = emission_rows(result, number)
        heading = "Range over equilibria" if any(row[2] for row in rows) else ""
        console.table(("Emissions", "t", heading), rows, "lrl")
    if result.ranges_note:
        console.say(result.ranges_note, "dim")
    console.say()


def _show_failures(result: Any) -> None:
    label, count = result.status.replace("-", " ").capitalize(), len(result.failures)
    for failure in result.failures[:_MOST_FAILURES]:
        console.complain(label, failure)
    console.complain(
        label,
        f"{counted(count, 'chunk')} did not clear, so the run has no totals. "
        "summary.json lists every chunk, and periods.csv has the figures of those that did clear.",
    )
