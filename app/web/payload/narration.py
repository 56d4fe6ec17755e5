"""One sentence on what happened in a round, from the states before and after it."""

from typing import NamedTuple

import numpy as np

from reshuffle.market.arrays import total_by
from reshuffle.market.kinds import BUSES, GOODS, KINDS, Kind, at
from reshuffle.market.model.period import Period
from reshuffle.market.model.state import State
from reshuffle.market.words import figure

_FINE = 0.01  # MW


class _Imbalance(NamedTuple):
    """The excess demand for what one seller offers, and the move in its price."""

    kind: Kind
    words: str
    gap: float
    move: float
    unit: str
    price_unit: str


def narrate(period: Period, before: State, after: State, accelerated: bool) -> str:
    """The round's largest imbalance, and how that market's price moved."""
    found = (_largest(kind, period, before, after) for kind in KINDS if kind.is_open(period).any())
    kind, goods, gap, move, unit, price_unit = max(found, key=lambda each: abs(each.gap))
    if abs(gap) < _FINE:
        return (
            f"Supply and demand agree within {_FINE} MW everywhere. Prices and offers are still"
            " settling."
        )
    imbalance = (
        f"Demand for {goods} exceeded supply" if gap > 0 else f"Supply of {goods} exceeded demand"
    )
    imbalance += f" by {figure(abs(gap))} {unit}"
    if figure(move) == "0" and kind is BUSES:
        return f"{imbalance}, but its price is measured from the hub's, which moved alike."
    if figure(move) == "0":
        return f"{imbalance}, too little to move its price by 0.001 {price_unit}."
    moved = f"{'rose' if move > 0 else 'fell'} {figure(abs(move))} {price_unit}"
    if gap * move > 0:
        return f"{imbalance}, so its price {moved}."
    cause = "acceleration and the markets around it" if accelerated else "the markets around it"
    return f"{imbalance}, yet its price {moved}, carried by {cause}."


def _largest(kind: Kind, period: Period, before: State, after: State) -> _Imbalance:
    """Markets that differ only in their buyer count as one, each weighted by what it trades."""
    roster, cells = period.roster, np.nonzero(kind.is_open(period))
    words = kind.words.partition(" for ")[0]
    column, (names, which) = next(
        x for x in kind.labels(roster, cells).items() if f"{{{x[0]}}}" in words
    )
    offered, asked = (at(getattr(after, name), cells) for name in (kind.offered, kind.asked))
    if kind is BUSES:  # the gap that moves ω counts what buyers ask for, not what they are offered
        unmet = (after.bought - after.sold).sum(axis=0)
        asked = asked + total_by(roster.buyer_bus, unmet, len(names))
    moves = at(getattr(after, kind.price) - getattr(before, kind.price), cells)
    gaps = total_by(which, asked - offered, len(names))
    if kind is BUSES:
        gaps[roster.network.hubs] = 0  # a hub's charge is always 0
    worst = which[np.abs(gaps[which]).argmax()]
    volume = (np.abs(offered) + np.abs(asked) + 1e-9) * (which == worst)
    unit = (roster.goods[names[worst]].unit or "units") if kind is GOODS else "MW"
    return _Imbalance(
        kind,
        words.format(**{column: names[worst]}),
        gaps[worst],
        np.average(moves, weights=volume),
        unit,
        f"$/{unit.removesuffix('s')}" if kind is GOODS else kind.unit,
    )
