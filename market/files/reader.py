"""Loading a scenario: a bundled one by name, a TOML file with any CSV tables, or a dict."""

import re
import tomllib
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from reshuffle.market.errors import InputError
from reshuffle.market.files.csv_table import read_table
from reshuffle.market.files.text import read_text
from reshuffle.market.schema.rows import TABLES
from reshuffle.market.schema.scenario import Scenario, validated
from reshuffle.market.words import listing, quoted, suggestion

Source = str | PathLike[str] | Mapping[str, Any] | Scenario


def bundled() -> dict[str, Path]:
    """The scenarios that come with the package, by name."""
    folder = Path(__file__).parent.parent / "scenarios"
    return dict(sorted((path.stem, path) for path in folder.glob("*.toml")))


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
    if path.suffix.lower() == ".m":
        raise InputError(f"{path}: this is a MATPOWER case. Convert it with `reshuffle import`.")
    if re.fullmatch(r"[\w -]{0,100}", str(source)) and not path.exists():
        nearest = suggestion(source, names)
        raise InputError(
            f"{quoted(str(source))} is neither a file nor a bundled scenario. "
            + (f"{nearest} " if nearest.endswith("?") else "")
            + f"Give a TOML file's path, or {listing(list(names), last='or')}."
        )
    return path


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path)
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
    encoding, places = data.pop("encoding", None), {}
    for table, row in TABLES.items():
        if isinstance(file := data.get(table), str):
            path = folder / file.replace("\\", "/")
            data[table], places[table] = read_table(
                path, row.file_keys(), encoding and str(encoding)
            )
    return validated(data, source, places)
