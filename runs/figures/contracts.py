"""Who buys each plant's power, before and after."""

import textwrap
from math import ceil

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from reshuffle.market.arrays import Floats
from reshuffle.runs.comparison.compare import Comparison, compare
from reshuffle.runs.comparison.words import change_words, with_range
from reshuffle.runs.figures import style
from reshuffle.runs.figures.style import Picture, styled
from reshuffle.runs.results.result import Result
from reshuffle.runs.results.stage import policy_label
from reshuffle.runs.ties.spans import is_wide

_MOST_BARS = 30
_TERMS_OF_MATCHING = "clean_share", "clean_rate", "new_only", "same_zone"
_BUYERS = {
    "hyperscaler": ("Hyperscalers", style.BLUE),
    "mdc": ("MDCs", style.ORANGE),
    "battery": ("Merchant batteries", style.PURPLE),
    "consumer": ("Consumers", style.PALE),
}


@styled
def contracts(before: Result, after: Result) -> Picture:
    """Each generator's sales by kind of buyer, cleanest first, summed over the hours."""
    change, plants = compare(before, after), _plants(before, after)
    rates = plants.to_numpy()
    groups = np.array_split(np.arange(rates.size), min(rates.size, _MOST_BARS))
    kinds = [
        kind
        for kind in _BUYERS
        if any(kind in x._setup.roster.buyer_kinds for x in (before, after))
    ]

    def sales(result: Result) -> Floats:
        sold = _sales(result).reindex(index=plants.index, columns=kinds, fill_value=0).to_numpy()
        return np.array([sold[group].sum(axis=0) for group in groups]).T

    title = (
        f"{style.subject(after)}: workload emissions {_workload_words(change, before, after)}; "
        f"system emissions {change_words(change, 'system')}"
    )
    picture = style.titled(title, before, after, size=(13, 3.4 + 0.175 * max(len(groups), 6)))
    body = style.subtitled(picture, f"Workload: from {with_range(before)} to {with_range(after)}")
    panels = body.subplots(1, 3, sharey=True)
    panels[1].sharex(panels[0])
    old, new = sales(before), sales(after)
    titles = _heading("Before", before, after), _heading("After", after, before)
    unit = "MW" if after._setup.horizon.weight.tolist() == [1] else "MWh"
    for axes, mw, heading in zip(
        panels, (old, new, new - old), (*titles, "Difference"), strict=True
    ):
        _stack(axes, mw, kinds)
        style.thousands(axes.xaxis)
        axes.locator_params(axis="x", nbins=3)
        axes.set(title=heading, xlabel=f"Power sold ({unit})")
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

    names, built = [], set(after.built["name"])
    for group in groups:
        name = f"{group.size} units" if group.size > 1 else plants.index[group[0]]
        new_mark = " (new)" * all(plant in built for plant in plants.index[group])
        names.append(f"{style.plain(name, 18)}{new_mark} · {rates[group].mean():,.0f}")
    panels[0].set_yticks(range(len(groups)), names, size=10.5 if len(groups) > 15 else 12)
    # On one line, the label would be taller than a chart of a few bars.
    label = "Generator · rate (kg/MWh)" if len(groups) > 12 else "Generator · rate\n(kg/MWh)"
    panels[0].set(ylabel=label, ylim=(len(groups) - 0.4, -0.6))
    picture.legend(*panels[2].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return picture


def _workload_words(change: Comparison, before: Result, after: Result) -> str:
    """Where ties leave the change itself open, the most that the books can show is still known."""
    old, new = (result.ranges_t["workload"] for result in (before, after))
    if old and new and old[0] < new[1] < old[1] - 1 and is_wide(old):
        return f"went from at most {ceil(old[1]):,} t to at most {ceil(new[1]):,} t"
    return change_words(change, "workload")


def _heading(when: str, result: Result, other: Result) -> str:
    """The policy of one result, where it differs from the other's."""
    own, others = result.stages[-1].policy, other.stages[-1].policy
    differences = {key: value for key, value in own.items() if value != others[key]}
    if differences.get("matching") == "none":
        differences = {key: x for key, x in differences.items() if key not in _TERMS_OF_MATCHING}
    words = f"{when}: {policy_label(differences)}" if differences else when
    return style.plain(textwrap.fill(words, 30, max_lines=3, placeholder="…"), 100)


def _plants(*results: Result) -> pd.Series:
    """The emission rate of each plant that is in either result, cleanest first."""
    rates: dict[str, float] = {}
    for result in results:
        horizon, names = result._setup.horizon, result._setup.roster.generators
        mean = np.average(horizon.emission_rate, axis=0, weights=horizon.weight)
        rates |= zip(names, mean[: len(names)], strict=True)
    return pd.Series(rates).sort_values(kind="stable")


def _sales(result: Result) -> pd.DataFrame:
    """What each plant sold to each kind of buyer, with every period counted for its hours."""
    roster = result._setup.roster
    sold = np.tensordot(result._setup.horizon.weight, result._state.sold, axes=1)
    by_buyer = pd.DataFrame(sold[roster.plant_rows].T, roster.buyer_kinds, roster.generators)
    return by_buyer.groupby(level=0).sum().T


def _stack(axes: Axes, mw: Floats, kinds: list[str]) -> None:
    """Bars by kind of buyer: gains stack to the right, and losses to the left."""
    right, left = np.zeros((2, mw.shape[1]))
    for row, kind in zip(mw, kinds, strict=True):
        label, colour = _BUYERS[kind]
        axes.barh(
            range(row.size), row, 0.75, np.where(row >= 0, right, left), color=colour, label=label
        )
        right, left = right + np.maximum(row, 0), left + np.minimum(row, 0)
