"""The kinds of price that the page charts, made from the declarations in ``market.kinds``.

Each good is a kind of its own here, since each has its own unit. A market is known by its *place*
in the kind's flattened arrays.
"""

import re
import unicodedata
from collections.abc import Iterator
from math import prod

import numpy as np

from reshuffle.market.arrays import Indices, Mask
from reshuffle.market.kinds import BUSES, GOODS, KINDS, Kind
from reshuffle.market.model.period import Period
from reshuffle.market.model.roster import Roster
from reshuffle.web.payload import Json, packed

# What MDCs disclose is charted beside the prices, though nobody trades it and no gap moves it.
_DISCLOSED: Json = {"key": "epsilon", "symbol": "ε", "title": "MDC intensity", "unit": "kg/MWh"}
_DISCLOSED |= {"words": "{mdc}", "price": "disclosed", "offered": "mdc_load", "asked": "mdc_load"}


def key_of(kind: Kind) -> str:
    """The name of its symbol, such as ``theta``. A lesson's ``watch`` takes these."""
    return unicodedata.name(kind.symbol).split()[-1].lower()


def price_kinds(roster: Roster) -> list[Json]:
    found = []
    for kind, good in _charted(roster):
        shape = kind.shape(roster)
        axes = tuple(np.indices(shape, sparse=True))
        sellers, buyers = (_by_place(x, shape) for x in kind.parties(roster, axes))
        entry = {name: getattr(kind, name) for name in ("symbol", "unit", "words")}
        entry |= {name: getattr(kind, name) for name in ("price", "offered", "asked")}
        entry |= {
            "key": key_of(kind),
            "title": kind.price.replace("_", " ").capitalize(),
            "traded": re.sub(r"^\{\w+\}'s |^the | (for|to|of) .*", "", kind.words),
            "quantity": "MW",
            "seller": sellers,
            "buyer": buyers,
            "labels": {
                column: _by_place(np.array(names, dtype=object)[which], shape)
                for column, (names, which) in kind.labels(roster, axes).items()
            },
        }
        if good:
            unit = roster.goods[good].unit or "unit"
            entry |= {"title": f"Price of {good}", "traded": good}
            entry |= {"unit": f"$/{unit}", "quantity": roster.goods[good].unit or "units"}
        found.append(entry)
    return [*found, _DISCLOSED | {"labels": {"mdc": {"values": roster.mdcs, "stride": 1}}}]


def open_markets(period: Period) -> list[str]:
    """For each kind of price, which of its markets are open, as bits."""
    masks = [_is_open(*each, period) for each in _charted(period.roster)]
    disclosed = np.ones(len(period.roster.mdcs), dtype=bool)
    return [packed(np.packbits(mask), "u1") for mask in (*masks, disclosed)]


def _charted(roster: Roster) -> Iterator[tuple[Kind, str]]:
    for kind in KINDS:
        yield from ((kind, good) for good in (roster.goods if kind is GOODS else [""]))


def _is_open(kind: Kind, good: str, period: Period) -> Mask:
    if kind is BUSES:  # without lines there is no wheeling to speak of
        return kind.is_open(period) & bool(period.roster.network.lines)
    return kind.is_open(period) & ([x == good for x in period.roster.goods] if good else True)


def _by_place(values: Indices, shape: tuple[int, ...]) -> Json:
    """Values that vary along one axis. That of a place is values[place // stride % len(values)]."""
    axis = int(np.argmax(values.shape))
    return {"values": values.ravel(), "stride": prod(shape[axis + 1 :])}
