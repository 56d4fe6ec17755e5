"""A draft: a market in the shape of a scenario file, which need not be complete or valid.

A draft may come from anyone, in a link or a file. ``admitted`` is the one way in. It lets through
only plain figures and text, in a market small enough to draw, and nothing here reads a file.
"""

import base64
import json
import re
import sys
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from reshuffle.market.errors import InputError
from reshuffle.market.files.reader import parsed_toml
from reshuffle.market.files.text import decoded
from reshuffle.market.schema import fields
from reshuffle.market.schema.rows import TABLES, Policy, Row
from reshuffle.market.schema.scenario import READING_KEYS, Scenario, validated
from reshuffle.market.words import quoted, suggestion
from reshuffle.web.payload import Json

MOST_ROWS = dict.fromkeys(TABLES, 8) | {"buses": 15, "lines": 24, "generators": 20, "consumers": 15}
MOST_PERIODS = 48
MOST_BYTES = 12_000  # of a draft as JSON, so that its link fits in one request
LARGEST_FILE = 64_000  # bytes of TOML, with its comments
LINK = "1."  # a link is this, and then the draft as JSON, compressed by zlib and in URL-safe base64

_BUS_KEYS = "id", "bus", "from", "to"
_ELSEWHERE = "Make it smaller, or trade it with `reshuffle run` or `reshuffle serve`."
# The memory that it takes to read a key such as a.b.c grows with the square of its depth.
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){20}""")


def from_link(link: str) -> Json:
    reader = zlib.decompressobj()
    try:
        packed = base64.urlsafe_b64decode(link.removeprefix(LINK) + "==")
        text = reader.decompress(packed, MOST_BYTES + 1)
        if len(text) <= MOST_BYTES and not reader.eof:
            raise ValueError("the checksum at the end is missing")
        data = json.loads(text) if len(text) <= MOST_BYTES else None
    except (ValueError, zlib.error, RecursionError):
        raise InputError(
            "The market in this link cannot be read. The link was probably cut short or altered. "
            "Copy the whole of it, or ask for the market as a TOML file."
        ) from None
    _require_short(len(text), "The link")
    return admitted(data, "The link")


def from_file(name: str, content: str) -> Json:
    """``content`` is the bytes of a TOML file, in base64. ``name`` is used only in words."""
    path = Path(Path(name[-100:] or "market.toml").name)
    try:
        data = base64.b64decode(content, validate=True)
    except ValueError:
        raise InputError(f"{path}: the file did not arrive whole. Open it again.") from None
    if len(data) > LARGEST_FILE:
        raise InputError(f"{path}: the builder opens up to {LARGEST_FILE:,} bytes. {_ELSEWHERE}")
    if _DEEP_KEY.search(text := decoded(path, data)):
        raise InputError(f"{path}: a key here has more dots than any scenario's. Remove it.")
    return tidied(admitted({"name": path.stem} | parsed_toml(text, path), str(path)), str(path))


def from_scenario(scenario: Scenario) -> Json:
    data = scenario.to_dict()
    data["policy"] = {key: x for key, x in scenario.policy.written().items() if x is not None}
    return admitted(data, scenario.name)


def tidied(draft: Json, source: str) -> Json:
    """The draft in the schema's own spelling, if it is valid. Otherwise its faults are kept."""
    try:
        scenario = validated(draft, source)
    except InputError:
        return draft
    return from_scenario(scenario)


