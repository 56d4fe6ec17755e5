"""``demo``, ``sweep`` and ``paper``: several equilibria and what they show."""

from typing import Annotated

from typer import Exit, Option

from reshuffle.cli import console
from reshuffle.cli import options as o
from reshuffle.market.errors import InputError
from reshuffle.market.words import listing


def demo(out: o.Out = None, overwrite: o.Overwrite = False) -> None:
    """Tell the reshuffling story on rts24, with figures and a replay."""
    from reshuffle.runs.storage.output import free_folder, new_folder
    from reshuffle.runs.storage.run_folder import write_run
    from reshuffle.runs.studies import demo as study
    from reshuffle.web.report import write_report

    folder = out or free_folder("demo")
    with new_folder(folder, overwrite) as scratch:
        with console.trading() as on_round:
            result = study.trade(on_round)
        for number, (heading, paragraph) in enumerate(study.story(result), 1):
            console.say(f"{number}. {heading}", "bold")
            console.say(paragraph, indent=3)
            console.say()
        with console.progress("Drawing"):
            write_run(result, scratch)
            write_report(result, scratch)
    console.say(f"Open {folder / 'report.html'} to replay it. Figures are in {folder / 'figures'}.")


@o.policy_value_flags
def sweep(
    scenario: o.Source,
    *,
    scheme: o.Scheme = "gauss-seidel",
    tolerance: o.Tolerance = 1e-3,
    max_rounds: o.MaxRounds = 10_000,
    jobs: Annotated[
        int | None,
        Option(metavar="N", min=1, help="Processes to use. By default one for each core."),
    ] = None,
    scheduler: Annotated[str | None, o.option("ADDRESS", "Use this Dask cluster instead.")] = None,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
    **asked: str | None,
) -> None:
    """Trade a grid of policies. The same command resumes an interrupted sweep.

    VALUES is a list such as 0,0.6 or false,true, or a range FIRST:LAST:STEP.

    Example: reshuffle sweep rts24 --delta 0.1:1:0.1 --forward 0,0.6
    """
    from reshuffle.market.files.reader import load_scenario
    from reshuffle.market.schema.plausibility import scenario_warnings, unused_delta
    from reshuffle.runs.storage.output import results_folder
    from reshuffle.runs.studies.sweep import Sweep

    grid = {
        key: o.values(f"--{key.replace('_', '-')}", text)
        for key, text in asked.items()
        if text is not None
    }
    if not grid:
        raise InputError(
            "There is nothing to sweep. Give a policy flag some values: --delta 0.1:1:0.1"
        )
    loaded = load_scenario(scenario)
    for message in scenario_warnings(loaded) + unused_delta(
        loaded, 1.0 if "delta" in grid else None
    ):
        console.complain("Warning", message)
    study = Sweep(loaded, grid, scheme, tolerance, max_rounds)
    folder = out or results_folder(f"{loaded.name[:40]}-sweep-{study.fingerprint[:6]}")
    study.open(folder, overwrite)
    if study.rows:
        console.say(f"Resuming: {len(study.rows)} of {len(study.jobs)} points are done.")
    try:
        with console.progress("Trading", len(study.jobs), len(study.rows)) as advance:
            study.run(folder, jobs, scheduler, advance)
    except KeyboardInterrupt:
        kept = f"{len(study.rows)} of {len(study.jobs)} points are saved in {folder}."
        console.complain("Interrupted", f"{kept} Run the same command to resume.")
        raise Exit(console.NOT_CONVERGED) from None
    counts = [f"{count} {status}" for status, count in study.table["status"].value_counts().items()]
    console.say(f"{listing(counts)}. Wrote {folder / 'sweep.csv'} and {folder / 'sweep.png'}.")


def paper(out: o.Out = None, overwrite: o.Overwrite = False) -> None:
    """Reproduce the tables and figures of the paper's case study."""
    from reshuffle.runs.storage.output import free_folder, new_folder
    from reshuffle.runs.studies.paper import study, tables
    from reshuffle.runs.studies.paper.folder import write_study

    folder, todo = out or free_folder("paper"), study.jobs()
    with (
        new_folder(folder, overwrite) as scratch,
        console.progress("Trading", len(todo)) as advance,
    ):
        made = write_study(study.trade(todo, advance), scratch)
    for name, table in made.items():
        console.table((tables.TITLES[name], *tables.HEADING), tables.cells(table), "llrrrr")
        console.say()
    console.say(tables.NOTE, "dim")
    console.say(f"Wrote the tables and four figures in {folder}.")
