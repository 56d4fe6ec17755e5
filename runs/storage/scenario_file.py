"""A run folder's scenario.toml, and the hidden copy by which an edit of it is noticed."""

from collections.abc import Iterator
from pathlib import Path

from reshuffle.market.errors import InputError
from reshuffle.market.files.reader import load_scenario
from reshuffle.market.files.text import read_text
from reshuffle.market.files.writer import scenario_text
from reshuffle.market.schema.rows import TABLES
from reshuffle.market.schema.scenario import Scenario
from reshuffle.runs.storage.output import write_file

AS_RUN = ".scenario-as-run.toml"
_WORDS_ALONE = "name", "description"  # no figure of a run depends on these


def scenario_as_saved(scenario: Scenario) -> str:
    note = "The scenario as run, with the last stage's policy. summary.json has every stage's."
    return scenario_text(scenario, [note])


def write_scenario(text: str, folder: Path) -> None:
    for name in ("scenario.toml", AS_RUN):
        write_file(folder / name, text)


def scenario_as_run(folder: Path) -> Scenario:
    """The folder's scenario, unless it differs from the hidden copy by more than its wording."""
    file, copy = folder / "scenario.toml", folder / AS_RUN
    if not copy.is_file() or (file.is_file() and read_text(file) == read_text(copy)):
        return load_scenario(file)
    restore = f"To open the run, copy the hidden file {copy} over it."
    try:
        scenario = load_scenario(file)
    except InputError as error:
        raise InputError(f"{error} It is not the scenario that was run. {restore}") from None
    if cell := next(_differences(scenario, load_scenario(copy)), None):
        raise edited(file, f"{cell} has changed", restore)
    return scenario


def edited(file: Path, sign: str, restore: str = "To open the run, undo the edit.") -> InputError:
    return InputError(
        f"{file} was edited after the run ({sign}), so the results beside it do not belong to it. "
        f"To trade the edited market, save it under another name and run that. {restore}"
    )


def _differences(now: Scenario, then: Scenario) -> Iterator[str]:
    """The paths of the cells in which two scenarios differ."""
    for key, value in now:
        old = getattr(then, key)
        if key == "policy":
            yield from (name for name, x in value if x != getattr(old, name))
        elif key not in TABLES:
            yield from [key] * (key not in _WORDS_ALONE and value != old)
        elif len(value) != len(old):
            yield f"the number of {key}"
        else:
            for row, was in zip(value, old, strict=True):
                name = was.id if key == "buses" else was.name
                yield from (f"{key}.{name}.{k}" for k, x in row if x != getattr(was, k))
