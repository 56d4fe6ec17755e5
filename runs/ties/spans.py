"""A range of values: when it is wide enough to show, and how it or a change reads."""

from collections.abc import Iterable, Sequence

import numpy as np

from reshuffle.market.arrays import Floats

Span = tuple[float, float]  # low and high; an end that does not exist is infinite
SLIGHT = 0.005  # a smaller change would print as 0.00
_NARROW, _NARROW_SHARE = 0.01, 1e-6


def is_wide(span: Sequence[float] | None, narrow: float = _NARROW) -> bool:
    """Whether a range is known, and is more than rounding."""
    if span is None:
        return False
    low, high = span
    return bool(high - low > narrow + _NARROW_SHARE * min(abs(low), abs(high), 1e15))


def span_of(ends: Floats) -> Span | None:
    """None if the range is unknown, which an array marks with NaN."""
    return None if np.isnan(ends).any() else (float(ends[0]), float(ends[1]))


def hull(span: Sequence[float], values: Iterable[float], noise: float = 0.0) -> Span:
    """The range, stretched to hold any of the values that are further out than ``noise``."""
    low, high = span
    outside = [value for value in values if not low - noise <= value <= high + noise]
    return min([low, *outside]), max([high, *outside])


def difference(before: Span, after: Span) -> Span:
    """The range of after less before."""
    return after[0] - before[1], after[1] - before[0]


def around(ends: Floats, value: Floats | float, noise: Floats | float = np.inf) -> Floats:
    """Exact ranges, fitted to the values of a run that cleared only to its tolerance.

    A determined figure's range is the run's own value, unless that is off by more than ``noise``.
    That happens where costs differ by less than the tolerance. Any other range is stretched, if
    need be, to hold the run's value.
    """
    low, high = ends.round(9) + 0.0  # so that an end of 0 does not read as 3e-15
    with np.errstate(invalid="ignore"):
        size = np.minimum(np.abs(low), np.abs(high))
        determined = (high - low < 1e-6 + 1e-9 * size) & (np.abs(value - low) <= noise)
    determined &= np.isfinite(ends).all(axis=0)
    fitted = np.where(determined, value, [np.fmin(low, value), np.fmax(high, value)])
    return np.where(np.isnan(ends), np.nan, fitted)


def span_words(span: Sequence[float], digits: int = 2, to: str = " to ", unit: str = "") -> str:
    """Such as "20.00 to 50.00" or "20.00 or more"."""
    # An end such as 34.825 is rounded up, whichever side of it the solver's last digit fell.
    low, high = (f"{end + 1e-7:z,.{digits}f}" for end in span)
    if np.isinf(span).all():
        return "any value"
    if np.isinf(span).any():
        return f"{low}{unit} or more" if np.isinf(span[1]) else f"{high}{unit} or less"
    return (low if low == high else low + to + high) + unit


def changed(amount: float, unit: str = "t") -> str:
    if abs(amount) < SLIGHT:
        return "did not change"
    return f"{'rose' if amount > 0 else 'fell'} by {abs(amount):,.2f} {unit}"


def changed_within(span: Span) -> str:
    """A change in tonnes of which only the range is known."""
    if span[0] < SLIGHT and span[1] > -SLIGHT:
        return "changed by an undetermined amount"
    least, most = sorted(map(abs, span))
    return f"{'rose' if span[0] > 0 else 'fell'} by between {least:,.2f} and {most:,.2f} t"
