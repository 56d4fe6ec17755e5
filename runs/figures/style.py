"""The one style of all figures: Okabe and Ito's colour-blind-safe palette, and large type."""

import io
import re
import textwrap
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec

import matplotlib as mpl
from matplotlib.axis import Axis
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure, SubFigure

from reshuffle.market.schema.policy import CHANGEABLE, PolicyKeys, policy_label
from reshuffle.market.words import BEGIN_ISOLATE, END_ISOLATE, isolated
from reshuffle.runs.figures.fonts import supply_fonts
from reshuffle.runs.results.period_names import period_number
from reshuffle.runs.results.result import Result
from reshuffle.runs.storage.output import write_file

BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#cc79a7",
    "#56b4e9",
)
INK, GREY, PALE = "#1d2733", "#66717e", "#c3cad2"
PALETTE = BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, INK
CLEAN_TO_DIRTY = LinearSegmentedColormap.from_list(
    "carbon", [BLUE, SKY, "#e3c55f", VERMILION, "#5c2400"]
)

_STYLE: Any = {
    "font.size": 13,
    "axes.titlesize": 14,
    "axes.titlelocation": "left",
    "axes.prop_cycle": f"cycler(color={list(PALETTE)})",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e8ebef",
    "text.color": INK,
    "xtick.labelsize": 11.5,
    "ytick.labelsize": 11.5,
    "legend.frameon": False,
    "legend.fontsize": 12,
    "lines.linewidth": 2.2,
    "figure.constrained_layout.use": True,
    "figure.constrained_layout.w_pad": 0.12,
    "figure.constrained_layout.h_pad": 0.1,
    "svg.hashsalt": "reshuffle",
}

P = ParamSpec("P")


@contextmanager
def in_force() -> Iterator[None]:
    """The style, for drawing. ``supply_fonts`` reports missing letters once, with the remedy."""
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
        yield


class Picture(Figure):
    """A figure that shows itself in a notebook, with no pyplot state behind it."""

    _has_fonts = False

    def supply_fonts(self) -> None:
        if not self._has_fonts:
            self._has_fonts = True
            supply_fonts(self)

    def rendered(self, kind: str, dpi: int = 110) -> bytes:
        buffer = io.BytesIO()
        with in_force():
            self.supply_fonts()
            self.savefig(
                buffer, format=kind, dpi=dpi, metadata={"Date": None} if kind == "svg" else None
            )
        self.set_layout_engine("none")  # laying out is half of the time, and once is enough
        return buffer.getvalue()

    def _repr_png_(self) -> bytes:
        return self.rendered("png", dpi=75)


def styled(draw: Callable[P, Picture]) -> Callable[P, Picture]:
    @wraps(draw)
    def within_style(*args: P.args, **kwargs: P.kwargs) -> Picture:
        with mpl.rc_context(_STYLE):
            picture = draw(*args, **kwargs)
            picture.supply_fonts()
        return picture

    return within_style


def titled(title: str, *results: Result, size: tuple[float, float] = (13, 7.3)) -> Picture:
    """A new figure. Its title says so if any of ``results`` is not an equilibrium."""
    picture = Picture(figsize=size)
    unsettled = any(result.stages[-1].status != "converged" for result in results)
    lines = _in_lines(f"NOT CONVERGED. {title}" if unsettled else title, round(6.5 * size[0]))
    picture.suptitle(
        # A name that runs on into the next line must be isolated again there.
        re.sub(f"\n(?=[^{BEGIN_ISOLATE}]*{END_ISOLATE})", f"\n{BEGIN_ISOLATE}", lines),
        x=0.01,
        ha="left",
        size=17,
        weight="bold",
        color=VERMILION if unsettled else INK,
    )
    return picture


def _in_lines(title: str, letters: int) -> str:
    """A long title breaks between its clauses if it can, and never leaves a short word alone."""
    if len(title) <= letters:
        return title
    for mark in "; ", ": ":
        first, _, second = title.rpartition(mark)
        if letters / 4 < len(first) < letters and len(second) <= letters:
            return f"{first}{mark.strip()}\n{second}"
    even = len(title) // -(-len(title) // letters) + 10
    return textwrap.fill(title, min(even, letters))


def unknown_price_ranges(result: Result) -> str:
    """Words to add to a heading, lest prices whose ranges were not found seem determined."""
    is_unknown = result.stages[-1].status == "converged" and not result._all.detailed
    return ", in one equilibrium (ranges unknown)" * is_unknown


def subtitled(picture: Picture, subtitle: str) -> SubFigure:
    """The part of a figure that holds its charts, under a line of grey text if there is one."""
    body = picture.add_subfigure(picture.add_gridspec()[0])
    if subtitle:
        body.suptitle(textwrap.fill(subtitle, 125), x=0.01, ha="left", size=13, color=GREY)
    return body


def plain(text: str, longest: int = 28) -> str:
    """A user's text, kept short, out of matplotlib's maths, and apart from the words around it."""
    if text.startswith("_"):  # a legend would leave it out
        text = "\N{ZERO WIDTH SPACE}" + text
    short = text if len(text) <= longest else text[: longest - 1] + "…"
    return isolated(short.replace("$", r"\$"))


def thousands(axis: Axis) -> None:
    """Write an axis's figures in full, as 1,250,000, with no exponent to overlook."""
    axis.set_major_formatter(lambda value, _: f"{round(value, 9) + 0:,.10g}".replace("-", "−"))


def period_index(result: Result, period: int | str) -> int:
    """From 0, given a period's number from 1, or its timestamp."""
    return period_number(period, result.scenario.periods, result.scenario.timestamps or ()) - 1


def subject(result: Result, period: int | None = None) -> str:
    """The scenario's name, and the period if it has several, with its time if that is known."""
    scenario = result.scenario
    words = plain(scenario.name)
    if period is not None and scenario.periods > 1:
        words += f", period {period}"
    if period is not None and scenario.timestamps:
        words += f" ({scenario.timestamps[period - 1].replace('T', ' ')})"
    return words


def stage_name(result: Result) -> str:
    """Which equilibrium a figure shows: its stage, and the policy that holds there."""
    policy = result.stages[-1].policy
    changed = {key for stage in result.stages for key in stage.change}
    unusual = {key for key in CHANGEABLE if policy.get(key, _usual(key)) != _usual(key)}
    keys = [key for key in policy if key in {"delta", *changed, *unusual}]
    stage = f"stage {len(result.stages)}" if result.trajectory else "central solution"
    return f"{stage}: {plain(policy_label({key: policy[key] for key in keys}), 200)}"


def _usual(key: str) -> Any:
    return getattr(PolicyKeys, key)


def save(picture: Picture, stem: Path) -> list[Path]:
    """Write a PNG and an SVG."""
    paths = [stem.with_name(f"{stem.name}.{kind}") for kind in ("png", "svg")]
    for path in paths:
        write_file(path, picture.rendered(path.suffix[1:]))
    return paths
