"""The stages of a run, on a chart by round."""

import numpy as np
from matplotlib.axes import Axes

from reshuffle.runs.figures import style
from reshuffle.runs.results.result import Result
from reshuffle.runs.results.stage import Stage

_LETTERS_ACROSS = 48  # of a chart that takes half of a figure's width


def mark_stages(axes: Axes, result: Result, labels: bool = False) -> None:
    """Shade every second stage. Labels that would not fit give way to the stages' numbers."""
    ends = np.cumsum([0, *(stage.rounds for stage in result.stages)])
    axes.set_xlim(0, max(ends[-1], 1) * 1.03)
    axes.locator_params(axis="x", integer=True, nbins=6)
    numbered = bool(stage_key(result))
    for index, stage in enumerate(result.stages):
        if index % 2:
            axes.axvspan(ends[index], ends[index + 1], color=style.INK, alpha=0.05, linewidth=0)
        if labels and len(result.stages) > 1:
            axes.text(
                (ends[index] + ends[index + 1]) / 2,
                0.985,
                str(index + 1) if numbered else style.plain(stage_title(stage), _LETTERS_ACROSS),
                transform=axes.get_xaxis_transform(),
                ha="center",
                va="top",
                size=11.5,
                color=style.GREY,
            )


def stage_key(result: Result) -> str:
    """What each stage's number stands for, or nothing if every label fits inside its stage."""
    stages = result.stages
    if len(stages) == 1 or all(
        len(stage_title(stage)) * result.rounds <= _LETTERS_ACROSS * stage.rounds
        for stage in stages
    ):
        return ""
    named = (
        f"Stage {n}: {style.plain(stage_title(stage), 120)}." for n, stage in enumerate(stages, 1)
    )
    return "  ".join(named)


def stage_title(stage: Stage) -> str:
    """What the stage changed. The first has changed nothing, and is named by its whole policy."""
    return stage.label if stage.change else stage._policy_words
