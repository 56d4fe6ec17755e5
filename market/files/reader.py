"""Loading a scenario: a bundled one by name, a TOML file with any tables beside it, or a dict."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from reshuffle.market.errors import InputError
from reshuffle.market.files.assembly import assembled
from reshuffle.market.files.reading import Reading
from reshuffle.market.files.text import read_text
from reshuffle.market.progress import working
from reshuffle.market.schema.scenario import Scenario, validated
from reshuffle.market.words import listing, quoted, suggestion

Source = str | PathLike[str] | Mapping[str, Any] | Scenario
TABLE_SUFFIXES = ".csv", ".tsv", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"


def bundled() -> dict[str, Path]:
    """The scenarios that come with the package, by name."""
    folder = Path(__file__).parent.parent / "scenarios"
    return dict(sorted((path.stem, path) for path in folder.glob("*.toml")))


@working("Reading the scenario")
def load_scenario(source: Source) -> Scenario:
    """The scenario in ``source``: a bundled name, a TOML file's path, or a dict of that shape."""
    if isinstance(source, Scenario):
        return source
    if isinstance(source, Mapping):
        return _with_tables(dict(source), "scenario", Path())
    if not isinstance(source, str | PathLike):
        raise InputError(f"{quoted(source)} is no scenario. Give a bundled name, a path or a dict.")
    path = locate(source)
    return _with_tables({"name": path.stem} | read_toml(path), str(path), path.parent)


def locate(source: str | PathLike[str]) -> Path:
    """The file that a bundled name or a path stands for."""
    path, names = Path(source), bundled()
    if isinstance(source, str) and source in names:
        return names[source]
    if path.suffix.lower() in (".m", ".mat"):
        raise InputError(f"{path}: this is a MATPOWER case. Convert it with `reshuffle import`.")
    if path.suffix.lower() in TABLE_SUFFIXES:
        raise is_a_table(path, "a scenario")
    if str(source).lower() == "rts-gmlc" and not path.is_file():
        raise InputError("rts-gmlc must be imported first: reshuffle import rts-gmlc --days 7")
    if re.fullmatch(r"[\w -]{0,100}", str(source)) and not path.exists():
        nearest = suggestion(source, names)
        raise InputError(
            f"{quoted(str(source))} is neither a file nor a bundled scenario. "
            + (f"{nearest} " if nearest.endswith("?") else "")
            + f"Give a TOML file's path, or {listing(list(names), last='or')}."
        )
    return path


def is_a_table(path: Path, expected: str) -> InputError:
    return InputError(
        f"{path}: this is a table, not {expected}. Name it in a scenario's TOML file, as in "
        f'generators = "{path.name}". If it has titles of its own, write generators = {{ file = '
        f'"{path.name}", columns = {{ name = "Its title" }} }}. `reshuffle new mine.toml` starts '
        "such a file."
    )


def read_toml(path: Path) -> dict[str, Any]:
    return parsed_toml(read_text(path), path)


def parsed_toml(text: str, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        lines, at = text.split("\n"), re.search(r"at line (\d+)", str(error))
        line = lines[int(at[1]) - 1].strip() if at else text.rstrip().rpartition("\n")[2].strip()
        if re.search("[“”‘’]", line):
            remedy = 'Replace its curly quotes with straight ones (").'
        elif "\u00a0" in line:
            remedy = "Replace its non-breaking spaces with plain ones."
        elif "\\" in line:
            remedy = "Write paths with / instead of a backslash."
        elif re.search(r"=\s*-?\d+,\d", line):
            remedy = "Write numbers with a decimal point and no thousands separator."
        else:
            remedy = "Check the quotes, commas and brackets there and on the line before."
        raise InputError(
            f"{path}: this is not valid TOML: {error}. The line is {quoted(line)}. {remedy}"
        ) from None


def _with_tables(data: dict[str, Any], source: str, folder: Path) -> Scenario:
    reading = Reading.of(data, source, folder)
    try:
        filled, places = assembled(data, source, reading)
    except InputError as error:
        if "guessed order" not in reading.kept:
            raise
        # A lone date such as 01/02/2025 may line up with the other files the other way round.
        reading = replace(reading, likelier_order="day-first", warnings={}, kept={})
        try:
            filled, places = assembled(data, source, reading)
        except InputError:
            raise error from None
    scenario = validated(filled, source, places)
    reading.give_warnings()
    return scenario