def admitted(data: Any, source: str) -> Json:
    """The draft in ``data``, with every table and every bus declared."""
    if not isinstance(data, dict):
        raise InputError(f"{source} holds no market. Ask for another, or start from an empty grid.")
    top = {key: x for key, x in data.items() if key not in (*TABLES, "policy", *READING_KEYS)}
    draft = _row(top, Scenario, source)
    draft["policy"] = _row(data.get("policy", {}), Policy, f"{source}: policy")
    for table, kind in TABLES.items():
        rows, where = data.get(table, []), f"{source}: {table}"
        if not isinstance(rows, list | tuple):
            raise InputError(
                f"{where} is {quoted(rows)}, but the builder reads no other file. Write the rows "
                "out, as in the scenario.toml that `reshuffle run` saves."
            )
        _require_few(len(rows), MOST_ROWS[table], table, source)
        draft[table] = [_row(row, kind, f"{where}, row {n}") for n, row in enumerate(rows, 1)]
    _declare_buses(draft)
    _require_few(len(draft["buses"]), MOST_ROWS["buses"], "buses", source)
    periods = 1
    with suppress(ValueError):  # the page shows that fault, and lets it be mended
        periods = fields.whole(draft.get("periods", 1))
    _require_few(periods, MOST_PERIODS, "periods", source)
    text = json.dumps(draft, separators=(",", ":"), ensure_ascii=False)
    _require_short(len(text.encode(errors="replace")), source)
    return draft


def _require_few(count: int, most: int, what: str, source: str) -> None:
    if count > most:
        raise InputError(
            f"{source} has {count:,} {what}, and the builder takes up to {most}. {_ELSEWHERE}"
        )


def _require_short(size: int, source: str) -> None:
    if size > MOST_BYTES:
        raise InputError(
            f"{source} has over {MOST_BYTES:,} bytes of figures and text, which is the most that "
            f"the builder takes. {_ELSEWHERE}"
        )


def _row(row: Any, kind: type[Row], where: str) -> Json:
    if not isinstance(row, dict):
        raise InputError(f"{where} is {quoted(row)}. Make it a table of keys and values.")
    for key in (key for key in row if key not in kind.file_keys()):
        raise InputError(f"{where}: unknown key {quoted(key)}. {suggestion(key, kind.file_keys())}")
    cells = {key: _plain(x, f"{where}: {key}") for key, x in row.items() if x is not None}
    for key, value in cells.items():
        if key in _BUS_KEYS or key == "name":
            cells[key] = str(value)
            with suppress(ValueError):
                cells[key] = (fields.name if key == "name" else fields.bus_id)(value)
    # TOML may write "no limit" as inf. JSON has no such number, but leaving the key out does too.
    return {key: x for key, x in cells.items() if not (x == "inf" and _is_a_limit(kind, key))}


def _is_a_limit(kind: type[Row], key: str) -> bool:
    field = kind.model_fields.get(key)
    return bool(field and field.rebuild_annotation() in (fields.Cap, fields.FlowLimit))


def _plain(value: Any, where: str, depth: int = 0) -> Any:
    """A figure, a text, or a short list of those. What JSON cannot hold becomes text."""
    if isinstance(value, dict):
        raise InputError(
            f"{where} is {quoted(value)}, but the builder reads no other file. Write the figures "
            "out, as in the scenario.toml that `reshuffle run` saves."
        )
    if isinstance(value, list | tuple):
        if depth > 1:
            raise InputError(f"{where} has lists within lists. Give a figure, or a list of them.")
        _require_few(len(value), MOST_PERIODS, "figures", where)
        return [_plain(item, where, depth + 1) for item in value]
    if isinstance(value, int | float) and abs(value) < 2**53:
        return int(value) if isinstance(value, float) and value.is_integer() else value
    if isinstance(value, int | float):
        return float(value) if abs(value) <= sys.float_info.max else quoted(value)
    return value.isoformat() if hasattr(value, "isoformat") else str(value)


def _declare_buses(draft: Json) -> None:
    """In the scenario's own order, so that each island keeps its hub."""
    ends = [line.get(end) for line in draft["lines"] for end in ("from", "to")]
    if not (ends or draft["buses"]):
        ends = [row.get("bus") for row in (*draft["generators"], *draft["consumers"])][:1]
    declared = [bus.get("id") for bus in draft["buses"]]
    draft["buses"] += [{"id": bus} for bus in dict.fromkeys(ends) if bus not in (*declared, None)]
