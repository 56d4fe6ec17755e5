"""The paper's four figures against δ, with a row for each scenario.

The data behind its curves are unpublished, so only the figures in its tables are marked.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from reshuffle.runs.figures import style
from reshuffle.runs.figures.style import BLUE, GREEN, INK, ORANGE, Picture, styled
from reshuffle.runs.figures.sweep import AXES
from reshuffle.runs.studies.paper.study import FORWARDS, SCENARIOS


@dataclass(frozen=True)
class Curve:
    label: str
    column: str
    colour: str
    disclosure: str = "ex-ante"
    forward: float = 0.0


Panel = tuple[str, str, list[Curve]]  # title, unit, curves


def figures(points: pd.DataFrame, reported: pd.DataFrame) -> Iterator[tuple[str, Picture]]:
    def by_mdc(figure: str) -> list[Curve]:
        colours = {"MDC1": BLUE, "MDC2": ORANGE, "MDC3": GREEN}
        return [
            Curve(f"{mdc}, ex ante", f"{mdc}_{figure}", shade) for mdc, shade in colours.items()
        ]

    def by_disclosure(unit: str, *columns: str) -> list[Panel]:
        parts = list(zip(("Local", "MDCs", "Total"), columns, (BLUE, ORANGE, INK), strict=True))
        return [
            (when.replace("-", " "), unit, [Curve(*part, when) for part in parts])
            for when in ("ex-post", "ex-ante")
        ]

    def by_forward(column: str) -> list[Curve]:
        positions = zip((0.0, *FORWARDS), (INK, *style.PALETTE), strict=False)
        return [Curve(f"τ = {tau:g}", column, shade, forward=tau) for tau, shade in positions]

    ex_post = Curve("Every MDC, ex post", "MDC1_lease", INK, "ex-post")
    for name, title, panels in [
        (
            "leases",
            "Lease prices, and the emission rate of the power that MDCs buy",
            [
                ("lease price", "α ($/GPU-h)", [*by_mdc("lease"), ex_post]),
                ("emission rate", "kg/MWh bought", by_mdc("rate")),
            ],
        ),
        (
            "emissions",
            "The workload's emissions",
            by_disclosure("CO₂ (t)", "hyperscalers_t", "mdcs_t", "workload_t"),
        ),
        (
            "costs",
            "The workload's processing costs",
            by_disclosure("Cost ($)", "local_cost", "lease_cost", "total_cost"),
        ),
        (
            "forward",
            "Forward contracts under ex ante disclosure",
            [
                ("system emissions", "CO₂ (t)", by_forward("system_t")),
                ("congestion cost", "Rent ($)", by_forward("congestion_rent")),
            ],
        ),
    ]:
        yield name, _figure(title, panels, points, reported)


@styled
def _figure(
    title: str, panels: list[Panel], points: pd.DataFrame, reported: pd.DataFrame
) -> Picture:
    picture = style.titled(title, size=(13, 9))
    for row, scenario in zip(picture.subplots(2, 2), SCENARIOS, strict=True):
        for axes, (heading, unit, curves) in zip(row, panels, strict=True):
            gaps = [
                _draw(axes, curve, points[points["scenario"] == scenario], reported)
                for curve in curves
            ]
            fitted = " (fitted)" if scenario == "rts24" else ""
            axes.set(title=f"{scenario}{fitted}: {heading}", xlabel=AXES["delta"], ylabel=unit)
            if note := "; ".join(filter(None, gaps)):
                axes.set_title(note, loc="right", size=11, color=style.VERMILION)
    keys: list[Artist] = [Line2D([], [], color=x.colour, label=x.label) for x in panels[0][2]]
    keys.append(
        Line2D(
            [],
            [],
            marker="x",
            markersize=9,
            markeredgewidth=2,
            color=style.GREY,
            linestyle="",
            label="The paper's tables (τ = 0)",
        )
    )
    keys.append(Patch(color=style.GREY, alpha=0.2, label="Ex post: range. Ex ante: examples"))
    columns = len(keys) if len(keys) <= 5 else (len(keys) + 1) // 2
    picture.legend(handles=keys, loc="outside lower center", ncols=columns)
    return picture


def _draw(axes: Axes, curve: Curve, points: pd.DataFrame, reported: pd.DataFrame) -> str:
    """Returns a note if some of the curve's points have no equilibrium."""
    ours = points[(points["disclosure"] == curve.disclosure) & (points["forward"] == curve.forward)]
    axes.plot(ours["delta"], ours[curve.column], "o-", color=curve.colour, markersize=4)
    if f"{curve.column}_low" in ours:
        span = ours[f"{curve.column}_low"], ours[f"{curve.column}_high"]
        axes.fill_between(ours["delta"], *span, color=curve.colour, alpha=0.13, linewidth=0)
    if not curve.forward:
        theirs = reported[
            (reported["key"] == curve.column) & (reported["disclosure"] == curve.disclosure)
        ]
        axes.plot(
            theirs["delta"],
            theirs["paper"],
            "x",
            color=curve.colour,
            markersize=11,
            markeredgewidth=2.2,
        )
    failed = ours.loc[ours["status"] != "converged", "status"]
    return f"{curve.label}: {failed.iloc[0]}" if len(failed) else ""
