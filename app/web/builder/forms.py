"""The builder's forms, made from the schema, and its ready-made parts.

A key that is added to ``market/schema`` gets its box with no more work. ``words.toml`` may then
give it a better title than its name, a unit and a sentence of help.
"""

import re
import tomllib
from functools import cache
from pathlib import Path
from typing import Any, get_args

from pydantic.fields import FieldInfo

from reshuffle.market.schema import fields
from reshuffle.market.schema.choices import MATCHING_RULES
from reshuffle.market.schema.policy import KEYS
from reshuffle.market.schema.rows import TABLES, Row, Sections
from reshuffle.web.payload import Json

_BUSES = dict.fromkeys(["bus", "from", "to"], "buses")
# By table, the keys that name a row of another table, besides those that name a bus.
_REFERENCES = {
    "batches": {"hyperscaler": "hyperscalers"},
    "mdcs": {"batches": "batches"},
    "batteries": {"owner": "hyperscalers"},
}
# How a value is typed in. Any other type is one figure, or a list of them for a series.
_ENTRIES = {
    "text": (str, fields.Name, fields.BusId),
    "texts": (fields.Names, Sections.model_fields["timestamps"].rebuild_annotation()),
    "flag": (fields.Flag,),
    "pairs": (fields.Segments,),
}


def stored(name: str) -> Json:
    """One of the TOML files beside this one."""
    return tomllib.loads(Path(__file__).with_name(f"{name}.toml").read_text("utf-8"))


def references(table: str) -> dict[str, str]:
    """The keys of a table that name a row, each with the table that the row is in."""
    return _BUSES | _REFERENCES.get(table, {})


def forms() -> Json:
    """By table, its noun and its fields. The scenario's own keys are under "market"."""
    words = stored("words")
    kinds: dict[str, type[Row]] = TABLES | {"market": Sections}
    return {table: _form(table, kind, words.get(table, {})) for table, kind in kinds.items()}


def as_labelled(text: str) -> str:
    """A message with keys such as ``min_output`` or ``c0`` called as the forms call them."""
    return re.sub(r"'[^']*'|\w+", lambda word: _labels().get(word[0], word[0]), text)


@cache
def _labels() -> dict[str, str]:
    titles = {x["key"]: x["title"] for form in forms().values() for x in form["fields"]}
    titles |= {name: key.title for name, key in KEYS.items()}
    return {key: f"“{title}”" for key, title in titles.items() if not key.isalpha()}


def ready_made() -> Json:
    """The parts on offer and their daily shapes. A table that has none gets an empty part."""
    found = stored("parts")
    offered = {part["table"] for part in found["parts"]}
    for table, kind in TABLES.items():
        if table not in offered and "bus" in kind.model_fields:
            found["parts"].append({"label": kind.__name__, "table": table, "row": {}})
    return found


def _form(table: str, kind: type[Row], words: Json) -> Json:
    described = []
    for name, field in kind.model_fields.items():
        key = field.alias or name
        if kind is Sections and key in (*TABLES, "policy", "format"):
            continue
        title = key.replace("_", " ").capitalize()
        plain: Json = {"key": key, "title": title, "entry": _entry(field)}
        plain |= {"required": field.is_required(), "main": field.is_required()}
        plain |= {"series": name in kind.series_keys(), "refers": references(table).get(key)}
        plain |= {"default": None if field.is_required() else field.default}
        plain |= {"choices": MATCHING_RULES if fields.Matching in _types(field) else None}
        described.append(plain | words.get(key, {}))
    return {"noun": words.get("noun", kind.__name__.lower()), "fields": described}


def _types(field: FieldInfo) -> tuple[Any, ...]:
    """The field's type, and that type without ``| None``."""
    whole = field.rebuild_annotation()
    return (whole, get_args(whole)[0]) if type(None) in get_args(whole) else (whole,)


def _entry(field: FieldInfo) -> str:
    found = (entry for entry, types in _ENTRIES.items() if any(x in types for x in _types(field)))
    return next(found, "figure")
