"""Where a draft's buses stand on the builder's grid, whose x and y run from 0 to 100."""

from itertools import combinations
from math import dist

import numpy as np

from reshuffle.market.grid.geography import spread_out
from reshuffle.web.payload import Json

_CRAMPED = 12  # buses that are all closer than this were placed on another scale, such as 0 to 1
_MARGIN = 8


def placed(draft: Json) -> Json:
    """The draft with a place for every bus. Places that suit the grid are kept."""
    buses = draft["buses"]
    given = [(bus.get("x"), bus.get("y")) for bus in buses]
    if all(isinstance(figure, int | float) for place in given for figure in place):
        is_inside = all(0 <= figure <= 100 for place in given for figure in place)
        is_spread = len(given) < 2 or max(dist(*pair) for pair in combinations(given, 2)) > _CRAMPED
        if is_inside and is_spread:
            return draft
        points = np.array(given, dtype=float)
    else:
        number = {bus.get("id"): at for at, bus in enumerate(buses)}
        ends = [
            (number.get(line.get("from")), number.get(line.get("to"))) for line in draft["lines"]
        ]
        points = spread_out(len(buses), tuple(pair for pair in ends if None not in pair))
    width = np.ptp(points, axis=0)
    is_flat = width <= 0.05 * width.max()
    share = np.where(is_flat, 0.5, (points - points.min(axis=0)) / np.where(is_flat, 1, width))
    places = (_MARGIN + (100 - 2 * _MARGIN) * share).round().astype(int).tolist()
    pairs = zip(buses, places, strict=True)
    return draft | {"buses": [bus | {"x": x, "y": y} for bus, (x, y) in pairs]}
