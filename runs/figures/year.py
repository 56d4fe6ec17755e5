"""A long run at a glance: its output by day, and the price and the carbon of every period."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Colormap

from reshuffle.market.arrays import Floats
from reshuffle.market.errors import InputError
from reshuffle.runs.figures import style
from reshuffle.runs.figures.style import Picture, styled
from reshuffle.runs.long.calendar import Calendar
from reshuffle.runs.long.headlines import how_found
from reshuffle.runs.long.result import LongResult

_BAND_COLOURS = style.SKY, "#e3c55f", "#8c3d10"


@styled
def year(result: LongResult) -> Picture:
    """A long run's output, prices and emissions through all its periods."""
    if not isinstance(result, LongResult):
        raise InputError("year draws a long run, as run_long gives. For this result, use day.")
    calendar = Calendar(result)
    has_datacenters = bool(calendar.periods["datacenter_mw"].any())
    heights = [1.25, 1, 1, 1.25][: 3 + has_datacenters]
    title = f"{style.plain(result.name)}: power, prices and carbon"
    picture = style.titled(
        f"{title} in {len(calendar.periods):,} periods", result, size=(13, 1 + 2.6 * len(heights))
    )
    gaps = " Periods that did not clear are blank." * (not result.converged)
    body = style.subtitled(picture, f"{style.plain(how_found(result), 240)}{gaps}")
    panels = body.subplots(len(heights), sharex=True, height_ratios=heights)

    _output(panels[0], calendar)
    _every_period(panels[1], calendar, "price", colormaps["magma_r"], "$/MWh")
    panels[1].set_title("The mean nodal price in every period")
    _every_period(panels[2], calendar, "rate", style.CLEAN_TO_DIRTY, "kg/MWh")
    panels[2].set_title("The system's emission rate in every period")
    if has_datacenters:
        _datacenters(panels[3], calendar, Calendar(result, 0) if len(result.stages) > 1 else None)
    ticks = calendar.column_ticks()
    panels[-1].set_xticks(list(ticks), list(ticks.values()), ha="left")
    panels[-1].set(xlim=(0, calendar.width), xlabel="" if calendar.timestamps else "Period")
    return picture


def _steps(calendar: Calendar, figure: str) -> tuple[Floats, Floats]:
    """Each column's mean, as a level line from its left edge to its right."""
    return np.repeat(np.arange(calendar.width + 1.0), 2)[1:-1], np.repeat(calendar.means(figure), 2)


def _legend(axes: Axes, title: str) -> None:
    axes.set_title(title, pad=27)
    axes.legend(
        loc="lower left", bbox_to_anchor=(0, 1), ncols=4, borderaxespad=0.1, borderpad=0.1,
        handlelength=1.3, columnspacing=1.5,
    )  # fmt: skip
    style.thousands(axes.yaxis)


def _output(axes: Axes, calendar: Calendar) -> None:
    bands = calendar.bands | {"unused_clean_mw": "Clean, but unused"}
    base = np.zeros(2 * calendar.width)
    for (figure, label), colour in zip(bands.items(), (*_BAND_COLOURS, style.PALE), strict=True):
        x, mw = _steps(calendar, figure)
        axes.fill_between(x, base, base + mw, color=colour, linewidth=0, label=label)
        base = base + mw
    axes.set(ylabel="MW", ylim=(0, None))
    _legend(axes, f"Output by the plants' emission rate: the mean of each {calendar.column_name}")


def _every_period(
    axes: Axes, calendar: Calendar, figure: str, colours: Colormap, unit: str
) -> None:
    """A few spikes would leave all else one colour, so the scale leaves out the extreme 0.5%."""
    cells = calendar.grid(figure)
    known = cells[np.isfinite(cells)]
    low, high = np.percentile(known, [0.5, 99.5]) if known.size else (0, 1)
    high = max(high, low + 1)
    extent = 0, calendar.width, calendar.height, 0
    image = axes.imshow(
        cells, colours, aspect="auto", vmin=low, vmax=high, extent=extent, interpolation="none"
    )
    ticks = calendar.row_ticks()
    axes.set_yticks(list(ticks), list(ticks.values()))
    axes.set_ylabel("Time of day" if calendar.by_day else "Period in column")
    axes.grid(False)
    scale = axes.inset_axes((1.012, 0, 0.014, 1))
    axes.figure.colorbar(image, scale, label=style.plain(unit), extend="both")


def _datacenters(axes: Axes, calendar: Calendar, first_stage: Calendar | None) -> None:
    """The tonnes are drawn as bands, because the equilibrium may leave them open."""
    if first_stage:
        _band(axes, first_stage, "workload", "On their books in stage 1", style.PALE)
    _band(axes, calendar, "workload", "On their books", style.BLUE)
    if calendar.caused_is_determined:
        steps = _steps(calendar, "caused_t")
        axes.plot(*steps, color=style.VERMILION, lw=1.6, label="Really caused")
    elif calendar.caused_has_range:
        _band(axes, calendar, "caused", "Really caused", style.VERMILION)
    axes.set_ylabel("t of CO₂ an hour")
    _legend(axes, f"The datacenters' emissions: the mean of each {calendar.column_name}")


def _band(axes: Axes, calendar: Calendar, figure: str, label: str, colour: str) -> None:
    (x, low), (_, high) = (_steps(calendar, f"{figure}_{end}_t") for end in ("low", "high"))
    if np.isnan(low).all():
        low = high = _steps(calendar, f"{figure}_t")[1]
        label += " (one example)"
    elif np.nanmax(high - low) > 0.01:
        label += " (range)"
    layer = 1 if figure == "caused" else 2  # its range may be wide enough to hide the others
    axes.fill_between(x, low, high, label=label, fc=(colour, 0.4), ec=colour, lw=1.2, zorder=layer)
