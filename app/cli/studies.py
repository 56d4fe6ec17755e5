"""``demo``, ``sweep`` and ``paper``: several equilibria and what they show."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from reshuffle.cli import console
from reshuffle.cli import options as o
from reshuffle.market.errors import InputError
from reshuffle.market.progress import working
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
        with working("Drawing"):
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
    scheme: Annotated[
        str,
        o.option("NAMES", "How prices move: gauss-seidel, simultaneous, tatonnement or several."),
    ] = "gauss-seidel",
    stiffness: Annotated[
        str | None,
        o.option("VALUES", "Steps ρ to try, in $/MWh per MW. none leaves ρ to be tuned."),
    ] = None,
    accelerate: Annotated[str | None, o.option("VALUES", "Anderson acceleration.")] = None,
    no_accelerate: Annotated[bool, Option("--no-accelerate", help="Use the plain rule.")] = False,
    remedies: Annotated[
        str | None, o.option("VALUES", "Retuning, and remedies for a stall.")
    ] = None,
    no_remedies: Annotated[bool, Option("--no-remedies", help="Hold step and scheme.")] = False,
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

    Example: reshuffle sweep three-bus --stiffness 0.01,0.1,1,10 --no-accelerate --no-remedies
    """
    grid = [
        (key, o.values(f"--{key.replace('_', '-')}", text))
        for key, text in asked.items()
        if text is not None
    ]
    grid += map(o.varied, vary or ())
    ways = {
        "scheme": scheme.split(",") if "," in scheme else scheme,
        "stiffness": _steps(stiffness),
        "accelerate": _switch("accelerate", accelerate, no_accelerate),
        "remedies": _switch("remedies", remedies, no_remedies),
    }
    if not (grid or stiffness or accelerate or remedies or "," in scheme):
        raise InputError(
            "There is nothing to sweep. Give a policy flag some values, as in --delta 0.1:1:0.1, "
            "or any cell, as in --vary generators.Wind.capacity=100,150."
        )
    study = None
    with console.interruptible(lambda: kept_so_far(study)):
        from reshuffle.market.files.reader import load_scenario
        from reshuffle.runs.studies.sweep import Sweep

        study = Sweep(load_scenario(scenario), grid, ways, tolerance, max_rounds)
        with study.open(out or study.usual_folder(), overwrite):
            trade_points(study, jobs, scheduler)
            study.warn_if_replaced()
            folder = study.finish()
    counts = [f"{count} {status}" for status, count in study.table["status"].value_counts().items()]
    console.say(f"{listing(counts)}. Wrote {folder / 'sweep.csv'} and {folder / 'sweep.png'}.")


def _steps(text: str | None) -> Any:
    """Several steps, or a single ``KIND=X[,...]`` as ``run`` takes it."""
    return o.values("--stiffness", text) if text and "=" not in text else o.stiffness(text)


def _switch(name: str, text: str | None, is_off: bool) -> list[str] | bool | None:
    if text is not None and is_off:
        raise InputError(f"--{name} and --no-{name} were both given. Leave one of them out.")
    return False if is_off else None if text is None else text.split(",")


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
            with working("Drawing"):
                folder = progress.finish(lambda x: made.update(write_study(points, x)))
    for name, table in made.items():
        console.table((tables.TITLES[name], *tables.HEADING), tables.cells(table), "llrrrr")
        console.say()
    console.say(tables.NOTE, "dim")
    console.say(f"Wrote the tables, four figures and further.md in {folder}.")


def trade_points(study: Any, cores: int | None = None, scheduler: str | None = None) -> None:
    if study.rows:
        console.say(f"Resuming: {len(study.rows)} of {len(study.jobs)} points are done.")
    verb = "Solving" if all(job.central for job in study.jobs) else "Trading"
    with working(verb, len(study.jobs), len(study.rows)) as advance:
        study.trade(cores, scheduler, advance)


def kept_so_far(study: Any) -> str:
    if study is None or not study.rows:
        return "No point was finished yet. Run the same command to resume."
    return (
        f"{len(study.rows)} of {len(study.jobs)} points are saved in {study.folder}. "
        "Run the same command to resume."
    )
