"""Turning a failed validation into one message that names the file, the field and the remedy."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import ValidationError

from reshuffle.market.errors import InputError
from reshuffle.market.schema.fields import BadFigure
from reshuffle.market.schema.origins import Traced
from reshuffle.market.words import counted, quoted, suggestion

Location = tuple[str | int, ...]  # (table, row, key), or less
Places = Mapping[str, Sequence[str]]  # for a table read from a file: where each row stands


class Conflict(ValueError):
    """Values that are each fine, but not together."""

    def __init__(self, location: Location, message: str) -> None:
        super().__init__(message)
        self.location = location


def input_error(
    error: ValidationError,
    data: Mapping[str, Any],
    keys: Mapping[str, list[str]],
    source: str,
    places: Places,
) -> InputError:
    """``keys`` lists what each table may hold, with the top level under the empty name."""
    # A misspelt key is also a missing one, and the spelling is the better thing to report.
    faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    fault = next((each for each in faults if each["loc"] == ("format",)), faults[0])
    cause = fault.get("ctx", {}).get("error")
    location = cause.location if isinstance(cause, Conflict) else fault["loc"]
    *path, key = location or ("",)
    table = str(path[0]) if path else ""
    if isinstance(key, int):
        path, key = [*path, key], "this entry"

    if cause:
        problem = f"{key} {cause}".strip()
        if isinstance(cause, BadFigure) and isinstance(fault["input"], Traced):
            problem += f" It comes from {fault['input'].origin(cause.period)}."
    elif fault["type"] == "extra_forbidden":
        problem = f"unknown key {quoted(key)}. {_nearest_key(key, table, keys)}"
    elif fault["type"] == "missing":
        problem = (
            f"{key} is empty. Fill it in." if table in places else f"{key} is missing. Add it."
        )
    else:
        wanted = {
            "tuple_type": "a list of rows, such as [{ name = ... }], or the path of a table",
            "string_type": "text in quotes",
            "model_type": "a table of keys and values",
        }.get(fault["type"], fault["msg"].removeprefix("Input should be "))
        problem = f"{key} is {quoted(fault['input'])}. Make it {wanted}."

    where = f"{source}: {table}" if table else source
    if len(path) > 1 and isinstance(row := path[1], int):
        where = places[table][row] if table in places else f"{where}, row {row + 1}"
        where += _label(data.get(table), row)
    others = {each["loc"][:2] for each in faults} - {fault["loc"][:2]}
    more = f" ({counted(len(others), 'other entry', 'other entries')} also failed.)"
    return InputError(f"{where}: {problem}{more if others and path else ''}")


def _nearest_key(key: str, table: str, keys: Mapping[str, list[str]]) -> str:
    if not table and key in keys["policy"]:
        return "Move it under [policy]."
    if table == "policy" and key in keys[""]:
        return "Move it above [policy]."
    return suggestion(key, keys[table])


def _label(rows: Any, row: int) -> str:
    entry = rows[row] if isinstance(rows, list | tuple) else None
    name = entry.get("name") if isinstance(entry, Mapping) else getattr(entry, "name", None)
    return f" ({quoted(name)})" if name else ""
