"""Attributed against system emissions, through the stages of a run."""

import numpy as np

from reshuffle.market.schema.choices import EVERYWHERE
from reshuffle.runs.figures import style
from reshuffle.runs.figures.stages import mark_stages, stage_key
from reshuffle.runs.figures.style import Picture, styled
from reshuffle.runs.results.result import Result
from reshuffle.runs.ties.spans import is_wide, span_words

_PANELS = {
    "workload": ("Attributed to the datacenters' workload", style.BLUE),
    "covered": ("Covered by each stage's carbon rule", style.BLUE),
    "system": ("Emitted by all plants", style.VERMILION),
}


@styled
def emissions(result: Result) -> Picture:
    """The emissions on the books and the system's by round, on equal scales.

    The books are the workload's. With no datacenter, they are those of a carbon zone, if any.
    """
    keys = ["system"]
    if result.scenario.hyperscalers or result.scenario.mdcs:
        keys.insert(0, "workload")
    elif any(stage.policy["carbon_zone"] != EVERYWHERE for stage in result.stages):
        keys.insert(0, "covered")
    where = "on the books, and in the air" if len(keys) > 1 else "in the air"
    picture = style.titled(f"{style.subject(result)}: emissions {where}", result, size=(13, 6))
    ends = np.cumsum([stage.rounds for stage in result.stages])
    ranges = [result.at_stage(index).ranges_t for index in range(ends.size)]
    wide = {
        key: [(end, *x[key]) for end, x in zip(ends, ranges, strict=True) if is_wide(x[key])]
        for key in keys
    }
    finals = {key: [stage.emissions_t[key] for stage in result.stages] for key in keys}
    shown = {key: [*finals[key], *(x for _, *span in wide[key] for x in span)] for key in wide}
    shown.get("workload", []).append(0)
    height = (
        1.3
        * max(
            *map(np.ptp, shown.values()),
            0.1 * max(finals["system"]) * (not result.scenario.batches),
        )
        or 1.0
    )

    body, bars = style.subtitled(picture, stage_key(result)), None
    for axes, key in zip(body.subplots(1, len(keys), squeeze=False)[0], keys, strict=True):
        title, colour = _PANELS[key]
        title += " (same scale)" * (key != keys[0])
        middle = (max(shown[key]) + min(shown[key])) / 2
        low = min(shown[key]) - 0.03 * height if key == "workload" else middle - height / 2
        low = max(low, min(0, *shown[key]) - 0.03 * height) if key == "covered" else low
        axes.plot(result.history["round"], result.history[f"{key}_t"], color=colour, alpha=0.75)
        axes.plot(
            ends, finals[key], "o", color=colour, markersize=9, markeredgecolor="white", zorder=5
        )
        for number, (end, tonnes) in enumerate(zip(ends, finals[key], strict=True)):
            box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}
            crowded = number % 2 and tonnes < finals[key][number - 1] + 0.05 * height
            below = crowded and tonnes > low + 0.12 * height
            span = ranges[number][key] if is_wide(ranges[number][key]) else (tonnes, tonnes)
            axes.annotate(
                span_words(span, 1 if height < 10_000 else 0, unit=" t"),
                (end, tonnes),
                (-9, -22 if below else 10),
                textcoords="offset points",
                ha="right",
                weight="bold",
                color=colour,
                bbox=box,
            )
        axes.set(title=title, xlabel="Round", ylabel="CO₂ (t)", ylim=(low, low + height))
        style.thousands(axes.yaxis)
        mark_stages(axes, result, labels=True)
        if wide[key]:
            spans = np.array(wide[key]).T
            bars = axes.vlines(*spans, color=style.SKY, linewidth=9, alpha=0.6, zorder=1)
    if bars:
        ex_ante = any(stage.policy["disclosure"] == "ex-ante" for stage in result.stages)
        label = "Range over all equilibria" + " (ex ante: with the same disclosures)" * ex_ante
        picture.legend([bars], [label], loc="outside lower left")
    return picture
