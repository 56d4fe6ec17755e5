"""Who buys each plant's power, before and after."""

import textwrap
from itertools import compress
from math import ceil

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from reshuffle.market.arrays import Floats
from reshuffle.runs.comparison.border_words import change_in_words
from reshuffle.runs.comparison.compare import Comparison, compare
from reshuffle.runs.comparison.side import Side
from reshuffle.runs.comparison.words import change_words, with_range
from reshuffle.runs.figures import style
from reshuffle.runs.figures.style import Picture, styled
from reshuffle.runs.results.result import Result
from reshuffle.runs.results.stage import policy_label
from reshuffle.runs.ties.spans import is_wide

_MOST_BARS = 30
_TERMS_OF_MATCHING = "clean_share", "clean_rate", "new_only", "same_zone"
BUYERS = {
    "hyperscaler": ("Hyperscalers", style.BLUE),
    "mdc": ("MDCs", style.ORANGE),
    "battery": ("Merchant batteries", style.PURPLE),
    "picky": ("Your own buyers", style.GREEN),
    "inside": ("Consumers in the carbon zone", style.SKY),
    "consumer": ("Consumers", style.PALE),
}


@styled
def contracts(before: Result, after: Result) -> Picture:
    """Each generator's sales by kind of buyer, cleanest first, summed over the hours."""
    change, plants = compare(before, after), _plants(before, after)
    rates, buyers = plants.to_numpy(), _kinds_of_buyer(change)
    groups = np.array_split(np.arange(rates.size), min(rates.size, _MOST_BARS))
    kinds = [kind for kind in BUYERS if kind in buyers]

    def sales(side: Side) -> Floats:
        sold = side.sold if change._has_datacenters else side.shared
        by_buyer = np.tensordot(side.horizon.weight, sold, axes=1).T
        by_kind = pd.DataFrame(by_buyer, buyers, change._sellers).groupby(level=0).sum()
        mw = by_kind.loc[kinds, plants.index].to_numpy()
        return np.column_stack([mw[:, group].sum(axis=1) for group in groups])

    title = f"system emissions {change_words(change, 'system')}"
    subtitle = "Where buyers do not mind whose power they get, it is shared pro rata."
    if change._has_datacenters:
        title = f"workload emissions {_workload_words(change, before, after)}; {title}"
        subtitle = f"Workload: from {with_range(before)} to {with_range(after)}"
    elif not after._setup.horizon.coverage.inside.all():
        title = f"covered emissions {change_in_words(change._border.covered)}; {title}"
        subtitle += " Covered tonnes are counted by the later rule."
    title = f"{style.subject(after)}: {title}"
    picture = style.titled(title, before, after, size=(13, 3.4 + 0.175 * max(len(groups), 6)))
    body = style.subtitled(picture, subtitle)
    panels = body.subplots(1, 3, sharey=True)
    panels[1].sharex(panels[0])
    old, new = sales(change._old), sales(change._new)
    titles = _heading("Before", before, after), _heading("After", after, before)
    unit = change._new.unit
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
    marks, labels = panels[2].get_legend_handles_labels()
    picture.legend(
        marks, labels, loc="outside lower center", ncols=5 if len("".join(labels)) < 80 else 3
    )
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


def _kinds_of_buyer(change: Comparison) -> list[str]:
    """For each buyer of either result, its key in ``BUYERS``."""
    kinds: dict[str, str] = {}
    for roster in change._old.roster, change._new.roster:
        kinds |= zip(roster.buyers, roster.buyer_kinds, strict=True)
    roster, inside = change._new.roster, change._new.horizon.coverage.inside
    if not inside.all():
        in_zone = inside[roster.buyer_bus[roster.consumer_columns]]
        kinds |= dict.fromkeys(compress(roster.consumers, in_zone), "inside")
    kinds |= dict.fromkeys(change._old.picky + change._new.picky, "picky")
    return [kinds[name] for name in change._buyers]


def _stack(axes: Axes, mw: Floats, kinds: list[str]) -> None:
    """Bars by kind of buyer: gains stack to the right, and losses to the left."""
    right, left = np.zeros((2, mw.shape[1]))
    for row, kind in zip(mw, kinds, strict=True):
        label, colour = BUYERS[kind]
        if kind == "consumer" and {"picky", "inside"} & {*kinds}:
            label = "Other consumers"
        axes.barh(
            range(row.size), row, 0.75, np.where(row >= 0, right, left), color=colour, label=label
        )
        right, left = right + np.maximum(row, 0), left + np.minimum(row, 0)
