"""The unit that each key is read in, and what to make of a unit that a cell or a header names."""

import re

from reshuffle.market.words import quoted

_KEYS_BY_UNIT = {
    "MW": "capacity min_output load min_load max_load curtailed limit reverse_limit power",
    "$/MWh": "c0 b0 price value",
    "$/MW-year": "build_cost",
    "$/t": "carbon_price",
    "$": "fixed_cost",
    "$/MWh/MW": "c1 b1",
    "kg/MWh": "emission_rate",
    "ms": "slo_ms processing_ms latency_ms",
    "pu": "reactance",
    "deg": "phase_shift",
    "h": "hours weight",
    "a share from 0 to 1": "availability efficiency clean_share",
}
UNITS = {key: unit for unit, keys in _KEYS_BY_UNIT.items() for key in keys.split()}
CURRENCY = r"(?:us|[acr])?\$|[€£¥₹]|usd|eur|gbp|chf|cad|aud"
_SAME = {
    "g/kwh": "kg/mwh",
    "$/mw/year": "$/mw-year",
    "$/mwyear": "$/mw-year",
    "$/tonne": "$/t",
    "$/h": "$",
    "hours": "h",
    "degrees": "deg",
    "°": "deg",
}
# What one of these is in the unit that is read. Nothing is converted unless the user asks.
FACTORS = {
    "MW": {"w": 1e-6, "kw": 1e-3, "gw": 1e3, "kwh": 1e-3, "gwh": 1e3},
    "$/MWh": {"$/kwh": 1e3, "ct/kwh": 10, "c/kwh": 10, "p/kwh": 10},
    "$/MW-year": {"$/kw-year": 1e3, "$/kw/year": 1e3},
    "kg/MWh": {"t/mwh": 1e3, "kg/kwh": 1e3, "g/mwh": 1e-3, "lb/mwh": 0.4536, "lbs/mwh": 0.4536},
    "ms": {"s": 1e3},
}


def plain(unit: str) -> str:
    """One spelling for each unit, with every currency as $."""
    unit = re.sub(r"[\s.]|co[2₂](?:eq?)?", "", re.sub(r" per ", "/", unit.lower()))
    unit = re.sub(r"(?<=w)([-/])(?:yr|y|a)$", r"\1year", re.sub(CURRENCY, "$", unit))
    return _SAME.get(unit, unit)


def in_title(title: str) -> str:
    """The unit in a title such as ``Load (kW)``, ``Load [kW]`` or ``load_kw``, or nothing."""
    found = re.search(r"[(\[](.*?)[)\]]", title) or re.search(r"(?i)[\s_]([kmg]wh?)$", title)
    return found[1].strip() if found else ""


def fits(key: str, unit: str) -> bool:
    wanted, given = UNITS.get(key, "").lower(), plain(unit)
    if wanted.startswith("a share"):
        return given in ("%", "pu", "share", "0-1", "-")
    return given == wanted or (given == "$" and wanted.startswith("$"))


def factor(key: str, unit: str) -> float | None:
    """What to multiply by, if this is a known unit of the right kind but of another size."""
    return FACTORS.get(UNITS.get(key, ""), {}).get(plain(unit))


def foreign_currency(unit: str) -> str:
    """A warning if the unit has a currency other than the dollar."""
    found = re.search(CURRENCY, unit, re.IGNORECASE)
    if not found or found[0].lower() in ("$", "us$", "usd"):
        return ""
    return (
        f"Money in {quoted(found[0])} is taken as it is, and results will show it as $. Keep all "
        "of the scenario's money in one currency."
    )
