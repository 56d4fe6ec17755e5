"""A run as a GIF for slides: the market clears, and the plants' power changes hands."""

import io
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke
from matplotlib.ticker import LogLocator, NullLocator
from PIL import Image

from reshuffle.market.accounts.tables import TRACE_MW
from reshuffle.market.arrays import Floats, total_by
from reshuffle.market.errors import InputError
from reshuffle.runs.figures import style
from reshuffle.runs.figures.contracts import BUYERS
from reshuffle.runs.figures.stages import mark_stages, stage_title
from reshuffle.runs.results.result import Result
from reshuffle.runs.results.stage import implied_carbon_price
from reshuffle.runs.ties.spans import is_wide, span_words

_SIZE, _DPI = (12.8, 7.2), 100
_FRAMES, _POINTS = 70, 300  # in all, shared among the stages; the points are those of a line
_MOST_BARS, _MOST_LINES = 30, 60
_MILLISECONDS, _PAUSE = 130, 2600  # of a frame, and of a stage's last one
_COLOURS = 64


def animation(result: Result) -> bytes:
    """Prices, the largest residual and emissions by round, above each plant's sales."""
    if result.trajectory is None or not result.rounds:
        raise InputError("A central solution has no rounds to animate. Use a folder from run.")
    with style.in_force():
        scene = _Scene(result)
        images = list(scene.images())
    # One palette for all frames lets the file hold only the pixels that change.
    sample = Image.fromarray(np.vstack([np.asarray(images[n]) for n in scene.pauses[[0, -1]]]))
    palette = sample.quantize(_COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=2)
    first, *others = (x.quantize(palette=palette, dither=Image.Dither.NONE) for x in images)
    durations = [_PAUSE if n in scene.pauses else _MILLISECONDS for n in range(len(images))]
    file = io.BytesIO()
    first.save(file, "GIF", save_all=True, append_images=others, duration=durations, loop=0)
    return file.getvalue()


