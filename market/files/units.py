"""The unit that each key is read in, and what to make of a unit that a cell or a title states."""

import re
from dataclasses import dataclass
from functools import lru_cache
from math import isclose, prod

from reshuffle.market.errors import InputError
from reshuffle.market.files.unit_words import CURRENCY, Word, unit_words
from reshuffle.market.schema.timestamps import HOUR, duration
from reshuffle.market.words import quoted

# For each unit: its keys, and the kinds of quantity that may state it, the first over the others.
_UNITS = {
    "MW": (
        "capacity min_output load min_load max_load curtailed limit reverse_limit power",
        "power, energy time, energy",
    ),
    "$/MWh": ("c0 b0 price value", "money energy, money power time, money"),
    "$/MW-year": ("build_cost", "money power time, money"),
    "$/t": ("carbon_price", "money mass, money"),
    "$/h": ("fixed_cost", "money time, money"),
    "$/MWh/MW": ("c1 b1", "money energy power, money energy energy, money"),
    "kg/MWh": ("emission_rate", "mass energy"),
    "ms": ("slo_ms processing_ms latency_ms", "time"),
    "pu": ("reactance", "share"),
    "degrees": ("phase_shift", "angle"),
    "hours": ("hours weight max_delay", "time"),
    "shares of 1": ("availability efficiency clean_share elasticity delta", "share"),
}
UNITS = {key: unit for unit, (keys, _) in _UNITS.items() for key in keys.split()}
_SIZES = {"$/MW-year": 1 / 8760, "$/t": 1e-3, "ms": 1 / 3.6e6}  # in the sizes of unit_words


@dataclass(frozen=True)
class Stated:
    """A unit in a title or a cell, held against the one that a key is read in."""

    text: str = ""
    factor: float | None = 1.0  # what converts it; None if it measures something else
    energy: bool = False  # it is the energy of a row, so the factor holds for rows of an hour
    percent: bool = False  # which is the one unit that is converted without being asked

    @property
    def fits(self) -> bool:
        return not self.energy and (self.percent or isclose(self.factor or 0, 1))

    def require(self, key: str, column: str, scale: str, seconds: float | None = None) -> None:
        """Refuse another unit. ``scale`` spells the remedy, and each row lasts ``seconds``."""
        factor, text = self.factor, self.text
        if factor and self.energy and seconds:
            factor, text = (
                factor * HOUR / seconds,
                f"{text} for each {duration(seconds).removeprefix('1 ')}",
            )
        if self.fits or (seconds and isclose(factor or 0, 1)):
            return
        if not factor:
            remedy = f"Use another column. If it is the right one, add {scale.format(1)} beside "
            remedy += "file, or the factor that converts it."
        elif self.energy and not seconds:
            remedy = "Nothing shows how long a row lasts. If it is one hour, add "
            remedy += f"{scale.format(factor)} beside file; otherwise divide that by its hours."
        else:
            remedy = f"To convert it, add {scale.format(factor)} beside file."
        if factor and re.search(r"(?i)\btons?\b", text):
            metric = stated(re.sub(r"(?i)\btons?\b", "t", text), key).factor
            remedy += f" That is for short tons. For metric tons, add {scale.format(metric or 1)}."
        raise InputError(
            f"{column} names a unit that is not the one read: it is in {text}, but {key} is read "
            f"in {UNITS[key]}. {remedy}"
        )


@lru_cache(maxsize=4096)
def stated(title: str, key: str) -> Stated:
    """A whole unit in brackets settles it. Otherwise every word of a unit in the title counts."""
    if key not in UNITS:
        return Stated()
    forms = [form.split() for form in _UNITS[UNITS[key]][1].split(",")]
    words = unit_words(title, forms[0])
    multiple = [word for word in words if word.kind == "multiple"]
    words = [word for word in words if word.kind != "multiple"]
    # The 50 MW of "Solar 50 MW" is part of a name, if the column holds availabilities or costs.
    leading = {form[0] for form in forms}
    words = [word for word in words if word.divides or word.kind in leading or not word.counted]
    bracketed = [word for word in words if word.bracketed]
    if _form(bracketed, forms) not in (None, ["money"]):
        words = bracketed
    words = list({(x.kind, x.size, x.divides and at): x for at, x in enumerate(words)}.values())
    if not words + multiple:
        return Stated()
    kinds = {word.kind for word in words}
    if "money" in forms[0] and kinds and "money" not in kinds and re.search(r"(?i)/|per", title):
        words.insert(0, Word("$", "money", 1, False, False, False))  # as in "Price per kWh"
    form = _form(words, forms)
    if form:
        words.sort(key=lambda word: form.index(word.kind))
    text = " ".join([*(x.text for x in multiple), "/".join(x.text for x in words)]).strip()
    if words and not form:
        return Stated(text, None)
    size = prod(word.size for word in multiple + words[:1]) / prod(x.size for x in words[1:])
    size /= _SIZES.get(UNITS[key], 1) if form and form != ["money"] else 1
    return Stated(text, size, form == ["energy"], form == ["share"] and size == 0.01)


def _form(words: list[Word], forms: list[list[str]]) -> list[str] | None:
    kinds = sorted(word.kind for word in words)
    dividing = {word.kind for word in words if word.divides}
    return next((x for x in forms if sorted(x) == kinds and x[0] not in dividing), None)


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
