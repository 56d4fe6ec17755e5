"""Writing a scenario as a TOML file that is complete in itself, one row to a line."""

import json
import textwrap
from collections.abc import Iterable, Mapping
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
    return toml_text(scenario.to_dict(), comments)


def toml_text(data: Mapping[str, Any], comments: Iterable[str] = ()) -> str:
    """``data`` has the shape of a scenario file. A table may be its rows, or a file's name."""
    lines = [
        line
        for comment in comments
        for line in textwrap.wrap(
            printable(comment), 98, initial_indent="# ", subsequent_indent="#   "
        )
    ]
    tables = [table for table in TABLES if isinstance(data.get(table), list)]
    lines += [f"{key} = {_toml(data[key])}" for key in data if key not in (*tables, "policy")]
    for table in tables:
        lines += ["", *([f"# {_HEADINGS[table]}"] if table in _HEADINGS else []), f"{table} = ["]
        for row in data[table]:
            cells = (f"{key} = {_toml(value, key in _BUS_KEYS)}" for key, value in row.items())
            lines.append(f"  {{ {', '.join(cells)} }},")
        lines.append("]")
    if policy := data.get("policy"):
        lines += ["", "[policy]", *(f"{key} = {_toml(value)}" for key, value in policy.items())]
    return "\n".join(lines) + "\n"


def _toml(value: Any, is_bus: bool = False) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {_toml(item)}' for key, item in value.items())} }}"
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    if is_bus and value.isascii() and value.isdigit() and len(value) < 16 and value[0] != "0":
        return value
    # JSON's strings, whole numbers and booleans are TOML's too, but for the delete character.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
