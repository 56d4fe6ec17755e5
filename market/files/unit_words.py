"""Finding the words of a unit in a title, however they are bracketed, joined or capitalised."""

import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

CURRENCY = r"(?:us|nz|[acr])?\$|[€£¥₹₩]|usd|eur|gbp|chf|cad|aud|nzd|dkk|sek|nok|pln|czk|huf|ron|"
CURRENCY += "brl|mxn|zar|jpy|krw|cny|inr"
_PREFIXES = {"|": 1e-6, "k|kilo|к": 1e-3, "m|mega|м": 1, "g|giga|г": 1e3, "t|tera": 1e6}
# The words for each kind of quantity, with their sizes in MW, MWh, $, kg, hours and degrees.
_SIZES: dict[str, dict[str, float]] = {
    "power": {
        f"({x})(w(atts?|el?|[ad]c|(?<!tw)p)?|(?<=[km])va|вт)": size for x, size in _PREFIXES.items()
    },
    "energy": {f"({x})(w(att)?h(rs?|s|el?)?|вт[чh])": size for x, size in _PREFIXES.items()},
    "money": {"[cp¢]|usc|(?-i:GBp)|gbx|cts?|(euro)?cents?|pence|paise|[øöo]re": 0.01, "mills": 1e-3}
    | {f"{CURRENCY}|euros?|dollars?|kr|rs|yen|yuan|円|元": 1.0},
    "mass": {"g|gr|grams?": 1e-3, "kgs?|kilograms?": 1, "lbs?|lbm|pounds?": 0.45359237}
    | {"(?-i:Mt)": 1e9, "kt": 1e6, "m?t|tonnes?|tonnen": 1e3, "tons?|st": 907.18474},
    "time": {"[uμ]s|microseconds?": 1 / 3.6e9, "ms|msec|milliseconds?": 1 / 3.6e6}
    | {"s|secs?|seconds?": 1 / 3600, "mins?|minutes?": 1 / 60, "h|hrs?|hours?": 1, "d|days?": 24}
    | {"wk|weeks?": 168, "mo|months?": 730, "[ay]|yrs?|years?|annum|jahr": 8760},
    "share": {"%|pct|percent(age)?|prozent": 0.01, "‰": 1e-3, "pu": 1},
    "angle": {"°|deg|degrees?": 1, "rad|radians?": 57.29578},
    "multiple": {"hundreds": 1e2, "k|thousands?|tsd|tausend|千": 1e3, "万": 1e4}
    | {"m|mn|mio|millions?": 1e6, "[億亿]": 1e8, "billions?": 1e9},
    "other": {"(mm|m|k)?btu|therms?|[kmgt]j|[kmg]wh?th|[km]varh?|kv|ohms?|ω|m[23]|bbl": 1.0}
    | {"[mc]cf|b?hp|horsepower|amp(ere)?s?|[kmg]cal|[km]?toe|dth": 1.0},
}
_WORDS = [(re.compile(x, re.I), kind, n) for kind in _SIZES for x, n in _SIZES[kind].items()]
# Other words may be no unit at all, as in Zone C, Day Ahead or Min Load.
_SURE = re.compile(
    r"(?i).{,2}\W|[kmgt](w|va|j).*|.+watt.*|.*(btu|вт).*|wh|kg|(?-i:[lL]bs?|pu)|pct|p[er]+o?[cz]ent.*"
)
_BEFORE_A_UNIT = (
    r"[(\[{<]|in|load|power|demand|output|capacity|generation|latency|time|duration|co2"
)
_MEASURED = re.compile(r"(?i)pr[ie]|cost|lmp|rate|co2|emis|latency|time|duration|delay")
_RESPELT = [
    (r"(?i)co2(?:[-_ ]?(?:eq(?:uiv\w*)?|e(?![a-z])))?", " CO2 "),
    (r"(?i)(?:(k)ilo|(m)ega|(g)iga)watts?(?:[-_ ]?(?:hours?|h\b)|stunden?)", r"\1\2\3Wh"),
    (r"(?i)(?<=[kmg]wh)[-_ ]th(?![a-z])", "th"),
    (r"(?i)(?<=/[kmg]w)(?=(?:a|yr?|year|mo|month|day)\b)|(?<=\b[kmg]w)(?=load|demand|total)", " "),
    (r"(?i)([kmgt]w|watt|вт)[-_ ·⋅*.]?(?:(?:h|hrs|hours|ч)(?![^\W_])|(?:hr|hour)(?! ?\w))", r"\1h"),
    (r"\b[GT]W(?=\d)", "plant"),  # GW1 is a name and no unit
    (r"(?i)per[ _]?cent\b", "percent"),
    (r"(?i)\bp\.u\b\.?|\bper[-_ ]unit\b", "pu"),
    (r"(?i)metric[-_ ]tons?", "tonne"),
    (r"(?i)short[-_ ]tons?", "st"),
    (r"(?i)(?:us|eur|euro|€)[-_ ]?(?=(?:cents?|ct)(?![a-z]))|(?<![a-z])c(?:€|eur)", " ct "),
    (r"(?i)half[-_ ]?hour|(?<=/)hh\b", "30 min"),
    (r"(?i)quarter[-_ ]?hour", "15 min"),
    (r"(?i)\b[bc][01](?!\d)", "cost"),  # the key c0 is neither cents nor a count
    (r"(?i)(%|pu|percent|share|fraction) of [^)\]]*", r"\1"),
    (r"(?i)(?:['’]|(?<=[$€£(\[]))000s?\b|\b000s\b|(?:\bx|[×*]) ?1[,.]?000\b", " thousand "),
    (r"(?i)\bp\. ?a\b\.?", "/a"),
    (r"10\^6", " million "),
    (r"(?<=[dn]s) of\b", ""),  # thousands of MW
    (r"(?i)(?:(?<=[(\[{])|(?<=in ))(?:1[,.]?000|10\^?3)(?= ?(?:[kmg]w|[$€£]))", " thousand "),
    (r"(?i)([kmg]wh?|yr|h)\^?[-−]1\b", r"/\1"),
    (r"(?i)(?<=/)([kmg]w)(h?)\^?2(h?)\b", r"\1h/\1"),
    # Words that are run together: LoadkW, TOTALKWH, EURMWh, kWhImport and SpotPriceEUR.
    (r"(?i:[kmgt]wh(?:rs?|el?|th)?)(?![a-z])|(?:(?<=[a-z]{2})|(?<=[A-Z]{4}))(?i:[kmg]w)(?![a-z])"
     r"|[kKMG]W(?=[A-Z][a-z])", r" \g<0> "),
    (r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{3})(?=[A-Z][a-z]{2})|(?<=[A-Z]{3})(?=per )", " "),
    (r"\b([kM])(?=EUR|USD|GBP)", r"\1 "),
    (r"(?i)(?<![a-z])(?:per|pro|je)(?![a-z])|(?<=[a-z]{2})per(?= +[kmg]w)", "/"),
]  # fmt: skip
_TOKEN = re.compile(
    r"(?i)co2|(?<=/)m\^?[23]|(?:\b(?:us|nz|[acr]))?\$|[万千億亿円元]|[^\W\d_万千億亿円元]+|\d+|[^\s_.*·⋅-]"
)


