"""The same datacenters under five sets of books, beside what they really caused."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from reshuffle.market.accounts.books import METHODS
from reshuffle.market.words import listing
from reshuffle.runs.analysis.marginal import TIE
from reshuffle.runs.analysis.tonnes import Tonnes
from reshuffle.runs.figures import style
from reshuffle.runs.figures.style import Picture, styled
from reshuffle.runs.results.datacenter_books import books_of, in_words
from reshuffle.runs.results.result import Result

_CAUSED = "the system's emissions, less those of the market without datacenters"


@styled
def accounts(result: Result, buyer: str | None = None) -> Picture:
    """What ``buyer`` is charged by each method. By default, all the datacenters together."""
    books = books_of(result, buyer)
    who = listing([style.plain(name) for name in books.buyers], most=3)
    picture = style.titled(
        f"{style.subject(result)}: {who} under five sets of books", result, size=(13, 6.6)
    )
    stage = style.stage_name(result)
    axes = style.subtitled(picture, f"{stage[0].upper()}{stage[1:]}").subplots()
    rows = [(x.capitalize(), f"charged at {METHODS[x]}", books.charged[x]) for x in METHODS]
    rows.append(("Datacenters caused" if buyer else "Really caused", _CAUSED, books.caused))
    places = [*range(len(METHODS)), len(METHODS) + 0.35]
    ends = [0.0, *(x for *_, amount in rows for x in amount[:3] if np.isfinite(x))]
    width = np.ptp(ends) or 1.0
    for place, (name, meaning, amount) in zip(places, rows, strict=True):
        colour = style.VERMILION if meaning == _CAUSED else style.BLUE
        _name(axes, place, name, meaning, colour)
        _bar(axes, place, amount, colour)
    if books.caused.note == TIE:
        axes.axvspan(*books.caused[1:3], color=style.VERMILION, alpha=0.08, linewidth=0)
    elif not books.caused.note:
        axes.axvline(books.caused.tonnes, color=style.VERMILION, linewidth=1.5, ls=(0, (4, 3)))
    axes.axvline(0, color=style.GREY, linewidth=1)
    axes.set(xlim=(min(ends) - 0.02 * width, max(ends) + 0.27 * width), yticks=[])
    axes.set(ylim=(places[-1] + 0.6, -0.6), xlabel="CO₂ (t)")
    axes.spines["left"].set_visible(False)
    axes.locator_params(axis="x", nbins=6)
    style.thousands(axes.xaxis)
    return picture


def _name(axes: Axes, place: float, name: str, meaning: str, colour: str) -> None:
    at: dict[str, Any] = {
        "xy": (0, place),
        "xycoords": axes.get_yaxis_transform(),
        "textcoords": "offset points",
    }
    axes.annotate(name, xytext=(-235, 7), weight="bold", size=14, color=colour, **at)
    small = textwrap.fill(meaning, 39)
    axes.annotate(small, xytext=(-235, 2), va="top", size=11, color=style.GREY, **at)


def _bar(axes: Axes, place: float, amount: Tonnes, colour: str) -> None:
    """A solid bar is determined. A hatched one spans a range, and a pale one has none known."""
    if amount.note != TIE and np.isfinite(amount.tonnes):
        is_unbounded = np.isnan(amount.low + amount.high)
        axes.barh(place, amount.tonnes, 0.56, color=colour, alpha=0.35 if is_unbounded else None)
    if amount.note and np.isfinite(amount.low + amount.high):
        look: dict[str, Any] = {
            "facecolor": "white",
            "edgecolor": colour,
            "hatch": "///",
            "linewidth": 1.2,
        }
        axes.barh(place, amount.high - amount.low, 0.56, left=amount.low, **look)
    axes.annotate(
        style.plain(in_words(amount), 100).replace(" (", "\n("),
        (np.nanmax([0, amount.tonnes, amount.high]), place),
        (7, 0),
        textcoords="offset points",
        va="center",
        weight="normal" if amount.note else "bold",
        color=colour,
        bbox={"facecolor": "white", "edgecolor": "none", "pad": 1.5},
        zorder=5,
    )
