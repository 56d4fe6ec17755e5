"""The time axis of a figure: which periods it shows, how they are named, and steps along it."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from reshuffle.market.arrays import Floats
from reshuffle.market.schema.scenario import Scenario
from reshuffle.runs.figures import style

_WEEK, _MOST_TICKS = 168, 12


class Hours:
    """Period p, counted from 1, lies between p − 1 and p on the axis."""

    def __init__(self, scenario: Scenario, index: int) -> None:
        self._scenario, self._cycle = scenario, scenario.cycle or scenario.periods
        first, count = 0, scenario.periods
        if count > 2 * _WEEK:
            first, count = min(index // _WEEK * _WEEK, count - _WEEK), _WEEK
        self.edges = np.arange(first, first + count + 1)
        self.periods = self.edges[1:]

    def __len__(self) -> int:
        return self.periods.size

    @property
    def excerpt(self) -> str:
        """Words for a title, if only some of the periods are shown."""
        if len(self) == self._scenario.periods:
            return ""
        return f", periods {self.periods[0]:,} to {self.periods[-1]:,}"

    def pivot(self, table: pd.DataFrame, names: str, column: str) -> pd.DataFrame:
        """A row for each period shown, and a column for each name in the table's order."""
        shown = table[table["period"].isin(self.periods)]
        wide = shown.pivot(index="period", columns=names, values=column)
        return wide.reindex(index=self.periods, columns=shown[names].unique())

    def total(self, table: pd.DataFrame, column: str) -> Floats:
        sums = table.groupby("period")[column].sum()
        return sums.reindex(self.periods, fill_value=0).to_numpy(float)

    def stack(
        self, axes: Axes, base: Floats, mw: Floats, colour: str, label: str, **look: Any
    ) -> Floats:
        """Lay a band on ``base``, and return its top."""
        look |= {"facecolor": colour, "linewidth": 0, "label": label}
        axes.fill_between(self.edges.repeat(2)[1:-1], base.repeat(2), (base + mw).repeat(2), **look)
        return base + mw

    def line(self, axes: Axes, values: Any, colour: str, label: str, **look: Any) -> None:
        steps = np.r_[values, np.asarray(values)[-1]]
        look.setdefault("lw", 1.8)
        axes.step(self.edges, steps, where="post", color=colour, label=label, **look)

    def ends(self, level: Floats) -> tuple[Floats, Floats]:
        """A line through the ends of the periods. A cycle begins at the level at which it ends."""
        x, y = self.periods.astype(float), level
        for start in reversed(range(0, len(self), self._cycle)):
            if self.edges[start] % self._cycle == 0 and start + self._cycle <= len(self):
                x = np.insert(x, start, [np.nan, self.edges[start]])
                y = np.insert(y, start, [np.nan, level[start + self._cycle - 1]])
        return x, y

    def mark_cycles(self, axes: Axes, named: bool) -> None:
        axes.set_xlim(self.edges[0], self.edges[-1])
        starts = self.edges[:-1][self.edges[:-1] % self._cycle == 0]
        if self._cycle == 1 or starts.size > 31:
            return
        for start in starts[starts > self.edges[0]]:
            axes.axvline(start, color=style.INK, linewidth=1.1, zorder=4)
        for start in starts if named and starts.size <= 14 else ():
            axes.annotate(
                self._cycle_name(start, briefly=starts.size > 4),
                (start, 1),
                (5, -3),
                xycoords=axes.get_xaxis_transform(),
                textcoords="offset points",
                va="top",
                size=11,
                color=style.GREY,
            )

    def label(self, axes: Axes) -> None:
        steps = 1, 2, 3, 6, 12, 24, 48
        step = next(step for step in steps if len(self) <= step * _MOST_TICKS)
        starts = self.edges[:-1:step]
        if self._scenario.timestamps:
            axes.set_xticks(starts, _times([self._scenario.timestamps[x] for x in starts]))
            axes.set_xlabel("Time")
        else:
            axes.set_xticks(starts + 0.5, [f"{start + 1:,}" for start in starts])
            axes.set_xlabel("Period")

    def _cycle_name(self, start: int, briefly: bool) -> str:
        weights = np.broadcast_to(self._scenario.weight, self._scenario.periods)
        weights, parts = weights[start : start + self._cycle], []
        if self._cycle < self._scenario.periods:
            number = start // self._cycle + 1
            parts.append(f"{number}" if briefly else f"Cycle {number}")
        if (weights != 1).any() and not briefly:
            hours = f"{weights.sum():,.6g}"
            parts.append(f"{'for' if parts else 'For'} {hours} hour{'s' * (hours != '1')}")
        return ", ".join(parts)


def _times(stamps: list[str]) -> list[str]:
    """The clock time, with the date under it wherever that changes."""
    labels, last_date = [], None
    for stamp in stamps:
        date, _, time = stamp.replace("T", " ").partition(" ")
        lines = [time[:5], date * (date != last_date)]
        labels.append("\n".join(style.plain(line, 12) for line in lines if line))
        last_date = date
    return labels
