"""The grid, with its nodal prices and the lines that bind."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from reshuffle.market.grid.geography import bus_positions
from reshuffle.runs.figures import style
from reshuffle.runs.figures.style import Picture, styled
from reshuffle.runs.results.result import Result
from reshuffle.runs.ties.spans import is_wide, span_words

_MOST_LABELS, _MOST_WITH_CENTS = 40, 6


@styled
def network(result: Result, period: int | str = 1) -> Picture:
    """Buses coloured by nodal price, and lines as wide as their flows."""
    period = style.period_index(result, period) + 1
    roster = result._setup.roster
    grid, places = roster.network, bus_positions(result.scenario, roster.network)
    lines, buses = (table[table["period"] == period] for table in (result.lines, result.buses))
    flow, binding, price = (
        lines["flow_mw"].abs().to_numpy(),
        lines["binding"].to_numpy(bool),
        buses["price"].to_numpy(),
    )
    title = f"{style.subject(result, period)}, {style.stage_name(result)}"
    in_a_row = np.ptp(places[:, 1]) <= 0.01 * np.ptp(places[:, 0])
    picture = style.titled(title, result, size=(13, 4.2 if in_a_row else 7.3))
    axes = picture.subplots()
    heading = "Nodal prices (bus · \\$/MWh) and binding lines"
    axes.set_title(heading + style.unknown_price_ranges(result), color=style.GREY)
    axes.set_axis_off()
    axes.margins(0.06, 0.09)

    small, most = len(grid.buses) <= _MOST_LABELS, flow.max(initial=0) or 1.0
    ends = np.stack([places[grid.starts], places[grid.ends]], axis=1)
    widths = (0.8 + 5 * flow / most) * (1 if small else 0.6)
    axes.add_collection(
        LineCollection(list(ends[~binding]), colors=style.PALE, linewidths=widths[~binding])
    )
    axes.add_collection(
        LineCollection(list(ends[binding]), colors=style.VERMILION, linewidths=widths[binding] + 2)
    )
    size = 420 if small else max(9000 / len(grid.buses), 12)
    known = price[np.isfinite(price)] if np.isfinite(price).any() else np.zeros(1)
    low, high = np.percentile(known, [0, 100] if small else [2, 98])
    dots = axes.scatter(
        places[:, 0],
        places[:, 1],
        s=size,
        c=price,
        cmap=colormaps["cividis"].with_extremes(bad=style.PALE),
        vmin=low - 0.5,
        vmax=high + 0.5,
        edgecolors="white",
        zorder=3,
        plotnonfinite=True,
    )
    picture.colorbar(
        dots,
        label="Nodal price ($/MWh)",
        shrink=0.75,
        pad=0.01,
        extend="neither" if small else "both",
    )

    keys = [
        Line2D([], [], color=style.PALE, linewidth=4, label=f"Flow (widest: {most:,.0f} MW)"),
        Line2D([], [], color=style.VERMILION, linewidth=4, label="At its limit"),
    ]
    standing = result.batteries["size_mw"].to_numpy()[: len(roster.batteries)] > 0.01
    for label, at, marker, colour, scale in [
        ("Hyperscaler", roster.buyer_bus[roster.hyperscaler_columns], "s", style.BLUE, 1),
        ("MDC", roster.buyer_bus[roster.mdc_columns], "D", style.GREEN, 1),
        ("Battery", roster.battery_bus[standing], "o", style.PURPLE, 2.2),
    ]:
        if at.size:
            axes.scatter(
                places[at, 0],
                places[at, 1],
                s=scale * (1.5 * size + 90),
                marker=marker,
                facecolors="none",
                edgecolors=colour,
                linewidths=2.2,
                zorder=4,
            )
            keys.append(
                Line2D(
                    [],
                    [],
                    marker=marker,
                    markersize=11,
                    markeredgewidth=2,
                    color=colour,
                    fillstyle="none",
                    linestyle="",
                    label=label,
                )
            )
    if small:
        box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}
        for name, place, dollars in zip(grid.buses, places, _labels(result, buses), strict=True):
            text = style.plain(name, 14) + (f" · {dollars}" if dollars else "")
            axes.annotate(
                text,
                place,
                (0, -23),
                textcoords="offset points",
                ha="center",
                va="top",
                size=11.5,
                bbox=box,
            )
    picture.legend(handles=keys, loc="outside lower center", ncols=5)
    return picture


def _labels(result: Result, buses: pd.DataFrame) -> list[str]:
    """Each bus's price, or its range where the equilibrium leaves it open."""
    labels, digits = [], 2 if len(buses) <= _MOST_WITH_CENTS else 0
    for bus in buses.fillna({"price_low": -np.inf, "price_high": np.inf}).itertuples():
        span = bus.price_low, bus.price_high
        shown = (
            span
            if result._all.detailed and is_wide(span, 10.0**-digits)
            else (bus.price, bus.price)
        )
        labels.append(span_words(shown, digits) if np.isfinite(bus.price) else "")
    return labels
