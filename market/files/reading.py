"""What the readers share while they load one scenario: its options, and its warnings."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from functools import partial
from pathlib import Path
from typing import Any

from reshuffle.market.errors import InputError, ScenarioWarning
from reshuffle.market.files.times.zones import named_zone
from reshuffle.market.schema.fields import flag, whole
from reshuffle.market.schema.scenario import READING_KEYS
from reshuffle.market.words import quoted, suggestion

DATE_ORDERS = "day-first", "month-first"


@dataclass
class Reading:
    folder: Path = Path()
    encoding: str | None = None
    date_order: str | None = None
    decimal_mark: str | None = None
    timezone: tzinfo | None = None  # of the times in the file
    label_zone: tzinfo | None = None  # the scenario's own timezone, in which periods are labelled
    time_marks: str | None = None
    own: tuple[str, ...] = ()  # the options that stand beside this file
    average_to_hours: bool = False
    cycle: int | None = None
    weight: Any = None  # as the scenario gives it
    likelier_order: str = "month-first"  # for a date such as 01/02/2025 that nothing settles
    warnings: dict[str, None] = field(default_factory=dict)
    kept: dict[Any, Any] = field(default_factory=dict)  # so that each file is read only once

    @classmethod
    def of(cls, data: dict[str, Any], source: str, folder: Path) -> "Reading":
        """Takes the options out of ``data``, since they are no part of the market."""
        given = {key: data.pop(key, None) for key in READING_KEYS} | {"cycle": data.get("cycle")}
        reading = cls(folder, weight=data.get("weight")).with_keys(given, source)
        return replace(reading, label_zone=reading.timezone, own=())

    def with_keys(self, given: Mapping[str, Any], where: str) -> "Reading":
        """The reading of a file that has options of its own. The warnings are still shared."""
        options: dict[str, Any] = {}
        for key, read in _OPTIONS.items():
            try:
                if given.get(key) is not None:
                    options[key] = read(given[key])
            except ValueError as error:
                raise InputError(f"{where}: {key} {error}") from None
        return replace(self, own=tuple(options), **options)

    def warn(self, message: str) -> None:
        """An empty message says that there is nothing to warn of."""
        if message:
            self.warnings[message] = None

    def give_warnings(self) -> None:
        for message in self.warnings:
            warnings.warn(message, ScenarioWarning, stacklevel=4)

    def path(self, file: Any, where: str) -> Path:
        if not isinstance(file, str | Path):
            found = "is missing" if file is None else f"is {quoted(file)}"
            raise InputError(f'{where}: file {found}. Give a path, such as file = "data.csv".')
        return self.folder / str(file).replace("\\", "/")


def require_known(given: Any, known: list[str], where: str) -> None:
    for key in given:
        if key not in known:
            raise InputError(f"{where}: unknown key {quoted(key)}. {suggestion(key, known)}")


def _one_of(words: tuple[str, str], value: Any) -> str:
    word = str(value).strip().lower().replace("_", "-").replace(" ", "-")
    if word not in words:
        raise ValueError(f'is {quoted(value)}. Write "{words[0]}" or "{words[1]}".')
    return word


_OPTIONS: dict[str, Callable[[Any], Any]] = {
    "encoding": str,
    "decimal_mark": partial(_one_of, (".", ",")),
    "date_order": partial(_one_of, DATE_ORDERS),
    "timezone": named_zone,
    "time_marks": partial(_one_of, ("start", "end")),
    "average_to_hours": flag,
    "cycle": whole,
}
