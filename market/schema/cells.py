"""Reading and changing single cells of a scenario, each named by a path.

A path is a policy key (``delta`` or ``policy.delta``), a top-level key (``weight``), or
``table.name.key`` (``generators.Wind.capacity``). The name in the middle may hold dots itself.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from reshuffle.market.errors import InputError
from reshuffle.market.schema import fields
from reshuffle.market.schema.policy import KEYS
from reshuffle.market.schema.rows import TABLES, Policy
from reshuffle.market.schema.scenario import Scenario, validated
from reshuffle.market.words import quoted, suggestion

_TOP_KEYS = [key for key in Scenario.file_keys() if key not in (*TABLES, "policy", "format")]


class Cell(NamedTuple):
    table: str  # "policy" for a policy key, and empty for a top-level key
    name: str  # of the row, if the table has rows
    key: str

    @property
    def path(self) -> str:
        """The usual spelling, in which a policy key stands alone."""
        return ".".join(self) if self.name else self.key

    @classmethod
    def at(cls, path: str) -> "Cell":
        first, dot, rest = str(path).strip().partition(".")
        first = _spelt(first)
        if first == "policy" and dot:
            return cls("policy", "", _known(path, rest, list(KEYS)))
        if first in TABLES:
            name, _, key = rest.rpartition(".")
            if not name.strip():
                raise InputError(
                    f"{quoted(path)} does not name one cell. Write TABLE.NAME.KEY, such as "
                    "generators.Wind.capacity."
                )
            return cls(first, name, _known(path, key, TABLES[first].file_keys()))
        if dot:
            raise InputError(
                f"unknown setting {quoted(path)}: there is no table {quoted(first)}. "
                f"{suggestion(first, TABLES)}"
            )
        key = _known(path, first, [*KEYS, *_TOP_KEYS])
        return cls("policy" if key in KEYS else "", "", key)


def with_cells(scenario: Scenario, values: Mapping[str, Any]) -> Scenario:
    """A copy of the scenario with these cells changed. None or "none" empties an optional cell."""
    cells = {Cell.at(path): value for path, value in values.items()}
    if all(cell.table == "policy" for cell in cells):
        return scenario.with_policy(**{cell.key: value for cell, value in cells.items()})
    data = scenario.to_dict()
    # Every row is found before any is changed, since a change may rename one.
    rows = {cell: _row(scenario, data, cell) for cell in cells}
    for cell, value in cells.items():
        empty = value is None or (isinstance(value, str) and value.lower() == "none")
        if empty and cell.table != "policy" and _default(cell) is None and cell.key != "matching":
            value = None
        rows[cell][cell.key] = value
    return validated(data, scenario.name)


def value_at(scenario: Scenario, path: str) -> Any:
    """What the scenario holds in a cell, or the default if the cell is not written."""
    cell = Cell.at(path)
    row = _row(scenario, scenario.to_dict(), cell)
    return row[cell.key] if cell.key in row else _default(cell)


def _row(scenario: Scenario, data: dict[str, Any], cell: Cell) -> dict[str, Any]:
    """The part of ``data`` that holds the cell."""
    if not cell.name:
        return data[cell.table] if cell.table else data
    if cell.table == "buses":  # a bus need not be declared; their order decides the hubs
        declared = {row["id"]: row for row in data.get("buses", ())}
        data["buses"] = [declared.get(bus, {"id": bus}) for bus in scenario.bus_ids]
    rows = {row.get("name", row.get("id")): row for row in data.get(cell.table, ())}
    try:
        return rows[fields.name(cell.name)]
    except (KeyError, ValueError):
        raise InputError(
            f"{quoted(cell.path)}: {cell.table} has no {quoted(cell.name)}. "
            f"{suggestion(cell.name, rows)}"
        ) from None


def _default(cell: Cell) -> Any:
    declared = (TABLES | {"policy": Policy}).get(cell.table, Scenario).model_fields.items()
    return next(field.default for name, field in declared if cell.key == (field.alias or name))


def _known(path: str, key: str, keys: list[str]) -> str:
    if _spelt(key) not in keys:
        raise InputError(f"unknown setting {quoted(path)}. {suggestion(key, keys)}")
    return _spelt(key)


def _spelt(key: str) -> str:
    return key.strip().lower().replace("-", "_")
