"""One column of the ladder's figure: a bar or some words on each rung."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from reshuffle.runs.figures import style
from reshuffle.runs.studies.rules.amount import Amount
from reshuffle.runs.studies.rules.words import rounded, spelled

_HEIGHT = 0.58


class Panel:
    """Rungs are counted from the top. Call ``finish`` when all are drawn."""

    def __init__(self, axes: Axes, title: str, unit: str) -> None:
        self.axes, self._ends = axes, [0.0]
        axes.set_title(title, weight="bold", size=13.5, pad=24)
        at: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points"}
        axes.annotate(unit, (0, 1), (0, 7), size=11, color=style.GREY, **at)
        axes.spines["left"].set_visible(False)
        axes.tick_params(axis="y", length=0)
        axes.grid(False)
        axes.set_facecolor("none")

    def bar(self, rung: int, amount: Amount, colour: str, signed: bool = False) -> None:
        """A solid bar is determined, and a hatched one spans a range."""
        text, bounded = spelled(amount, rounded, signed), np.isfinite(amount).all()
        if amount.is_determined:
            self.axes.barh(rung, amount.value, _HEIGHT, color=colour)
        elif bounded:
            look: dict[str, Any] = {
                "facecolor": "white",
                "edgecolor": colour,
                "hatch": "////",
                "linewidth": 1,
            }
            self.axes.barh(rung, amount.high - amount.low, _HEIGHT, left=amount.low, **look)
        self._ends += amount if bounded else []
        if amount.is_determined or not bounded:
            self.words(
                rung, text, max(amount.high, 0) if bounded else 0, color=colour, weight="bold"
            )
        else:  # a range's words are long, so they lie on its bar
            plate = {"facecolor": "white", "edgecolor": "none", "pad": 1}
            self.words(rung, text, amount.low, color=colour, size=10.5, bbox=plate)

    def shadow(self, rung: int, value: float) -> None:
        """A pale bar to compare with. There is none for NaN."""
        if np.isfinite(value):
            self.axes.barh(rung, value, _HEIGHT, color="#dbe9f3", zorder=0.5)

    def stack(self, rung: int, parts: Mapping[str, Amount], colours: Mapping[str, str]) -> None:
        """Positive parts go to the right of zero, and negative ones to the left."""
        if not all(part.is_determined for part in parts.values()):
            self.words(rung, "not determined")
            return
        ends = {True: 0.0, False: 0.0}
        for name, (value, *_) in parts.items():
            look: dict[str, Any] = {"color": colours[name], "edgecolor": "white", "linewidth": 0.4}
            self.axes.barh(rung, value, _HEIGHT, left=ends[value > 0], **look)
            ends[value > 0] += value
        self._ends += ends.values()

    def words(self, rung: int, text: str, x: float = 0.0, **look: Any) -> None:
        usual: dict[str, Any] = {
            "textcoords": "offset points",
            "va": "center",
            "size": 11.5,
            "color": style.GREY,
        }
        label = self.axes.annotate(style.plain(text, 60), (x, rung), (6, -0.5), **usual | look)
        label.set_in_layout(False)

    def key(self, colours: Mapping[str, str]) -> None:
        self.axes.legend(
            [Patch(color=colour) for colour in colours.values()],
            [style.plain(name, 19) for name in colours],
            loc="upper left",
            bbox_to_anchor=(0, -0.05),
            ncols=2,
            fontsize=11,
            handlelength=0.9,
            handletextpad=0.4,
            columnspacing=0.9,
            labelspacing=0.3,
            borderpad=0,
        )

    def finish(self, room: float) -> None:
        """``room`` is the share of the panel's width that is kept for words, right of the bars."""
        low, high = min(self._ends), max(self._ends)
        width = (high - low or 1.0) / (1 - room)
        self.axes.set_xlim(low - 0.03 * width, low + width)
        ticks = MaxNLocator(nbins=4, steps=[1, 2, 5, 10])
        shown = [x for x in ticks.tick_values(low, low + width) if low - 0.03 * width <= x <= high]
        self.axes.set_xticks(shown, [rounded(x) for x in shown], size=10.5, color=style.GREY)
        self.axes.axvline(0, color=style.GREY, linewidth=0.9)
