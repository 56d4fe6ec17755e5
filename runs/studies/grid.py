"""The values that a sweep gives to each cell, checked before any work is done."""

from collections.abc import Iterable, Mapping
from itertools import islice, product
from math import prod
from typing import Any

from reshuffle.market.errors import InputError
from reshuffle.market.schema.cells import Cell, value_at, with_cells
from reshuffle.market.schema.scenario import Scenario
from reshuffle.market.words import quoted

MOST_POINTS = 100_000
_MOST_TRIES = 200

Grid = dict[str, list[Any]]


def checked_grid(
    scenario: Scenario,
    asked: Iterable[tuple[str, Any]],
    ways: Mapping[str, Iterable[Any]] | None = None,
) -> Grid:
    """Each cell's path and its distinct values, spelt as in the scenario, and then the ``ways``."""
    grid: Grid = {}
    for given, values in asked:
        cell = Cell.at(given)
        if cell.path in grid:
            raise InputError(f"{quoted(cell.path)} is varied twice. Give its values in one list.")
        if cell.key in ("name", "id"):
            raise InputError(f"{quoted(cell.path)} is only a name. Vary a figure or a choice.")
        grid[cell.path] = listed(cell.path, values)
    trading = {key: list(labels) for key, labels in (ways or {}).items()}
    if not (grid or trading):
        raise InputError("There is nothing to sweep. Give some values, such as delta=[0.1, 1].")
    if (size := prod(map(len, (grid | trading).values()))) > MOST_POINTS:
        raise InputError(f"The sweep has {size:,} points. Keep it to {MOST_POINTS:,}.")
    return {
        path: list(dict.fromkeys(_accepted(scenario, grid, path, value) for value in values))
        for path, values in grid.items()
    } | trading


def is_several(values: Any) -> bool:
    return isinstance(values, Iterable) and not isinstance(values, str | Mapping)


def listed(name: str, values: Any) -> list[Any]:
    """One value or several, as a list."""
    found = list(islice(values, MOST_POINTS + 1)) if is_several(values) else [values]
    if not found:
        raise InputError(f"{quoted(name)} has no values. Give it at least one.")
    return found


def points(grid: Grid) -> Iterable[dict[str, Any]]:
    """Every combination of values. The last cell changes fastest."""
    return (dict(zip(grid, values, strict=True)) for values in product(*grid.values()))


def _accepted(scenario: Scenario, grid: Grid, path: str, value: Any) -> Any:
    """The value as the scenario holds it. It need suit only some values of the other cells."""
    try:
        changed = with_cells(scenario, {path: value})
    except InputError as error:
        changed = _first_valid(scenario, grid | {path: [value]}, error)
    held = value_at(changed, path)
    return "none" if held is None else held


def _first_valid(scenario: Scenario, grid: Grid, otherwise: InputError) -> Scenario:
    for point in islice(points(grid), _MOST_TRIES):
        try:
            return with_cells(scenario, point)
        except InputError:
            continue
    raise otherwise
