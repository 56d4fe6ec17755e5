"""Attributed against system emissions, through the stages of a run."""

import numpy as np

from reshuffle.runs.figures import style
from reshuffle.runs.figures.stages import mark_stages, stage_key
from reshuffle.runs.figures.style import Picture, styled
from reshuffle.runs.results.result import Result
from reshuffle.runs.ties.spans import is_wide, span_words


@styled
def emissions(result: Result) -> Picture:
    """The workload's and the system's emissions by round, on equal scales."""
    picture = style.titled(
        f"{style.subject(result)}: emissions on the books, and in the air", result, size=(13, 6)
    )
    ends = np.cumsum([stage.rounds for stage in result.stages])
    ranges = [result.at_stage(index).ranges_t for index in range(ends.size)]
    wide = {
        key: [(end, *x[key]) for end, x in zip(ends, ranges, strict=True) if is_wide(x[key])]
        for key in ("workload", "system")
    }
    finals = {
        key: [stage.emissions_t[key] for stage in result.stages] for key in ("workload", "system")
    }
    shown = {key: [*finals[key], *(x for _, *span in wide[key] for x in span)] for key in wide}
    shown["workload"].append(0)
    height = (
        1.3
        * max(
            *map(np.ptp, shown.values()),
            0.1 * max(finals["system"]) * (not result.scenario.batches),
        )
        or 1.0
    )

    panels = [
        ("workload", "Attributed to the datacenters' workload", style.BLUE),
        ("system", "Emitted by all plants (same scale)", style.VERMILION),
    ]
    pair, bars = style.subtitled(picture, stage_key(result)).subplots(1, 2), None
    for axes, (key, title, colour) in zip(pair, panels, strict=True):
        middle = (max(shown[key]) + min(shown[key])) / 2
        low = min(shown[key]) - 0.03 * height if key == "workload" else middle - height / 2
        axes.plot(result.history["round"], result.history[f"{key}_t"], color=colour, alpha=0.75)
        axes.plot(
            ends, finals[key], "o", color=colour, markersize=9, markeredgecolor="white", zorder=5
        )
        for number, (end, tonnes) in enumerate(zip(ends, finals[key], strict=True)):
            box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}
            below = number % 2 and tonnes > low + 0.12 * height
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
