"""What the readers share while they load one scenario: its options, and its warnings."""

import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from reshuffle.market.errors import InputError, ScenarioWarning
from reshuffle.market.schema.fields import flag, whole
from reshuffle.market.schema.scenario import READING_KEYS
from reshuffle.market.words import quoted, suggestion

DATE_ORDERS = "day-first", "month-first"


@dataclass
class Reading:
    folder: Path = Path()
    encoding: str | None = None
    date_order: str | None = None
    timezone: ZoneInfo | None = None
    average_to_hours: bool = False
    cycle: int | None = None
    weight: Any = None  # as the scenario gives it
    likelier_order: str = "month-first"  # for a date such as 01/02/2025 that nothing settles
    guessed_order: bool = False
    warnings: dict[str, None] = field(default_factory=dict)
    kept: dict[Any, Any] = field(default_factory=dict)  # so that each file is read only once

    @classmethod
    def of(cls, data: dict[str, Any], source: str, folder: Path) -> "Reading":
        """Takes the options out of ``data``, since they are no part of the market."""
        reading = cls(folder, weight=data.get("weight"))
        readers: dict[str, Any] = dict(
            zip(READING_KEYS, (str, _date_order, _timezone, flag), strict=True)
        )
        given = {key: data.pop(key, None) for key in READING_KEYS} | {"cycle": data.get("cycle")}
        for key, value in given.items():
            try:
                if value is not None:
                    setattr(reading, key, readers.get(key, whole)(value))
            except ValueError as error:
                raise InputError(f"{source}: {key} {error}") from None
        return reading

    def warn(self, message: str) -> None:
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


def _date_order(value: Any) -> str:
    word = str(value).strip().lower().replace("_", "-").replace(" ", "-")
    if word not in DATE_ORDERS:
        raise ValueError(f'is {quoted(value)}. Write "day-first" or "month-first".')
    return word


def _timezone(value: Any) -> ZoneInfo:
    try:
        return ZoneInfo(str(value))
    except (KeyError, ValueError, OSError):
        hint = suggestion(value, sorted(available_timezones()))
        remedy = hint if hint.endswith("?") else 'Name a zone such as "Europe/Berlin" or "UTC".'
        raise ValueError(f"is {quoted(value)}, which is not a known time zone. {remedy}") from None
