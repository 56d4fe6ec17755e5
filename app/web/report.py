"""The page as one file: a run folder's report.html beside its figures, and the whole course."""

from pathlib import Path

from reshuffle.runs.figures.gallery import gallery
from reshuffle.runs.figures.style import period_index, save
from reshuffle.runs.results.result import Result
from reshuffle.runs.storage import output
from reshuffle.web.assets import offline_page
from reshuffle.web.course.finding import finding
from reshuffle.web.course.lesson import bundled_lessons, load_lesson
from reshuffle.web.library import Library
from reshuffle.web.payload.facts import policy_keys
from reshuffle.web.payload.recording import whole_run


def write_report(result: Result, folder: Path, period: int = 1) -> None:
    period_index(result, period)
    pictures = {folder / "figures" / name: picture for name, picture in gallery(result, period)}
    names = [
        "report.html",
        *(f"figures/{stem.name}.{kind}" for stem in pictures for kind in ("png", "svg")),
    ]
    output.make_room_for(folder, names)
    output.write_file(folder / "report.html", replay(result, period))
    for stem, picture in pictures.items():
        save(picture, stem)


def replay(result: Result, period: int = 1, opening: str = "home") -> str:
    """``opening`` is the screen that the page opens on: "home", "mechanism" or "full"."""
    lessons = [load_lesson(path) for path in bundled_lessons()]
    catalogue = {
        "opening": opening,
        "keys": policy_keys(),
        "scenarios": [],
        "lessons": [],
        "elsewhere": [each.model_dump(include={"title", "chapter", "summary"}) for each in lessons],
    }
    recording = whole_run(result, period)
    return offline_page(
        {"catalogue": catalogue, "finding": finding(result), "recording": recording}
    )


def course_page(library: Library) -> str:
    """Every lesson with all its markets traded in advance."""
    answers = {
        "catalogue": library.catalogue(),
        "finding": library.finding(),
        "recording": whole_run(library.opening_run()),
    }
    for number in range(len(library.lessons)):
        answers |= library.everything_in(number)
    return offline_page(answers)
