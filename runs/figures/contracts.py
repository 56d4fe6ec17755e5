"""Who buys each plant's power, before and after."""

import numpy as np
from matplotlib.axes import Axes

from reshuffle.market.arrays import Floats
from reshuffle.runs.analysis.compare import changed, compare, with_range
from reshuffle.runs.figures import style
from reshuffle.runs.figures.style import Picture, styled
from reshuffle.runs.result import Result
from reshuffle.runs.stage import policy_label

_MOST_BARS = 30
_BUYERS = {"Hyperscalers": style.BLUE, "MDCs": style.ORANGE, "Consumers": style.PALE}


@styled
def contracts(before: Result, after: Result) -> Picture:
    """Each generator's sales by kind of buyer, cleanest first, summed over the periods."""
    change, roster = compare(before, after), after._setup.roster
    rates = np.mean([period.emission_rate for period in after._setup.periods], axis=0)
    groups = np.array_split(rates.argsort(kind="stable"), min(rates.size, _MOST_BARS))
    columns = roster.hyperscaler_columns, roster.mdc_columns, roster.consumer_columns

    def sales(result: Result) -> Floats:
        sold = np.sum([state.sold for state in result._states], axis=0)
        return np.array([[sold[group, kind].sum() for group in groups] for kind in columns])

    title = (
        f"{style.subject(after)}: workload emissions {changed(change.workload_change_t)}; "
        f"system emissions {changed(change.system_change_t)}"
    )
    picture = style.titled(title, before, after, size=(13, 3.4 + 0.175 * max(len(groups), 6)))
    body = picture.add_subfigure(picture.add_gridspec()[0])
    body.suptitle(
        f"Workload: from {with_range(before)} to {with_range(after)}",
        x=0.01,
        ha="left",
        size=13,
        color=style.GREY,
    )
    panels = body.subplots(1, 3, sharey=True)
    panels[1].sharex(panels[0])
    old, new = sales(before), sales(after)
    was, now = (result.stages[-1].policy for result in (before, after))
    keys = [key for key in now if now[key] != was[key]] or ["delta"]
    titles = [
        f"{when}: {policy_label({key: policy[key] for key in keys})}"
        for when, policy in (("Before", was), ("After", now))
    ]
    unit = "MW" if after.scenario.periods == 1 else "MWh"
    for axes, mw, heading in zip(
        panels, (old, new, new - old), (*titles, "Difference"), strict=True
    ):
        _stack(axes, mw)
        axes.set(title=style.plain(heading, 36), xlabel=f"Power sold ({unit})")
        axes.grid(axis="y", visible=False)
    panels[2].plot(
        (new - old).sum(axis=0),
        range(len(groups)),
        "D",
        color=style.INK,
        markersize=4.5,
        label="Change in the plant's output",
    )
    panels[2].axvline(0, color=style.GREY, linewidth=1)
    reach = 1.08 * max(
        np.maximum(new - old, 0).sum(axis=0).max(),
        np.maximum(old - new, 0).sum(axis=0).max(),
        1e-3 * new.max(),
        1e-9,
    )
    panels[2].set(xlabel=f"Change in sales ({unit})", xlim=(-reach, reach))

    names = []
    for group in groups:
        name = f"{group.size} units" if group.size > 1 else roster.generators[group[0]]
        names.append(f"{style.plain(name, 18)} · {rates[group].mean():,.0f}")
    panels[0].set_yticks(range(len(groups)), names, size=10.5 if len(groups) > 15 else 12)
    # On one line, the label would be taller than a chart of a few bars.
    label = "Generator · rate (kg/MWh)" if len(groups) > 12 else "Generator · rate\n(kg/MWh)"
    panels[0].set(ylabel=label, ylim=(len(groups) - 0.4, -0.6))
    picture.legend(*panels[2].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return picture


def _stack(axes: Axes, mw: Floats) -> None:
    """Bars by kind of buyer: gains stack to the right, and losses to the left."""
    right, left = np.zeros((2, mw.shape[1]))
    for row, (label, colour) in zip(mw, _BUYERS.items(), strict=True):
        axes.barh(
            range(row.size), row, 0.75, np.where(row >= 0, right, left), color=colour, label=label
        )
        right, left = right + np.maximum(row, 0), left + np.minimum(row, 0)
