"""Writing a scenario as a TOML file that is complete in itself, one row to a line."""

import json
import textwrap
from collections.abc import Iterable
from typing import Any

from reshuffle.market.schema.rows import TABLES
from reshuffle.market.schema.scenario import Scenario
from reshuffle.market.words import printable

_BUS_KEYS = {"id", "bus", "from", "to"}
_HEADINGS = {
    "buses": "Each island's first bus is its hub. x and y, if given, place a bus on the map.",
    "lines": "limit is in MW; a line without one is unlimited.",
    "generators": "Marginal cost is c0 + c1·MW in $/MWh; emission_rate is in kg/MWh.",
    "consumers": "Either b0 and b1, or load in MW with an elasticity (0 is a fixed load).",
    "batches": "The hyperscalers' work, in MW.",
    "batteries": "power is in MW. A battery without an owner trades for itself.",
    "mdcs": "Modular datacenters: capacity, and free curtailed supply, in MW.",
}


def scenario_text(scenario: Scenario, comments: Iterable[str] = ()) -> str:
    data = scenario.to_dict()
    lines = [
        line
        for comment in comments
        for line in textwrap.wrap(
            printable(comment), 98, initial_indent="# ", subsequent_indent="#   "
        )
    ]
    policy = data.pop("policy")
    lines += [f"{key} = {_toml(value)}" for key, value in data.items() if key not in TABLES]
    for table in (table for table in TABLES if table in data):
        lines += ["", *([f"# {_HEADINGS[table]}"] if table in _HEADINGS else []), f"{table} = ["]
        for row in data[table]:
            cells = (f"{key} = {_toml(value, key in _BUS_KEYS)}" for key, value in row.items())
            lines.append(f"  {{ {', '.join(cells)} }},")
        lines.append("]")
    lines += ["", "[policy]", *(f"{key} = {_toml(value)}" for key, value in policy.items())]
    return "\n".join(lines) + "\n"


def _toml(value: Any, is_bus: bool = False) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if is_bus and value.isascii() and value.isdigit() and len(value) < 16 and value[0] != "0":
        return value
    # JSON's strings, whole numbers and booleans are TOML's too, but for the delete character.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
