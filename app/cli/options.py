"""The arguments that several commands share, and the small languages in their values."""

from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from reshuffle.market.errors import InputError
from reshuffle.market.schema.policy import CHANGEABLE, KEYS, Function, PolicyKeys, with_keywords
from reshuffle.market.words import quoted, suggestion

_MOST_STEPS = 10_000


def option(metavar: str, text: str, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=text)


Source = Annotated[
    str, Argument(metavar="SCENARIO", help="A bundled name, or the path of a TOML file.")
]
Scheme = Annotated[
    str, option("NAME", "How prices move: gauss-seidel, simultaneous or tatonnement.")
]
Accelerate = Annotated[
    bool, Option(help="Anderson acceleration. Turn it off to see the plain price rule.")
]
Stiffness = Annotated[
    str | None,
    option(
        "X|KIND=X[,...]",
        "Fix the step ρ, in $/MWh per MW: one number for all markets, or one each for contracts, "
        "buses, leases, certificates or goods.",
    ),
]
Remedies = Annotated[
    bool,
    Option(help="Retune the step, and replace it on a stall. Turn it off to hold step and scheme."),
]
Tolerance = Annotated[
    float, option("X", "The largest residual that counts as cleared, in MW or $/MWh.")
]
MaxRounds = Annotated[
    int, Option(metavar="N", min=1, help="Give up on a stage after this many rounds.")
]
Jobs = Annotated[
    int | None,
    Option(
        metavar="N", min=1, help="Processes to use. By default one a core, as far as memory allows."
    ),
]
Scheduler = Annotated[str | None, option("ADDRESS", "Use this Dask cluster instead.")]
Out = Annotated[
    Path | None, option("DIR", "The folder to write. By default a new one under results.")
]
Ranges = Annotated[
    bool, Option("--ranges", help="Work out ranges over all equilibria, however large the market.")
]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace earlier results at --out.")]


def policy_flags(command: Function) -> Function:
    """Give a command that takes ``**policy`` a flag for each changeable key."""
    flags: dict[str, Any] = {}
    for name in CHANGEABLE:
        key = KEYS[name]
        if isinstance(getattr(PolicyKeys, name), bool):
            flags[name] = Annotated[bool | None, Option(help=key.help)]
        elif key.choices:
            flags[name] = Annotated[str | None, option("|".join(key.choices), key.help)]
        elif not isinstance(getattr(PolicyKeys, name), float):  # it may be a word
            flags[name] = Annotated[str | None, option(key.check.upper(), key.help)]
        else:
            flags[name] = Annotated[float | None, option("X", key.help)]
    return with_keywords(command, flags)


def policy_value_flags(command: Function) -> Function:
    """Give a command that takes ``**policy`` a flag for each key, which takes several values."""
    flags = {name: Annotated[str | None, option("VALUES", key.help)] for name, key in KEYS.items()}
    return with_keywords(command, flags)


def pairs(flag: str, text: str, keys: tuple[str, ...]) -> dict[str, Any]:
    """``KEY=VALUE[,KEY=VALUE]`` as a dict."""
    found = {}
    for pair in text.split(","):
        key, equals, value = (part.strip() for part in pair.partition("="))
        key = key.lower().replace("-", "_")
        if not equals or key in found:
            raise InputError(
                f"{flag}: cannot read {quoted(text)}. Write KEY=VALUE once for each key, with"
                f" commas between and a decimal point, such as {keys[0]}=0.5,{keys[2]}=0.8."
            )
        if key not in keys:
            raise InputError(f"{flag}: unknown key {quoted(key)}. {suggestion(key, keys)}")
        found[key] = _number_or_word(value)
    return found


def stiffness(text: str | None) -> Any:
    """One number, or ``KIND=X[,...]`` as a dict."""
    from reshuffle.coordination.settings import STIFFNESS_KEYS

    if not text:
        return None
    if "=" in text:
        return pairs("--stiffness", text, STIFFNESS_KEYS)
    if isinstance(number := _number_or_word(text), str):
        raise InputError(
            f"--stiffness: cannot read {quoted(text)}. Write one number, such as 0.5, or one for "
            "each kind of market, such as contracts=0.5,leases=0.8."
        )
    return number


def values(flag: str, text: str) -> list[float | str]:
    """A list with commas, in which an item may be a range ``FIRST:LAST:STEP``."""
    found: list[float | str] = []
    for item in text.split(","):
        if ":" not in item:
            found.append(_number_or_word(item))
            continue
        try:
            first, last, step = map(Decimal, item.split(":"))
            if not 0 <= (steps := (last - first) / step) <= _MOST_STEPS:
                raise ValueError(item)
        except (ValueError, ArithmeticError):
            raise InputError(
                f"{flag}: cannot read the range {quoted(item)}. Write FIRST:LAST:STEP, such as "
                f"0.1:1:0.1, with at most {_MOST_STEPS:,} steps."
            ) from None
        found += [float(first + number * step) for number in range(int(steps) + 1)]
    return found


def varied(text: str) -> tuple[str, list[float | str]]:
    """``PATH=VALUES`` as the path of a cell and its values."""
    path, equals, given = text.rpartition("=")
    if not (equals and path.strip() and given.strip()):
        raise InputError(
            f"--vary: cannot read {quoted(text)}. Write a cell, = and its values, such as "
            "generators.Wind.capacity=100,150."
        )
    # A whole number stays whole, because it may be the name of a bus or of an owner.
    found = values("--vary", given)
    return path, [int(x) if isinstance(x, float) and x.is_integer() else x for x in found]


def _number_or_word(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text.strip()


def require_new_file(path: Path, overwrite: bool) -> None:
    if path.suffix.lower() != ".toml":
        raise InputError(f"{path}: a scenario is a TOML file. Give a name that ends in .toml.")
    if path.exists() and not overwrite:
        raise InputError(f"{path}: the file exists. Choose another name, or add --overwrite.")
