"""``serve``, ``report`` and ``lessons``: the page, live or as one file."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from reshuffle.cli import console, long_runs
from reshuffle.cli import options as o
from reshuffle.market.errors import InputError
from reshuffle.market.progress import working

OwnLessons = Annotated[
    list[Path] | None, o.option("FILE.toml", "Add a lesson of your own. May be repeated.")
]


def serve(
    scenario: o.Source = "three-bus",
    port: Annotated[int, Option(metavar="N", min=0, max=65535, help="0 picks a free port.")] = 8765,
    host: Annotated[
        str,
        o.option("ADDRESS", "Give this machine's address to let others in. There is no password."),
    ] = "127.0.0.1",
    lesson: OwnLessons = None,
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
        str | None,
        o.option("N|TIME", "The period that the figures show. In a long run, one to replay."),
    ] = None,
    gif: Annotated[
        bool, Option("--gif", help="Also animate the trading for slides, as figures/trading.gif.")
    ] = False,
) -> None:
    """Add figures and an offline replay to a run folder."""
    from reshuffle.runs.loading.run_folder import load_run
    from reshuffle.runs.long.result import LongResult
    from reshuffle.runs.results.period_names import period_number
    from reshuffle.runs.storage.locks import locked
    from reshuffle.web.report import write_report

    with locked(folder):
        result = load_run(folder)
        for message in result.warnings:
            console.complain("Warning", message)
        if gif:
            _animate(result, folder, period)
        if isinstance(result, LongResult):
            return long_runs.report(result, folder, period)
        number = period_number(period or 1, result.scenario.periods, result.scenario.timestamps)
        with working("Drawing"):
            write_report(result, folder, number)
    console.say(f"Wrote {folder / 'report.html'} and the figures in {folder / 'figures'}.")


def _animate(result: Any, folder: Path, period: str | None) -> None:
    from reshuffle.runs.figures.animation import animation
    from reshuffle.runs.long.result import LongResult
    from reshuffle.runs.results.period_names import period_number
    from reshuffle.runs.storage.output import make_room_for, write_file

    name = "figures/trading.gif"
    with working("Animating"):
        if not isinstance(result, LongResult):
            period_number(period or 1, result.scenario.periods, result.scenario.timestamps)
        elif period is None:
            raise InputError("A long run keeps no rounds. Add --period to animate one period.")
        else:
            name = f"figures/trading-{result.period_number(period)}.gif"
            result = result.replay(period)
        content = animation(result)
    make_room_for(folder, [name])
    write_file(folder / name, content)
    console.say(f"Wrote {folder / name} ({len(content) / 1000:,.0f} kB).")


def lessons(
    file: Annotated[
        Path | None, Argument(metavar="[FILE.html]", help="Where --html writes the course.")
    ] = None,
    out: Annotated[Path | None, o.option("DIR", "Copy their files to this new folder.")] = None,
    html: Annotated[
        bool, Option("--html", help="Write the whole course as one offline file, lessons.html.")
    ] = False,
    answers: Annotated[
        bool, Option("--answers", help="Print the answer key, worked out by the simulator.")
    ] = False,
    lesson: OwnLessons = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace what is there.")] = False,
) -> None:
    """List the lessons, hand them out, print their answers, or copy them to make your own."""
    from reshuffle.web.course.lesson import bundled_lessons, load_lesson

    if file and not html:
        raise InputError(f"{file}: only --html writes a file. Add --html, or leave the name out.")
    if html:
        _write_course(file or out or Path(), lesson or [], overwrite)
    if answers:
        _print_answers(lesson or [])
    if not html and not answers:
        files = [*bundled_lessons(), *(lesson or ())]
        console.table(("File", "Lesson"), [(x.name, load_lesson(x).title) for x in files], "ll")
    if out and (file or not html):
        _copy_lessons(out, overwrite)


def _write_course(place: Path, own: list[Path], overwrite: bool) -> None:
    from reshuffle.runs.storage.output import write_file
    from reshuffle.web.library import Library
    from reshuffle.web.report import course_page

    file = place if place.suffix.lower() in (".html", ".htm") else place / "lessons.html"
    if file.exists() and not overwrite:
        raise InputError(f"{file}: this file exists. Give another name, or add --overwrite.")
    with working("Trading every lesson's markets"):
        write_file(file, course_page(Library(lesson_files=own)))
    size = file.stat().st_size / 1e6
    console.say(f"Wrote {file} ({size:.1f} MB). It opens in a browser, with no Python or internet.")


def _print_answers(own: list[Path]) -> None:
    from reshuffle.web.library import Library

    library = Library(lesson_files=own)
    for number, lesson in enumerate(library.lessons):
        console.say(f"{number + 1}. {lesson.title}", "bold")
        for question, answer in library.answer_key(number):
            console.say(question, indent=2)
            console.say(answer, "green", indent=4)
        console.say()


def _copy_lessons(out: Path, overwrite: bool) -> None:
    from reshuffle.runs.storage.locks import locked
    from reshuffle.runs.storage.output import new_folder, write_file
    from reshuffle.web.course.lesson import FOLDER, bundled_lessons

    with locked(out), new_folder(out, overwrite) as scratch:
        for file in FOLDER.rglob("*.toml"):
            write_file(scratch / file.relative_to(FOLDER), file.read_bytes())
    console.say(f"Edit one, then: reshuffle serve --lesson {out / bundled_lessons()[0].name}")
