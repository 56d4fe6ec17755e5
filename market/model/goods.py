"""Goods: anything scarce that agents share at one price, such as permits or cooling water.

0 ≤ price  ⊥  supply − Σ uses ≥ 0
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from reshuffle.market.arrays import Floats
from reshuffle.market.errors import InputError
from reshuffle.market.schema import fields
from reshuffle.market.words import counted, quoted, suggestion

PERMITS = "permits"  # every market knows this good, and has it first among its goods
_PER = "period", "horizon"


@dataclass(frozen=True)
class Good:
    """Something scarce that is auctioned to the agents whose plans use it.

    Args:
        supply: How much there is in each hour. Give one figure, or one for each period.
        unit: What it is measured in, such as "m³". Its price is in dollars for each unit.
        per: With "period", each period has a price of its own. With "horizon", ``supply`` limits
            the total over all periods, each counted for its weight, and there is one price.

    Example:
        >>> Good(supply=300, unit="m³")
        Good(supply=300.0, unit='m³', per='period')
    """

    supply: fields.Series
    unit: str = ""
    per: str = "period"

    def __post_init__(self) -> None:
        if self.per not in _PER:
            raise InputError(f"Good: per is {quoted(self.per)}. {suggestion(self.per, _PER)}")
        if not isinstance(self.unit, str):
            raise InputError(f"Good: unit is {quoted(self.unit)}. Put it in quotes, as in 'm³'.")
        try:
            object.__setattr__(self, "supply", fields.amounts(self.supply))
        except ValueError as error:
            raise InputError(f"Good: supply {error}") from None
        if self.per == "horizon" and isinstance(self.supply, tuple):
            raise InputError(
                "Good: supply has several figures, but per='horizon' limits one total. Give that "
                "total, or leave out per."
            )


def checked_goods(goods: Any) -> dict[str, Good]:
    """The ``goods`` argument of ``Market`` or ``solve``, as a dict."""
    given = {} if goods is None else goods
    if not isinstance(given, Mapping) or not all(
        isinstance(name, str) and name.strip() and isinstance(good, Good)
        for name, good in given.items()
    ):
        raise InputError(
            "goods must be a dict of Good by name, such as {'water': reshuffle.Good(supply=300)}."
        )
    return dict(given)


def hourly_supply(goods: Mapping[str, Good], carbon_cap: float | None, weight: Floats) -> Floats:
    """Shaped (periods, goods), with the permits first. It is infinite for permits with no cap.

    A supply over the horizon is spread evenly over its hours.
    """
    if carbon_cap is not None and PERMITS in goods:
        raise InputError(
            f"goods: {PERMITS!r} is the good that carbon_cap auctions. Rename yours, or set "
            "carbon_cap to 'none'."
        )
    names = list(dict.fromkeys([PERMITS, *goods]))
    supply = np.full((weight.size, len(names)), np.inf)
    if carbon_cap is not None:
        supply[:, 0] = carbon_cap / weight.sum()
    for name, good in goods.items():
        if isinstance(good.supply, tuple) and len(good.supply) != weight.size:
            raise InputError(
                f"goods: the supply of {quoted(name)} has {counted(len(good.supply), 'value')}, "
                f"but periods is {weight.size}. Give one value, or one for each period."
            )
        hours = weight.sum() if good.per == "horizon" else 1.0
        supply[:, names.index(name)] = np.divide(good.supply, hours)
    return supply


def written_goods(goods: Mapping[str, Good]) -> dict[str, Any]:
    """What a run's settings record of a user's goods."""
    return {"goods": {name: asdict(good) for name, good in goods.items()}} if goods else {}


def saved_goods(settings: Mapping[str, Any]) -> dict[str, Good]:
    return {name: Good(**fields) for name, fields in settings.get("goods", {}).items()}
