"""``serve`` and ``report``: the page, live or as one file."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from reshuffle.cli import console
from reshuffle.cli import options as o


def serve(
    scenario: o.Source = "rts24",
    port: Annotated[int, Option(metavar="N", min=0, max=65535, help="0 picks a free port.")] = 8765,
    host: Annotated[
        str,
        o.option("ADDRESS", "Give this machine's address to let others in. There is no password."),
    ] = "127.0.0.1",
    lesson: Annotated[
        list[Path] | None, o.option("FILE.toml", "Add a lesson of your own. May be repeated.")
    ] = None,
    browser: Annotated[bool, Option(help="Open the page, when started from a terminal.")] = True,
) -> None:
    """Open the live page, to step through a market or take a lesson."""
    import sys
    import webbrowser

    from reshuffle.web.library import Library
    from reshuffle.web.server import listen, serve_on

    library = Library(scenario, lesson or ())
    socket, address = listen(host, port)
    console.say(f"Serving {library.first} at {address} (Ctrl-C stops it)")
    if browser and sys.stdout.isatty():
        webbrowser.open(address)
    serve_on(socket, library, host)


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="A folder that run or solve wrote.")],
    period: Annotated[
        int, Option(metavar="N", min=1, help="The period that the figures show.")
    ] = 1,
) -> None:
    """Add figures and an offline replay to a run folder."""
    from reshuffle.runs.storage.run_folder import load_run
    from reshuffle.web.report import write_report

    result = load_run(folder)
    for message in result.warnings:
        console.complain("Warning", message)
    with console.progress("Drawing"):
        write_report(result, folder, period)
    console.say(f"Wrote {folder / 'report.html'} and the figures in {folder / 'figures'}.")


def lessons(
    out: Annotated[Path | None, o.option("DIR", "Copy their files to this new folder.")] = None,
) -> None:
    """List the lessons, or copy them to make your own."""
    from reshuffle.runs.storage.output import new_folder, write_file
    from reshuffle.web.lesson import bundled_lessons, load_lesson

    files = bundled_lessons()
    console.table(
        ("File", "Lesson"), [(file.name, load_lesson(file).title) for file in files], "ll"
    )
    if out:
        with new_folder(out, overwrite=False) as scratch:
            for file in files:
                write_file(scratch / file.name, file.read_bytes())
        console.say(f"Edit one, then: reshuffle serve --lesson {out / files[0].name}")
