"""The unit that each key is read in, and what to make of a unit that a cell or a title states."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from math import isclose, log, prod

from reshuffle.market.errors import InputError
from reshuffle.market.files.unit_words import CURRENCY, Word, is_unit, unit_words
from reshuffle.market.schema.timestamps import HOUR, duration
from reshuffle.market.words import quoted

# For each unit: its keys, and the kinds of quantity that may state it, the first over the others.
_UNITS = {
    "MW": (
        "capacity min_output load min_load max_load curtailed limit reverse_limit power",
        "power, energy time, energy",
    ),
    "$/MWh": ("c0 b0 price value", "money energy, money"),
    "$/MW-year": ("build_cost", "money power time, money"),
    "$/t": ("carbon_price", "money mass, money"),
    "$/h": ("fixed_cost", "money time, money"),
    "$/MWh/MW": ("c1 b1", "money energy power, money"),
    "kg/MWh": ("emission_rate", "mass energy"),
    "ms": ("slo_ms processing_ms latency_ms", "time"),
    "pu": ("reactance", "share"),
    "degrees": ("phase_shift", "angle"),
    "hours": ("hours weight max_delay", "time"),
    "shares of 1": (
        "availability efficiency clean_share elasticity delta",
        "share, power power, energy power, energy energy",
    ),
}
UNITS = {key: unit for unit, (keys, _) in _UNITS.items() for key in keys.split()}
_SIZES = {"$/MW-year": 1 / 8760, "$/t": 1e-3, "ms": 1 / 3.6e6}  # in the sizes of unit_words
_NOTE = re.compile(r"(?i)[(\[{](?!\W*(share|fraction|0-1)?[)\]}])[^)\]}]*.")
_MULTIPLIED = re.compile(r"(?i)[(\[](?:[x×*]? ?(?:10+|0[.,]0*1) ?MW|MW ?[x×*/] ?10+)[)\]]")
_TONS = re.compile(r"(?i)(?<![a-z])tons?(?![a-z])")


@dataclass(frozen=True)
class Stated:
    """A unit in a title or a cell, held against the one that a key is read in."""

    text: str = ""
    factor: float | None = 1.0  # what converts it; None if it measures something else
    energy: bool = False  # it is the energy of a row, so the factor holds for rows of an hour
    percent: bool = False  # which is the one unit that is converted without being asked
    unclear: str = ""  # the words that may stand for the key's unit, or for another

    @property
    def fits(self) -> bool:
        return not self.energy and (self.percent or isclose(self.factor or 0, 1))

    def check(
        self, key: str, column: str, spelt: str, scale: float | None, seconds: float | None = None
    ) -> str:
        """Refuse another unit unless there is a ``scale``. Returns a warning, or nothing.

        ``spelt`` shows how a scale is written for this column, and each row lasts ``seconds``.
        """
        factor, text, unit = self.factor, self.text, UNITS.get(key)
        if factor and self.energy and seconds:
            factor *= HOUR / seconds
            text += f" for each {duration(seconds).removeprefix('1 ')}"
        if unit and self.unclear and scale is None:
            return (
                f"{column} is read in {unit}, although {quoted(self.unclear)} might mean another "
                f"unit. Add {spelt.format(1)} beside file to confirm that, or the factor that "
                "converts it."
            )
        if self.fits or (seconds and isclose(factor or 0, 1)):
            return ""
        if scale is not None:
            if not factor or _may_convert(scale, factor):
                return ""
            return (
                f"{column} is in {text} by its title, but {key} is read in {unit}. Its scale of "
                f"{scale:g} must do the converting too. If it does not yet, write "
                f"{spelt.format(scale * factor)}."
            )
        if not factor:
            remedy = f"Use another column. If it is the right one, add {spelt.format(1)} beside "
            remedy += "file, or the factor that converts it."
        elif self.energy and not seconds:
            remedy = "Nothing shows how long a row lasts. If it is one hour, add "
            remedy += f"{spelt.format(factor)} beside file; otherwise divide that by its hours."
        elif _TONS.search(text):
            metric = stated(_TONS.sub("t", text), key).factor or 1
            remedy = f"For short tons, add {spelt.format(factor)} beside file. "
            remedy += f"For metric tons, add {spelt.format(metric)}."
        else:
            remedy = f"To convert it, add {spelt.format(factor)} beside file. "
            remedy += "If the title is misleading, give a scale of 1."
        raise InputError(
            f"{column} names a unit that is not the one read: by its title it is in {text}, but "
            f"{key} is read in {unit}. {remedy}"
        )


def _may_convert(scale: float, factor: float) -> bool:
    """Whether a scale is near the factor, on a log scale. A scale of 1 overrules the title."""
    return scale in (0, 1) or factor == 1 or abs(log(abs(scale) / factor)) < abs(log(factor)) / 3


@lru_cache(maxsize=4096)
def stated(title: str, key: str) -> Stated:
    """A whole unit in brackets settles it. Otherwise every word of a unit in the title counts."""
    forms = [form.split() for form in _UNITS[UNITS[key]][1].split(",")] if key in UNITS else []
    multiple, words = _words(title, forms) if forms else ([], [])
    if not words + multiple:  # brackets may still hold a unit that is not known here
        notes = (x[0] for x in _NOTE.finditer(title))
        return Stated(unclear=next((x for x in notes if not _is_amount(x)), ""))
    form = _form(words, forms)
    words.sort(key=lambda word: (word.kind != (form or forms[0])[0], word.divides))
    text = " ".join([*(x.text for x in multiple), "/".join(x.text for x in words)]).strip()
    size = prod(word.size for word in multiple + words[:1]) / prod(x.size for x in words[1:])
    if words and not form:  # $/MW may be short for $/MW-year, or the whole cost of building
        is_part = Counter(word.kind for word in words) < Counter(forms[0])
        could_fit = is_part and words[0].kind == forms[0][0] and isclose(size, 1)
        return Stated(text, unclear=text) if could_fit else Stated(text, None)
    if form == ["money"]:
        per_unknown = re.search(rf"(?i)(?:{CURRENCY}) ?(?:/|per ) ?\w+", title)
        return Stated(text, size, unclear=per_unknown[0] if per_unknown and size == 1 else "")
    if _TONS.search(text) and stated(_TONS.sub("t", text), key).fits:
        return Stated(text, unclear=text)
    size /= _SIZES.get(UNITS[key], 1) if form else 1
    if form == ["power"] and size == 1 and (multiplied := _MULTIPLIED.search(title)):
        return Stated(text, unclear=multiplied[0])
    return Stated(text, size, form == ["energy"], form == ["share"] and size == 0.01)


def _is_amount(note: str) -> bool:
    """Such as (15 min) or (100 MW), which describes a series and is not the unit of its figures."""
    return is_unit(note) and bool(re.search(r"\d", note))


def _words(title: str, forms: list[list[str]]) -> tuple[list[Word], list[Word]]:
    """The multiples in a title, such as thousand, and the other words that make up its unit."""
    words = unit_words(title, forms[0])
    multiple = [word for word in words if word.kind == "multiple"]
    words = [word for word in words if word.kind != "multiple"]
    # The 50 MW of "Solar 50 MW" is part of a name, if the column holds availabilities or costs.
    leading = {form[0] for form in forms if form == forms[0] or len(form) == 1}
    words = [word for word in words if word.divides or word.kind in leading or not word.counted]
    bracketed = [word for word in words if word.bracketed]
    if _form(bracketed, forms) not in (None, ["money"]):
        words = bracketed
    words = list({(x.kind, x.size, x.divides and at): x for at, x in enumerate(words)}.values())
    priced = forms[0][0] == "money" and re.search(r"(?i)/|per|pr[ie]|cost|lmp|\b[bc][01]", title)
    if priced and words and all(word.kind != "money" for word in words):  # as in "Price per kWh"
        words.insert(0, Word("money", "money", 1, False, False, False))
    return multiple, words


def _form(words: list[Word], forms: list[list[str]]) -> list[str] | None:
    """The form that the words have. An hour more or less changes no figure: $/MW is $/MWh."""

    def hourless(kinds: list[str]) -> list[str]:
        return sorted("power" if kind == "energy" else kind for kind in kinds)

    over = {word.kind for word in words if not word.divides}
    for form in forms:
        if form[0] in over and sorted(form) == sorted(word.kind for word in words):
            return form
    kinds = [word.kind for word in words if (word.kind, word.size) != ("time", 1)]
    return forms[0] if forms[0][0] in over and hourless(kinds) == hourless(forms[0]) else None


def doubt(text: str, key: str, place: str) -> str:
    """A warning if some text near the figures mentions the right kind of unit in another size."""
    if (unit := stated(text, key)).fits or not unit.factor or isclose(unit.factor, 1):
        return ""
    return f"{place} mentions {unit.text}, but {key} is read in {UNITS[key]}. Check the figures."


def foreign_currency(unit: str) -> str:
    """A warning if the unit has a currency other than the dollar."""
    found = re.search(rf"(?i)(?<![a-z])(?:{CURRENCY})(?![a-z])", unit)
    if not found or found[0].lower() in ("$", "us$", "usd"):
        return ""
    return (
        f"Money in {quoted(found[0])} is taken as it is, and results will show it as $. Keep all "
        "of the scenario's money in one currency."
    )
