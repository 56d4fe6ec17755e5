"""The scenario: a market's grid, participants and policy, validated and immutable."""

from collections import Counter
from collections.abc import Mapping
from typing import Any, Self

from pydantic import ValidationError, field_validator, model_validator

from reshuffle.market.schema import fields as f
from reshuffle.market.schema.consistency import check_consistency
from reshuffle.market.schema.messages import Places, input_error
from reshuffle.market.schema.rows import FORMAT, TABLES, Line, Policy, Sections

# These say how to read a scenario's files, and are not kept once that is done. The first five may
# also stand beside one file, and then hold for that file alone.
FILE_KEYS = "encoding", "decimal_mark", "date_order", "timezone", "time_marks"
READING_KEYS = *FILE_KEYS, "average_to_hours"


class Scenario(Sections):
    """A market. Read one with ``load_scenario``, from a file or from a dict of the same shape."""

    @field_validator("format")
    @classmethod
    def _readable(cls, version: int) -> int:
        if version != FORMAT:
            raise ValueError(f"is {version}, but this release reads {FORMAT}. Upgrade reshuffle.")
        return version

    @field_validator("description")
    @classmethod
    def _can_be_saved(cls, text: str) -> str:
        if any("\ud800" <= letter <= "\udfff" for letter in text):
            raise ValueError("has a broken character, which cannot be saved. Retype it.")
        return text

    @field_validator("lines")
    @classmethod
    def _named(cls, lines: tuple[Line, ...]) -> tuple[Line, ...]:
        taken, circuits, named = {line.name for line in lines}, Counter[str](), []
        for line in lines:
            if not line.name:
                name = ends = f"{line.from_bus}-{line.to_bus}"[: f.LONGEST_NAME - 10]
                while name in taken:
                    circuits[ends] += 1
                    name = f"{ends} #{circuits[ends] + 1}"
                taken.add(name)
                line = line.model_copy(update={"name": name})
            named.append(line)
        return tuple(named)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_consistency(self)
        return self

    def to_dict(self) -> dict[str, Any]:
        """Plain dicts and lists in the shape of a scenario file, to edit and load again."""
        data: dict[str, Any] = {"format": FORMAT, "name": self.name, **self.written()}
        data |= {table: [row.written() for row in data[table]] for table in TABLES if table in data}
        return data | {"policy": {key: x for key, x in self.policy if x is not None}}

    def with_policy(self, **changes: Any) -> "Scenario":
        """A copy with these policy keys changed. ``None`` leaves a key as it is."""
        given = {key: value for key, value in changes.items() if value is not None}
        if not given:
            return self
        return validated(dict(self) | {"policy": dict(self.policy) | given}, self.name)


def validated(data: Mapping[str, Any], source: str, places: Places | None = None) -> Scenario:
    """The scenario that ``data`` describes, or an InputError that names ``source``."""
    try:
        return Scenario.model_validate(data)
    except ValidationError as error:
        keys = {table: row.file_keys() for table, row in TABLES.items()}
        keys |= {"policy": Policy.file_keys(), "": [*Scenario.file_keys(), *READING_KEYS]}
        raise input_error(error, data, keys, source, places or {}) from None
