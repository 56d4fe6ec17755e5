"""The market hour by hour: who makes the power, what it costs, and what the datacenters do."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from reshuffle.runs.figures import style
from reshuffle.runs.figures.hours import Hours
from reshuffle.runs.figures.plants import plant_layers
from reshuffle.runs.figures.style import Picture, styled
from reshuffle.runs.results.result import Result

_MOST_DATACENTERS, _MOST_LINES = 4, 6
_SLIGHT_MW = 0.01
_WIDE_PRICE = 0.5  # $/MWh; a narrower band could not be seen


@styled
def day(result: Result, period: int | str = 1) -> Picture:
    """Output by plant, prices, each datacenter's load, and the batteries, period by period.

    Of more than two weeks of periods, it shows the week that holds ``period``.
    """
    hours = Hours(result.scenario, style.period_index(result, period))
    datacenters, levels = (
        _datacenters(result),
        hours.pivot(result.batteries, "battery", "level_mwh"),
    )
    levels = levels.loc[:, levels.max() > _SLIGHT_MW]
    heights = [3.3, 1.8, *[1.8] * len(datacenters), *[1.6] * (not levels.empty)]
    title = f"{style.subject(result)}{hours.excerpt}, {style.stage_name(result)}"
    picture = style.titled(title, result, size=(13, 1.4 + sum(heights)))
    panels = picture.subplots(len(heights), sharex=True, height_ratios=heights)

    _output(panels[0], result, hours)
    _prices(panels[1], result, hours)
    for axes, (heading, names) in zip(panels[2:], datacenters.items(), strict=False):
        _load(axes, result, hours, names)
        axes.set_title(heading)
    if not levels.empty:
        _levels(panels[-1], levels, hours)
    for axes in panels:
        style.thousands(axes.yaxis)
        hours.mark_cycles(axes, named=axes is panels[0])
        handles, labels = axes.get_legend_handles_labels()
        order = slice(None, None, -1 if axes is panels[0] else 1)  # as the layers lie
        axes.legend(
            handles[order],
            labels[order],
            loc="upper left",
            bbox_to_anchor=(1, 1),
            fontsize=10.5,
            labelspacing=0.3,
            borderpad=0,
        )
    hours.label(panels[-1])
    note = "Where costs tie, this is one of several schedules that clear the market."
    picture.supxlabel(note, x=0.01, ha="left", size=11, color=style.GREY)
    picture.align_ylabels()
    return picture


def _output(axes: Axes, result: Result, hours: Hours) -> None:
    top = np.zeros(len(hours))
    for layer in plant_layers(result, hours.pivot(result.generators, "generator", "mw")):
        hatch = {"hatch": "///", "edgecolor": "#ffffff80"} if layer.new else {}
        top = hours.stack(axes, top, layer.mw, layer.colour, layer.label, **hatch)
    merchants = result.batteries[result.batteries["owner"] == ""]
    charge, discharge = (hours.total(merchants, x) for x in ("charge_mw", "discharge_mw"))
    if discharge.max() > _SLIGHT_MW:
        top = hours.stack(axes, top, discharge, style.PURPLE, "Merchant batteries, selling")
        hours.stack(axes, 0 * top, -charge, style.PURPLE, "Merchant batteries, buying", alpha=0.45)
    axes.set(title="Output by plant, cleanest first (rates in kg/MWh)", ylabel="Power (MW)")
    axes.set_ylim(-1.1 * charge.max(), 1.14 * top.max() or 1)


def _prices(axes: Axes, result: Result, hours: Hours) -> None:
    prices = hours.pivot(result._table("buses"), "bus", "price")
    if prices.shape[1] <= _MOST_LINES:
        # Earlier lines are wider, so that buses with one price can all be seen.
        for number, (bus, price) in enumerate(prices.items()):
            width = 1.6 + 1.1 * (prices.shape[1] - 1 - number)
            hours.line(axes, price, style.PALETTE[number], f"Bus {style.plain(bus)}", lw=width)
    else:
        low, high = prices.min(axis=1).to_numpy(), prices.max(axis=1).to_numpy()
        hours.stack(axes, low, high - low, style.SKY, "Cheapest to dearest bus", alpha=0.4)
        hours.line(axes, prices.median(axis=1), style.BLUE, "Median bus")
    _open_prices(axes, result, hours)
    low, high = axes.dataLim.intervaly if np.isfinite(axes.dataLim.intervaly).all() else (0, 1)
    axes.set(title="Nodal prices" + style.unknown_price_ranges(result), ylabel=r"Price (\$/MWh)")
    axes.set_ylim(min(1.1 * low, 0), max(1.1 * high, 1))


def _open_prices(axes: Axes, result: Result, hours: Hours) -> None:
    """Hatch the prices that would clear the market just as well, in periods that have several."""
    low, high = (hours.pivot(result.buses, "bus", f"price_{end}") for end in ("low", "high"))
    wide = high - low > _WIDE_PRICE
    if wide.any(axis=None):
        least, most = low[wide].min(axis=1).to_numpy(), high[wide].max(axis=1).to_numpy()
        look = {"hatch": "///", "edgecolor": style.GREY, "alpha": 0.35}
        hours.stack(axes, least, most - least, style.PALE, "Other prices that clear", **look)


def _datacenters(result: Result) -> dict[str, list[str]]:
    """Each panel's title, and the buyers in it. Where there are many, they share panels."""
    roster = result._setup.roster
    clouds = {_titled(x, "hyperscaler"): [x] for x in roster.hyperscalers}
    mdcs = {_titled(x, "MDC"): [x] for x in roster.mdcs}
    if len(mdcs) > 1 and len(clouds) + len(mdcs) > _MOST_DATACENTERS:
        mdcs = {f"All {len(mdcs)} MDCs": list(roster.mdcs)}
    if len(clouds) > _MOST_DATACENTERS:
        clouds = {f"All {len(clouds)} hyperscalers": list(roster.hyperscalers)}
    return clouds | mdcs


