"""The policy keys, each declared once.

The scenario file, the keywords of ``Market``, ``change`` and ``solve``, the flags, ``--then``,
sweeps, lessons and the page's controls are all made from ``PolicyKeys``. This module imports
nothing heavy, because ``--help`` needs it.
"""

import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar, get_args

from reshuffle.market.errors import InputError
from reshuffle.market.schema.choices import (
    DISCLOSURES,
    EVERYWHERE,
    IMPORT_RULES,
    MATCHING_RULES,
    SIGNALS,
)
from reshuffle.market.words import quoted, suggestion

Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Key:
    """All that is known about one policy key, besides its name, type and default."""

    check: str  # the name of the type in ``fields`` that validates it
    title: str  # in words, for a control
    help: str
    label: str  # how a stage that changed it is named; {} or {percent} stands for the value
    choices: tuple[str, ...] = ()
    slider: tuple[float, float, float] | None = None  # a useful least, most and step
    changeable: bool = True  # False for a constant that only the scenario or a sweep may set

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        from reshuffle.market.schema import fields

        return handler.generate_schema(getattr(fields, self.check))


class PolicyKeys:
    delta: Annotated[
        float,
        Key(
            "Delta",
            "Weight on cost",
            "The hyperscaler's weight on cost, in (0, 1]. Lower is more carbon-aware.",
            "δ = {:g}",
            slider=(0.05, 1, 0.05),
        ),
    ] = 1.0
    disclosure: Annotated[
        str,
        Key(
            "Disclosure",
            "When MDCs disclose emissions",
            "Whether MDC emissions are disclosed after leasing or before.",
            "{}",
            choices=DISCLOSURES,
        ),
    ] = "ex-post"
    signal: Annotated[
        str,
        Key(
            "Signal",
            "Carbon signal",
            "The rate at which δ weighs purchases: that of their sellers, or a published one.",
            "{} signal",
            choices=SIGNALS,
        ),
    ] = "contracts"
    forward: Annotated[
        float,
        Key(
            "Share",
            "Contracts that consumers keep",
            "The share of their contracts that consumers keep, from 0 to 1.",
            "τ = {:g}",
            slider=(0, 1, 0.05),
        ),
    ] = 0.0
    carbon_price: Annotated[
        float | tuple[float, ...],
        Key(
            "Amounts", "Carbon price", "$/t, paid by producers.", "carbon {:g} $/t", (), (0, 200, 5)
        ),
    ] = 0.0
    carbon_cap: Annotated[
        float | None,
        Key(
            "Limit",
            "Carbon cap",
            "The most covered tonnes over all periods, or none. Permits for them are auctioned.",
            "cap of {:,.10g} t",
        ),
    ] = None
    carbon_zone: Annotated[
        str,
        Key(
            "Zone",
            "Carbon zone",
            "The zone whose plants the cap and the carbon price cover, or everywhere.",
            "carbon zone {}",
        ),
    ] = EVERYWHERE
    carbon_imports: Annotated[
        str,
        Key(
            "Imports",
            "Imports into the zone",
            "What a seller outside the carbon zone is covered for, on its sales into it.",
            "{} imports",
            choices=IMPORT_RULES,
        ),
    ] = "free"
    import_rate: Annotated[
        float,
        Key(
            "Amount",
            "Flat rate on imports",
            "The kg/MWh that imports are covered for under the flat rate.",
            "imports at {:g} kg/MWh",
            slider=(0, 1000, 1),
        ),
    ] = 428.0
    market_power: Annotated[
        float,
        Key(
            "Share",
            "Market power",
            "How far the plants' owners hold back output, from 0 (not at all) to 1 (Cournot).",
            "market power {:g}",
            slider=(0, 1, 0.05),
        ),
    ] = 0.0
    gpus_per_mw: Annotated[
        float,
        Key(
            "Positive",
            "GPUs per MW",
            "How many GPUs one MW runs.",
            "{:g} GPUs per MW",
            changeable=False,
        ),
    ] = 1700.0
    firm_leases: Annotated[
        bool,
        Key(
            "Flag",
            "Firm leases",
            "Each lease is the same MW in every period of a cycle.",
            "firm leases",
        ),
    ] = False
    matching: Annotated[
        str,
        Key(
            "Matching",
            "Matching rule",
            "Whether hyperscalers must match their power with clean certificates, and how.",
            "{} matching",
            choices=MATCHING_RULES,
        ),
    ] = "none"
    clean_share: Annotated[
        float,
        Key(
            "Share",
            "Share to be matched",
            "The share of the work on their own servers that they must match, from 0 to 1.",
            "{percent:g}% matched",
            slider=(0, 1, 0.01),
        ),
    ] = 1.0
    clean_rate: Annotated[
        float,
        Key(
            "Amount",
            "What counts as clean",
            "The most kg/MWh that a plant may emit and still earn certificates.",
            "clean up to {:g} kg/MWh",
            slider=(0, 1000, 10),
        ),
    ] = 250.0
    new_only: Annotated[
        bool,
        Key("Flag", "New plants only", "Only new plants' certificates count.", "new plants only"),
    ] = False
    same_zone: Annotated[
        bool,
        Key(
            "Flag",
            "Same zone only",
            "Only certificates from the hyperscaler's own zone count.",
            "same zone only",
        ),
    ] = False
    standard_supply: Annotated[
        bool,
        Key(
            "Flag",
            "Standard supply",
            "Of a plant that is not new, a hyperscaler may certify only its share of all load.",
            "standard supply",
        ),
    ] = False


KEYS: dict[str, Key] = {
    name: get_args(annotation)[1] for name, annotation in PolicyKeys.__annotations__.items()
}
CHANGEABLE = tuple(name for name, key in KEYS.items() if key.changeable)


def policy_label(policy: Mapping[str, Any]) -> str:
    """Some policy keys and their values, in a few words."""
    return ", ".join(_label(KEYS[name], value) for name, value in policy.items())


def _label(key: Key, value: Any) -> str:
    if isinstance(value, bool):
        return key.label if value else f"not {key.label}"
    if value is None or (value == "none" and key.check == "Limit"):
        return f"no {key.title.lower()}"
    if isinstance(value, str):
        word = "no" if value == "none" else re.sub("^ex-", "ex ", value)
        return key.label.format(word if key.choices else value)
    if isinstance(value, list | tuple):
        return f"{key.title.lower()} by period"
    return key.label.format(value, percent=100 * value)


def in_full(policy: Mapping[str, Any]) -> dict[str, Any]:
    """A whole policy as keywords. There None would leave a key as it is, so it becomes "none"."""
    return {key: "none" if value is None else value for key, value in policy.items()}


def require_changeable(policy: Mapping[str, Any]) -> None:
    for name in policy:
        if name not in CHANGEABLE:
            raise InputError(f"unknown keyword {quoted(name)}. {suggestion(name, CHANGEABLE)}")


def with_keywords(function: Function, annotations: Mapping[str, Any]) -> Function:
    """Spell out a function's ``**policy`` as these keywords, for help texts and for Typer."""
    signature = inspect.signature(function)
    *given, _ = signature.parameters.values()
    keywords = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for name, annotation in annotations.items()
    ]
    leading = [each for each in given if each.kind is not each.KEYWORD_ONLY]
    parameters = [*leading, *keywords, *given[len(leading) :]]
    function.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    function.__annotations__ |= annotations
    return function


def takes_policy(function: Function) -> Function:
    """Show every changeable key in the signature of a function that takes ``**policy``."""
    types = {name: get_args(PolicyKeys.__annotations__[name])[0] | None for name in CHANGEABLE}
    return with_keywords(function, types)
