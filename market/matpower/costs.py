"""A gencost row as a convex cost curve. Raises ValueError, with a remedy, if it is not one."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from reshuffle.market.arrays import Floats

_PIECEWISE, _POLYNOMIAL = 1, 2
_ROUNDING = 1e-3  # a point this far above the convex hull, as a share of the cost's span


@dataclass(frozen=True)
class Curve:
    """Cost at 0 MW, and a marginal cost of price + slope·P whose price changes at ``steps``."""

    at_zero: float
    price: float  # left of the first step
    slope: float = 0.0
    steps: tuple[tuple[float, float], ...] = ()  # (MW, the price from there on)
    smoothed: bool = False

    def price_after(self, mw: float) -> float:
        return max([self.price, *(price for start, price in self.steps if start <= mw)])


def cost_curve(row: Floats) -> Curve:
    if row.size < 4 or row[0] not in (_PIECEWISE, _POLYNOMIAL):
        raise ValueError("is not a cost. Start it with model 1 (piecewise) or 2 (polynomial).")
    wanted = row[3] * (2 if row[0] == _PIECEWISE else 1)
    if not 0 <= wanted <= row.size - 4 or row[3] % 1:
        raise ValueError(f"has NCOST = {row[3]:g}, which does not fit its columns. Correct NCOST.")
    figures = row[4 : 4 + int(wanted)]
    if not (np.abs(figures) < 1e15).all():
        raise ValueError("has a figure that is missing or not finite. Fill it in.")
    return _piecewise(figures) if row[0] == _PIECEWISE else _polynomial(figures)


def _polynomial(coefficients: Floats) -> Curve:
    constant, linear, quadratic = np.r_[coefficients[::-1], 0, 0, 0][:3].tolist()
    if coefficients[:-3].any():
        raise ValueError("is a polynomial above degree 2. Fit a quadratic or a piecewise cost.")
    if quadratic < 0:
        raise ValueError("has a negative quadratic term, so it is not convex. Make it 0 or more.")
    return Curve(constant, linear, 2 * quadratic)


def _piecewise(figures: Floats) -> Curve:
    """Beyond its first and last points, the curve runs straight on, as in MATPOWER."""
    points = list(dict.fromkeys(zip(figures[::2].tolist(), figures[1::2].tolist(), strict=True)))
    if len(points) < 2:
        return Curve(points[0][1] if points else 0.0, 0.0)
    if any(right[0] <= left[0] for left, right in pairwise(points)):
        raise ValueError("has points whose MW do not rise. Sort them.")
    hull: list[tuple[float, float]] = []
    for point in points:
        while len(hull) > 1 and _price(hull[-2], hull[-1]) >= _price(hull[-1], point):
            hull.pop()
        hull.append(point)
    mw, cost = np.array(points).T
    bulge = (cost - np.interp(mw, *np.array(hull).T)).max()
    if bulge > _ROUNDING * np.ptp(cost):
        raise ValueError(
            f"is not convex: a point lies {bulge:.4g} $/h too high, which is more than rounding. "
            "Make each segment at least as steep as the one before."
        )
    lines = [(left, _price(left, right)) for left, right in pairwise(hull)]
    at_zero = max(cost - price * mw for (mw, cost), price in lines)
    steps = tuple((mw, price) for (mw, _), price in lines[1:])
    return Curve(at_zero, lines[0][1], 0.0, steps, smoothed=bulge > 1e-12 * np.ptp(cost))


def _price(left: tuple[float, float], right: tuple[float, float]) -> float:
    return (right[1] - left[1]) / (right[0] - left[0])