class Word(NamedTuple):
    text: str
    kind: str
    size: float
    divides: bool  # it follows a slash, as kWh does in $/kWh
    bracketed: bool
    counted: bool  # it follows a number, as MW does in Solar 50 MW


@lru_cache(maxsize=4096)
def _tokens(title: str) -> list[str]:
    text = unicodedata.normalize("NFKC", title[:200]).replace("∕", "/").replace("千瓦", "kW")
    for pattern, spelling in _RESPELT:
        text = re.sub(pattern, spelling, text)
    return _TOKEN.findall(text)


@lru_cache(maxsize=4096)
def _meaning(token: str) -> tuple[str, float] | None:
    return next(((kind, n) for x, kind, n in _WORDS if x.fullmatch(token.replace("^", ""))), None)


def _is_ratio(over: str, under: str) -> bool:
    """Two units round a slash, and not two initials such as T/D."""
    return bool(_meaning(over) and _meaning(under)) and not re.fullmatch("[A-Z]{2}", over + under)


def is_unit(text: str) -> bool:
    """Whether the text is a unit and nothing else."""
    words = [x for x in _tokens(text) if x[0].isalpha() and x not in ("CO2", "in")]
    return any(map(_meaning, _tokens(text))) and all(map(_meaning, words))


def unit_words(title: str, expected: Collection[str]) -> list[Word]:
    """A word that may be no unit counts if it stands like one, and is of an ``expected`` kind."""
    tokens = ["", "", "", *_tokens(title), "", ""]
    gases = [at for at, token in enumerate(tokens) if token == "CO2" and _meaning(tokens[at - 1])]
    tokens = [token for at, token in enumerate(tokens) if at not in gases]
    sure, doubtful, depth = [], [], 0
    for at, token in enumerate(tokens):
        depth += (token in ("(", "[", "{", "<")) - (token in (")", "]", "}", ">"))
        if not token or not (meaning := _meaning(token)):
            continue
        kind, size = meaning
        counted = tokens[at - 1].isdecimal()
        *_, earlier, before = tokens[: at - counted]
        after, later = tokens[at + 1 : at + 3]
        if counted and before == "/":  # MWh per 15 min, or $ per 100 kWh
            token, size = f"{tokens[at - 1]} {token}", size * (int(tokens[at - 1]) or 1)
        divides = before == "/" and (_is_ratio(earlier, tokens[at]) or earlier in (")", "]"))
        word = Word(token, kind, size, divides, depth > 0, counted)
        last = not after[:1].isalnum() and not counted
        alone = last and re.fullmatch(
            _BEFORE_A_UNIT, (earlier if before in ",/" else before).lower()
        )
        beside = _meaning(before) or _meaning(after)
        spelt = len(token) > 2 and (last or kind != "time") and (depth or _MEASURED.search(title))
        is_power = (_meaning(before) or ("",))[0] == "power"
        # The year of $/MW-year counts even where no time is expected.
        divides |= kind == "time" and last and "money" in expected and is_power
        if _SURE.fullmatch(token) or divides or (after == "/" and _is_ratio(token, later)):
            sure.append((at, word))
        elif kind == "multiple":
            if (
                (len(token) > 2 and (alone or beside))
                or not token.isascii()
                or re.fullmatch(CURRENCY, after.lower())
            ):
                sure.append((at, word))
        elif (kind in expected and (alone or spelt or beside)) or (
            alone and kind in ("share", "other")
        ):
            doubtful.append((at, word))
    stated = {word.kind for _, word in sure}
    return [word for _, word in sorted(sure + [x for x in doubtful if x[1].kind not in stated])]
