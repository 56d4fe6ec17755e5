"""How a market is traded, as opposed to what is traded."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from reshuffle.coordination.schemes import SCHEMES
from reshuffle.coordination.schemes.scheme import Scheme
from reshuffle.market.conditions.residuals import DEFAULT_TOLERANCE
from reshuffle.market.errors import InputError
from reshuffle.market.kinds import KINDS
from reshuffle.market.schema.fields import number
from reshuffle.market.words import quoted, suggestion

DEFAULT_MAX_ROUNDS = 10_000
STIFFNESS_KEYS = tuple(kind.name for kind in KINDS)
REPLACED = (
    "The stiffness that you chose was replaced, because trading had stalled. To hold it whatever "
    "happens, set remedies=False or add --no-remedies."
)


@dataclass(frozen=True)
class Settings:
    scheme: type[Scheme] = SCHEMES["gauss-seidel"]
    tolerance: float = DEFAULT_TOLERANCE
    accelerate: bool = True
    stiffness: Mapping[str, float] = field(default_factory=dict)
    remedies: bool = True
    fast: bool = True
    seed: int | None = None

    def __post_init__(self) -> None:
        if isinstance(self.stiffness, Mapping):
            for kind in (kind for kind in self.stiffness if kind not in STIFFNESS_KEYS):
                raise InputError(
                    f"stiffness: unknown key {quoted(kind)}. {suggestion(kind, STIFFNESS_KEYS)}"
                )
            by_kind = {k: _positive(f"stiffness of {k}", x) for k, x in self.stiffness.items()}
        else:  # one number is for every kind of market
            by_kind = dict.fromkeys(STIFFNESS_KEYS, _positive("stiffness", self.stiffness))
        object.__setattr__(self, "stiffness", by_kind)
        _positive("tolerance", self.tolerance)
        if self.remedies not in (True, False):
            raise InputError(f"remedies is {quoted(self.remedies)}. Make it True or False.")

    def written(self) -> dict[str, Any]:
        return vars(self) | {"scheme": self.scheme.name, "stiffness": dict(self.stiffness)}


def _positive(name: str, value: Any) -> float:
    try:
        return number(value, lambda x: x > 0, "more than 0")
    except ValueError as error:
        raise InputError(f"{name} {error}") from None


def scheme_named(scheme: str | type[Scheme]) -> type[Scheme]:
    if isinstance(scheme, type) and issubclass(scheme, Scheme):
        return scheme
    if not isinstance(scheme, str):
        raise InputError(f"scheme is {quoted(scheme)}. Give a name, or a subclass of Scheme.")
    name = re.sub(r"[\s_]+", "-", scheme.strip().lower()).replace("â", "a")
    if name not in SCHEMES:
        raise InputError(f"scheme {quoted(scheme)} is unknown. {suggestion(name, SCHEMES)}")
    return SCHEMES[name]


def seed_from(seed: Any, rng: Any) -> int | None:
    """A plain whole number, which a run folder can record, from either of Mesa's two keywords."""
    if seed is not None and rng is not None:
        raise InputError("seed and rng mean the same. Give only one of them.")
    name, given = ("seed", seed) if rng is None else ("rng", rng)
    if given is None:
        return None
    if isinstance(given, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence):
        return int(np.random.default_rng(given).integers(2**53))
    if isinstance(given, bool) or not isinstance(given, int | np.integer) or given < 0:
        raise InputError(
            f"{name} is {quoted(given)}. Make it a whole number, 0 or more, or a NumPy Generator."
        )
    return int(given)