class _Scene:
    """The axes are drawn once. What moves is drawn over them for each frame."""

    def __init__(self, result: Result) -> None:
        assert result.trajectory
        self._result, self._roster = result, result._setup.roster
        self.ends = np.cumsum([stage.rounds for stage in result.stages])
        logged = np.array(result.trajectory.rounds)
        self.frames = _thinned(logged, self.ends, _FRAMES)
        self.pauses = np.flatnonzero(np.isin(self.frames, self.ends))  # among the frames
        self._rounds = np.union1d(self.frames, _thinned(logged, self.ends, _POINTS))
        self._kinds = [x if x in BUYERS else "consumer" for x in self._roster.buyer_kinds]
        if not (inside := result._setup.horizon.coverage.inside).all():
            places = zip(self._kinds, inside[self._roster.buyer_bus], strict=True)
            self._kinds = ["inside" if x == "consumer" and within else x for x, within in places]
        self._picture = picture = style.Picture(figsize=_SIZE, dpi=_DPI)
        picture.set_layout_engine("none")
        self._canvas = FigureCanvasAgg(picture)
        edges: dict[str, Any] = {"left": 0.06, "right": 0.98}
        row = picture.add_gridspec(1, 3, top=0.825, bottom=0.555, wspace=0.24, **edges)
        top = [picture.add_subplot(row[number]) for number in range(3)]
        below = picture.add_subplot(picture.add_gridspec(top=0.425, bottom=0.1, **edges)[0])
        self._lines: list[tuple[LineCollection, Floats, Floats]] = []
        self._draw_prices(top[0])
        self._draw_residual(top[1])
        self._draw_emissions(top[2])
        for axes in top:
            mark_stages(axes, result)
            axes.set_xlabel("Round", labelpad=1, size=11.5, color=style.GREY)
        self._draw_sales(below)
        self._title = picture.text(0.015, 0.94, "", size=20, weight="bold")
        self._caption = picture.text(0.015, 0.895, "", size=14, color=style.GREY)
        self._status = picture.text(0.98, 0.94, "", size=17, weight="bold", ha="right")

    def _draw_prices(self, axes: Axes) -> None:
        """The mean price on each buyer's contracts, while it buys anything."""
        assert self._result.trajectory
        weight, paid = self._result._setup.horizon.weight, []
        for state in map(self._result.trajectory._block_state, self._rounds):
            mw, bill = (weight @ (state.bought * x).sum(axis=1) for x in (1, state.contract_price))
            paid.append(bill / np.where(mw > TRACE_MW * weight.sum(), mw, np.nan))
        prices = np.array(paid)[:, -_MOST_LINES:]  # the datacenters come last
        kinds = self._kinds[-_MOST_LINES:]
        widths = [2.2 if kind == "hyperscaler" or len(kinds) < 6 else 1.2 for kind in kinds]
        colours = [style.GREY if kind == "consumer" else BUYERS[kind][1] for kind in kinds]
        self._add_lines(axes, self._rounds, prices, colours, widths)
        axes.set(title="What each buyer pays ($/MWh)", ylim=self._span_of(prices, self._rounds))

    def _draw_residual(self, axes: Axes) -> None:
        tolerance, history = self._result.settings["tolerance"], self._result.history
        residual = history[["residual"]].to_numpy().clip(tolerance / 20, 1e30)
        self._add_lines(axes, history["round"].to_numpy(), residual, [style.VERMILION], [2.2])
        axes.axhline(tolerance, color=style.INK, linestyle="--", linewidth=1)
        axes.annotate("tolerance", (0, tolerance), (4, 4), textcoords="offset points", size=11)
        axes.set(title="The largest residual", yscale="log")
        axes.set_ylim(tolerance / 30, 3 * max(residual.max(), tolerance))
        axes.yaxis.set(major_locator=LogLocator(numticks=4), minor_locator=NullLocator())

    def _draw_emissions(self, axes: Axes) -> None:
        history, lines = self._result.history, {"system": ("All plants", style.INK)}
        if self._roster.hyperscalers:
            lines["workload"] = "Datacenters' books", style.BLUE
        rounds, tonnes = history["round"].to_numpy(), history[[f"{x}_t" for x in lines]].to_numpy()
        self._add_lines(axes, rounds, tonnes, [x for _, x in lines.values()], [2.2])
        axes.set(title="Emissions (t)", ylim=self._span_of(tonnes, rounds))
        style.thousands(axes.yaxis)
        font: dict[str, Any] = {"size": 12.5, "weight": "bold", "ha": "right"}
        font["path_effects"] = [withStroke(linewidth=4, foreground="white")]
        self._tonnes = {
            key: (name, axes.text(0.97, y, "", color=colour, transform=axes.transAxes, **font))
            for (key, (name, colour)), y in zip(lines.items(), (0.89, 0.36), strict=False)
        }

    def _draw_sales(self, axes: Axes) -> None:
        """A bar for each plant, or for each group of them where there are many."""
        assert self._result.trajectory
        horizon, plants = self._result._setup.horizon, self._roster.plant_rows
        rates = np.average(horizon.emission_rate[:, plants], axis=0, weights=horizon.weight)
        groups = np.array_split(rates.argsort(kind="stable"), min(rates.size, _MOST_BARS))
        kinds = [kind for kind in BUYERS if kind in self._kinds]
        kind_of, self._sales = np.array([kinds.index(x) for x in self._kinds]), {}
        for number in self.frames:
            sold = self._result.trajectory._block_state(number).sold[:, plants]
            mw = total_by(kind_of, np.average(sold, axis=0, weights=horizon.weight), len(kinds))
            self._sales[number] = np.array([mw[group].sum(axis=0) for group in groups]).T
        self._bars = [
            axes.bar(range(len(groups)), 0, 0.8, label=BUYERS[x][0], color=BUYERS[x][1], snap=True)
            for x in kinds
        ]
        labels = [f"{rates[group].mean():,.0f}" for group in groups]
        if rates.size <= 10:
            names = (style.plain(self._roster.generators[group[0]], 12) for group in groups)
            labels = [f"{name} · {rate}" for name, rate in zip(names, labels, strict=True)]
        axes.set_xticks(range(len(groups)), labels, size=11)
        tallest = max(self._sales[n].sum(axis=0).max() for n in self.frames[self.pauses])
        whose = "each plant's power" if len(groups) == rates.size else "power, by group of plants"
        unit = "MW" if len(horizon) == 1 else "mean MW"
        axes.set(title=f"Who buys {whose} ({unit})", ylim=(0, 1.05 * tallest or 1))
        axes.set_xlim(-0.6, len(groups) - 0.4)
        words = "Emission rate (kg/MWh), cleanest first. Buyers who do not mind could swap sellers."
        axes.set_xlabel(words, size=11.5, color=style.GREY)
        axes.grid(axis="x", visible=False)
        style.thousands(axes.yaxis)
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, borderpad=0, handlelength=1)

    def _add_lines(
        self, axes: Axes, rounds: Floats, series: Floats, colours: list[str], widths: list[float]
    ) -> None:
        lines = LineCollection([], colors=colours, linewidths=widths)
        axes.add_collection(lines, autolim=False)
        self._lines.append((lines, rounds, series))

    def _span_of(self, series: Floats, rounds: Floats) -> tuple[float, float]:
        """A scale that shows where the lines settle, and lets the wildest swings run off."""
        known = np.r_[series[np.isfinite(series)], 0]
        shown = np.r_[np.percentile(known, [3, 90]), series[np.isin(rounds, self.ends)].ravel(), 0]
        low, span = np.nanmin(shown), max(np.nanmax(shown) - np.nanmin(shown), 1)
        return low - 0.04 * span, low + 1.3 * span

    def images(self) -> Iterator[Image.Image]:
        moving: list[Artist] = [self._title, self._caption, self._status]
        moving += [lines for lines, *_ in self._lines]
        moving += [text for _, text in self._tonnes.values()]
        moving += [bar for bars in self._bars for bar in bars]
        self._move_to(self.frames[-1])
        self._picture.supply_fonts()
        for artist in moving:
            artist.set_animated(True)
        self._canvas.draw()
        background = self._canvas.copy_from_bbox(self._picture.bbox)
        for number in self.frames:
            self._canvas.restore_region(background)
            self._move_to(number)
            for artist in moving:
                self._picture.draw_artist(artist)
            yield Image.fromarray(np.array(self._canvas.buffer_rgba())[..., :3])

    def _in_plain_words(self, delta: float) -> str:
        hyperscalers = self._result.scenario.hyperscalers
        if not hyperscalers or any(row.delta is not None for row in hyperscalers):
            return ""
        if delta == 1:
            return "Hyperscalers weigh only cost."
        return rf"Hyperscalers act as if a tonne of CO₂ cost {implied_carbon_price(delta):,.0f} \$."

    def _move_to(self, number: int) -> None:
        index = int(self.ends.searchsorted(number))
        stage, is_end = self._result.stages[index], number == self.ends[index]
        cleared = is_end and stage.status == "converged"
        change = style.plain(("then " if index else "") + stage_title(stage), 36)
        self._title.set_text(f"{style.plain(self._result.scenario.name, 18)}: {change}")
        self._caption.set_text(self._in_plain_words(stage.policy["delta"]))
        verdict = "cleared" if cleared else "NOT CONVERGED" if is_end else "trading"
        self._status.set_text(f"Round {number:,}: {verdict}")
        self._status.set_color(
            style.GREEN if cleared else style.VERMILION if is_end else style.GREY
        )
        for lines, rounds, series in self._lines:
            so_far = rounds <= number
            lines.set_segments([np.column_stack([rounds, x])[so_far] for x in series.T])
        spans = self._result.at_stage(index).ranges_t if cleared else {}
        for key, (name, text) in self._tonnes.items():
            tonnes = f"{self._result.history[f'{key}_t'].iloc[number - 1]:z,.0f}"
            if (span := spans.get(key)) and is_wide(span, 1):
                tonnes = span_words(span, 0)  # the equilibrium does not say where in this range
            text.set_text(f"{name}: {tonnes}")
        heights = self._sales[number]
        for bars, mw, tops in zip(self._bars, heights, heights.cumsum(axis=0), strict=True):
            for bar, height, top in zip(bars, mw, tops, strict=True):
                bar.set(y=top - height, height=height)


def _thinned(logged: np.ndarray, ends: np.ndarray, most: int) -> np.ndarray:
    """About ``most`` rounds. A stage keeps its last, and more of its first, in which most moves."""
    chosen, spacing = [], np.linspace(0, 1, max(most // ends.size, 2)) ** 1.5
    for rounds in np.split(logged, logged.searchsorted(ends[:-1], side="right")):
        few = rounds.size <= spacing.size
        chosen.append(rounds if few else rounds[(spacing * (rounds.size - 1)).round().astype(int)])
    return np.unique(np.concatenate(chosen))
