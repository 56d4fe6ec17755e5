"""The plants as the layers of a stacked chart: one each, or on a large grid one for each kind."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.colors import LinearSegmentedColormap, to_hex

from reshuffle.market.arrays import Floats
from reshuffle.market.words import counted
from reshuffle.runs.figures import style
from reshuffle.runs.results.result import Result

_MOST_LAYERS = 10
_BANDS = 0, 100, 250, 500, 750  # kg/MWh
_CLEAN = style.BLUE, style.SKY, style.GREEN, "#f0d442", "#7fd1b9", "#27496d", "#a9d8f5", "#9bb53c"
_DIRTY = LinearSegmentedColormap.from_list("dirty", ["#f2c488", style.VERMILION, "#4a1d00"])


class Layer(NamedTuple):
    label: str
    mw: Floats
    colour: str
    new: bool


def plant_layers(result: Result, output: pd.DataFrame) -> list[Layer]:
    """The plants that run, cleanest first. ``output`` has a column of MW for each plant."""
    by_plant = result.generators.groupby("generator", sort=False)
    built = result.built[result.built["kind"] == "generator"].set_index("name")["mw"]
    plants = pd.DataFrame(
        {
            "rate": by_plant["emission_rate"].mean(),
            "built": built,
            "varies": by_plant["capacity_mw"].std() > 0.01,
        }
    ).loc[output.columns]
    running = output.max() > 1e-4 * output.sum(axis=1).max() + 1e-3
    if len(plants) > _MOST_LAYERS:  # otherwise idle plants keep their colours, for other stages
        plants = plants[running]
    plants = plants.assign(new=plants["built"].notna())
    plants = plants.sort_values(["rate", "new", "varies"], kind="stable")
    if len(plants) <= _MOST_LAYERS:
        groups = [plants.iloc[[row]] for row in range(len(plants))]
    else:
        # Among the plants that emit nothing, those that follow the weather are a kind apart.
        kind = [
            np.searchsorted(_BANDS, plants["rate"]),
            "new",
            plants["varies"] & (plants["rate"] <= 0),
        ]
        groups = [group for _, group in plants.groupby(kind)]
    clean = sum(group["rate"].max() <= 0 for group in groups)
    shades = np.linspace(0.9, 0.15, len(groups) - clean)[::-1]
    colours = [*np.resize(_CLEAN, clean), *_DIRTY(shades)]
    return [
        Layer(_label(x), output[x.index].sum(axis=1).to_numpy(), to_hex(colour), x["new"].all())
        for x, colour in zip(groups, colours, strict=True)
        if running[x.index].any()
    ]


def _label(group: pd.DataFrame) -> str:
    low, high = (f"{rate:z,.0f}" for rate in (group["rate"].min(), group["rate"].max()))
    noun = "variable plant" if group["varies"].all() and high == "0" else "plant"
    name = style.plain(group.index[0], 20) if len(group) == 1 else counted(len(group), noun)
    label = f"{name} · {low}" if low == high else f"{name} · {low} to {high}"
    return label + (f" (new, {group['built'].sum():,.0f} MW)" if group["new"].all() else "")
