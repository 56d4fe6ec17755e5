"""What becomes of an attribute that is assigned to an agent or to a market.

Nothing is ignored in silence: it takes effect at the next ``change``, or it is refused.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from reshuffle.agents.trader import Buyer, Trader
from reshuffle.market.errors import InputError
from reshuffle.market.schema.cells import value_at, with_cells
from reshuffle.market.schema.policy import CHANGEABLE, KEYS
from reshuffle.market.schema.rows import BUYER_KINDS, Row
from reshuffle.market.schema.scenario import Scenario
from reshuffle.market.words import quoted

# These decide who trades with whom, or what an agent chooses, which a run holds fixed.
_STRUCTURE = "consumers_only", "segments", "batches", "latency_ms", "owner"


def with_attributes(
    scenario: Scenario, traders: Sequence[Trader]
) -> tuple[Scenario, dict[str, Any]]:
    """The scenario with the figures assigned to its agents, and the cells that those replaced."""
    cells = {}
    for trader, table, row in _rows(scenario, traders):
        for key in _assigned_keys(trader, row):
            path, value = f"{table}.{trader.name}.{key}", vars(trader)[key]
            if key == "bus" and str(value) == getattr(row, key):
                continue
            if key in ("bus", *_STRUCTURE) or _makes_new_or_old(row, key, value):
                raise InputError(
                    f"The {key} of {trader.name} cannot become {quoted(value)} in a market that is "
                    "trading. Undo that, or edit load_scenario(...).to_dict() and start a new "
                    "Market."
                )
            cells[path] = value
    changed = with_cells(scenario, cells) if cells else scenario
    old = {path: value_at(scenario, path) for path in cells}
    return changed, {path: x for path, x in old.items() if x != value_at(changed, path)}


def refuse_assignment(name: str, value: Any, present: Mapping[str, Any]) -> None:
    """A policy key or a setting that is assigned to a market has no effect, so say what does."""
    if np.array_equal(value, present[name]):
        return
    if name in CHANGEABLE:
        remedy = f"Call market.change({name}={quoted(value)})."
    elif name in KEYS:
        remedy = "Set it in the scenario."
    else:
        remedy = f"Call Market(market.result(), {name}={quoted(value)})."
    raise InputError(f"Assigning to market.{name} would have no effect. {remedy}")


def _rows(scenario: Scenario, traders: Sequence[Trader]) -> Iterator[tuple[Trader, str, Row]]:
    """Each agent that has a row in the scenario, with its table and that row."""
    rows: list[Row] = [*scenario.generators, *scenario.buyers]
    for trader in traders:
        if trader.agent_number < len(rows):
            table = BUYER_KINDS[trader.kind].table if isinstance(trader, Buyer) else "generators"
            yield trader, table, rows[trader.agent_number]


def _assigned_keys(trader: Trader, row: Row) -> list[str]:
    """An attribute that a user's class declares may mean anything, and is left to its plan."""
    own = trader.declared - {"bus", "emission_rate"} | {"name"}
    return [key for key in row.file_keys() if key in vars(trader) and key not in own]


def _makes_new_or_old(row: Row, key: str, value: Any) -> bool:
    return key == "build_cost" and (value is None) != (getattr(row, key) is None)