def _titled(name: str, kind: str) -> str:
    return style.plain(name, 80) + ("" if kind.lower() in name.lower() else f" ({kind})")


def _load(axes: Axes, result: Result, hours: Hours, names: list[str]) -> None:
    buyers = result.buyers[result.buyers["buyer"].isin(names)]
    batches = result.batches[result.batches["hyperscaler"].isin(names)]
    batteries = result.batteries[result.batteries["owner"].isin(names)]
    work, bought = hours.total(buyers, "work_mw"), hours.total(buyers, "mw")
    top = hours.stack(axes, 0 * work, work, "#b9dcf2", "Work run here")
    free = np.maximum(work - bought, 0)  # an MDC has no battery, so this is its curtailed supply
    if names[0] in result._setup.roster.mdcs and free.max() > _SLIGHT_MW:
        hours.stack(axes, work - free, free, "#9fdcc6", "Of which on curtailed power")
    for column, colour, label in [
        ("leased_mw", style.ORANGE, "Work leased to MDCs"),
        ("dropped_mw", style.PALE, "Work dropped"),
    ]:
        if (mw := hours.total(batches, column)).max() > _SLIGHT_MW:
            top = hours.stack(axes, top, mw, colour, label)
    hours.line(axes, bought, style.BLUE, "Power bought")
    arriving = hours.total(batches, "load_mw")
    if len(batches) and np.abs(arriving - top).max() > _SLIGHT_MW:
        hours.line(axes, arriving, style.INK, "Work arriving", lw=1.2, linestyle="--")
    charging = hours.total(batteries, "charge_mw") - hours.total(batteries, "discharge_mw")
    if np.abs(charging).max() > _SLIGHT_MW:
        hours.line(axes, charging, style.PURPLE, "Battery: charging +, discharging −")
    highest = max(top.max(), bought.max(), arriving.max(), 10 * _SLIGHT_MW)
    axes.set(
        ylabel="Power (MW)", ylim=(1.1 * charging.min(initial=0) - 0.03 * highest, 1.1 * highest)
    )


def _levels(axes: Axes, levels: pd.DataFrame, hours: Hours) -> None:
    if levels.shape[1] > _MOST_LINES:
        levels = levels.sum(axis=1).to_frame(f"All {levels.shape[1]} batteries")
    colours = style.PURPLE, style.GREEN, style.BLUE, style.ORANGE, style.VERMILION, style.INK
    for (name, level), colour in zip(levels.items(), colours, strict=False):
        axes.plot(*hours.ends(level.to_numpy()), color=colour, label=style.plain(name))
    axes.set(title="Energy in the batteries", ylabel="Stored (MWh)")
    axes.set_ylim(0, 1.12 * levels.max(axis=None))
