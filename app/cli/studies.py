"""``demo``, ``sweep`` and ``paper``: several equilibria and what they show."""

from pathlib import Path
from typing import Annotated, Any

from reshuffle.cli import console
from reshuffle.cli import options as o
from reshuffle.market.errors import InputError
from reshuffle.market.words import listing


def demo(out: o.Out = None, overwrite: o.Overwrite = False) -> None:
    """Tell the reshuffling story on rts24, with figures and a replay."""
    from reshuffle.runs.storage.output import output_folder, save_somewhere
    from reshuffle.runs.studies import demo as study
    from reshuffle.web.report import write_report

    def write(folder: Path) -> None:
        result._write(folder)
        write_report(result, folder)

    with output_folder(out, "demo", overwrite) as folder:
        with console.trading() as on_round:
            result = study.trade(on_round)
        for number, (heading, paragraph) in enumerate(study.story(result), 1):
            console.say(f"{number}. {heading}", "bold")
            console.say(paragraph, indent=3)
            console.say()
        with console.progress("Drawing"):
            folder = save_somewhere(write, folder, overwrite)
    console.say(f"Open {folder / 'report.html'} to replay it. Figures are in {folder / 'figures'}.")


@o.policy_value_flags
def sweep(
    scenario: o.Source,
    *,
    vary: Annotated[
        list[str] | None,
        o.option(
            "CELL=VALUES",
            "Vary any cell of the scenario, written TABLE.NAME.KEY, or a top-level key such as "
            "weight. May be repeated.",
        ),
    ] = None,
    scheme: o.Scheme = "gauss-seidel",
    tolerance: o.Tolerance = 1e-3,
    max_rounds: o.MaxRounds = 10_000,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
    **asked: str | None,
) -> None:
    """Trade a grid of policies or scenarios. The same command resumes an interrupted sweep.

    VALUES is a list such as 0,0.6 or false,true, or a range FIRST:LAST:STEP.

    Example: reshuffle sweep three-bus --delta 0.1:1:0.1 --vary generators.Wind.capacity=100,150
    """
    grid = [
        (key, o.values(f"--{key.replace('_', '-')}", text))
        for key, text in asked.items()
        if text is not None
    ]
    grid += map(o.varied, vary or ())
    if not grid:
        raise InputError(
            "There is nothing to sweep. Give a policy flag some values, as in --delta 0.1:1:0.1, "
            "or any cell, as in --vary generators.Wind.capacity=100,150."
        )
    study = None
    with console.interruptible(lambda: kept_so_far(study)):
        from reshuffle.market.files.reader import load_scenario
        from reshuffle.runs.studies.sweep import Sweep

        study = Sweep(load_scenario(scenario), grid, scheme, tolerance, max_rounds)
        with study.open(out or study.usual_folder(), overwrite):
            trade_points(study, jobs, scheduler)
            folder = study.finish()
    counts = [f"{count} {status}" for status, count in study.table["status"].value_counts().items()]
    console.say(f"{listing(counts)}. Wrote {folder / 'sweep.csv'} and {folder / 'sweep.png'}.")


def paper(out: o.Out = None, overwrite: o.Overwrite = False) -> None:
    """Reproduce the tables and figures of the paper's case study.

    The same command resumes it after an interruption.
    """
    progress = None
    with console.interruptible(lambda: kept_so_far(progress)):
        from reshuffle.runs.studies.paper import study, tables
        from reshuffle.runs.studies.paper.folder import write_study
        from reshuffle.runs.studies.resumable import Resumable

        todo, made = study.jobs(), {}
        progress = Resumable(todo)
        with progress.open(out, "paper", overwrite):
            trade_points(progress)
            points = study.points(todo, progress.rows)
            with console.progress("Drawing"):
                folder = progress.finish(lambda x: made.update(write_study(points, x)))
    for name, table in made.items():
        console.table((tables.TITLES[name], *tables.HEADING), tables.cells(table), "llrrrr")
        console.say()
    console.say(tables.NOTE, "dim")
    console.say(f"Wrote the tables, four figures and further.md in {folder}.")


def trade_points(study: Any, cores: int | None = None, scheduler: str | None = None) -> None:
    if study.rows:
        console.say(f"Resuming: {len(study.rows)} of {len(study.jobs)} points are done.")
    with console.progress("Trading", len(study.jobs), len(study.rows)) as advance:
        study.trade(cores, scheduler, advance)


def kept_so_far(study: Any) -> str:
    if study is None or not study.rows:
        return "No point was finished yet. Run the same command to resume."
    return (
        f"{len(study.rows)} of {len(study.jobs)} points are saved in {study.folder}. "
        "Run the same command to resume."
    )
