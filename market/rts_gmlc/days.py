"""Choosing the days: a stretch of the year, and if asked a few typical days that stand for it."""

import warnings
from collections.abc import Mapping
from datetime import date

import numpy as np
import pandas as pd

from reshuffle.market.errors import InputError
from reshuffle.market.words import counted, quoted

HOURS = 24


def stretch(series: pd.DataFrame, start: str | None, days: int | None) -> pd.DataFrame:
    """By default it starts with the data, and runs to their end."""
    first, last = series.index[0].date(), series.index[-1].date()
    try:
        day = first if start is None else date.fromisoformat(start.strip())
    except ValueError:
        raise InputError(
            f"--start is {quoted(start)}, which is not a date. Write year, month and day, such "
            f"as {first}."
        ) from None
    if not first <= day <= last:
        raise InputError(f"--start is {day}, but the data run from {first} to {last}. Pick one.")
    left = (last - day).days + 1
    if days is not None and not 1 <= days <= left:
        raise InputError(
            f"--days is {days}, but the data have {counted(left, 'day')} from {day} on. Give a "
            f"number from 1 to {left}."
        )
    return series.iloc[(day - first).days * HOURS :].iloc[: (days or left) * HOURS]


def typical_days(series: pd.DataFrame, count: int, groups: Mapping[str, str]) -> pd.DataFrame:
    """``count`` real days, with a column ``weight`` for the number of days that each stands for.

    Days are clustered on the MW of each group of columns, such as an area's wind, so that many
    small rooftops do not outvote one large wind farm. A cluster is represented by its most
    central day, and each column is then scaled to keep its mean over all the days.
    """
    days = len(series) // HOURS
    if not 1 <= count <= days:
        raise InputError(f"--typical-days is {count}. Give a number from 1 to {days}.")
    if count == days:
        return series.assign(weight=1.0)
    try:
        import tsam
    except ImportError:
        raise InputError(
            "--typical-days needs the package tsam. Get it with `pip install tsam`, which the "
            "extra `rts` includes."
        ) from None
    totals = series.T.groupby(dict(groups)).sum().T
    spans = (totals.max() - totals.min()).clip(lower=1)  # tsam scales each column to 0–1
    with warnings.catch_warnings(action="ignore"):  # on means that a column's peak keeps it from
        clusters = tsam.aggregate(totals, count, weights=spans.to_dict()).clustering
        central = np.array(clusters.cluster_centers)
        weights = np.bincount(clusters.cluster_assignments, minlength=count)
    order = np.argsort(central)
    hours = (central[order, None] * HOURS + np.arange(HOURS)).ravel()
    weight = np.repeat(weights[order], HOURS).astype(float)
    return _with_means_of(series, series.iloc[hours], weight).round(4).assign(weight=weight)


def _with_means_of(series: pd.DataFrame, chosen: pd.DataFrame, weight: np.ndarray) -> pd.DataFrame:
    """No figure may pass its column's peak, so the scaling is repeated on what is left."""
    energy, peak = series.sum(), series.max()
    for _ in range(50):
        found = weight @ chosen
        chosen = (chosen * (energy / found).where(found > 0, 1)).clip(upper=peak, axis=1)
    return chosen
