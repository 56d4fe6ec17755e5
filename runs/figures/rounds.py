"""A sweep of the way of trading: the rounds that each market took, against the step."""

import pandas as pd

from reshuffle.runs.figures import style
from reshuffle.runs.figures.style import Picture, styled
from reshuffle.runs.figures.sweep import point_label

_MOST_LINES = 21
_SWITCHES = {"accelerate": "acceleration", "remedies": "remedies"}


@styled
def rounds(table: pd.DataFrame, keys: list[str], across: str, name: str) -> Picture:
    """One line for each combination of the other keys. Those that never cleared lie above all."""
    others = [key for key in keys if key != across and table[key].nunique() > 1]
    fixed = {key: table[key].tolist()[0] for key in keys if key not in (across, *others)}
    lines = list(table.groupby(others, sort=False)) if others else [((), table)]
    title = f"{style.plain(name)}: rounds to clear the market"
    title += f"; {_label(fixed)}" if fixed else ""
    title += f"; the first {_MOST_LINES} lines" if len(lines) > _MOST_LINES else ""
    lines = lines[:_MOST_LINES]
    picture = style.titled(title, size=(11, 6 + 0.3 * -(-len(lines) // 2)))
    top, axes = picture.subplots(2, sharex=True, height_ratios=(0.4 + 0.25 * len(lines), 9))
    choices = None if table[across].dtype.kind == "f" else list(dict.fromkeys(table[across]))
    for number, (values, rows) in enumerate(lines):
        turn, shade = divmod(number, len(style.PALETTE))
        colour, mark = style.PALETTE[shade], "os^"[turn]
        aside = (number - (len(lines) - 1) / 2) * min(0.12, 0.7 / len(lines))
        x = [choices.index(each) + aside for each in rows[across]] if choices else rows[across]
        rows = rows.assign(x=x, y=rows["rounds"].astype(float)).sort_values("x")
        cleared = rows["status"] == "converged"
        replaced = cleared & rows.get("stiffness_replaced", False)
        label = _label(dict(zip(others, values, strict=True)))
        own = rows["y"].where(cleared & ~replaced)
        axes.plot(rows["x"], own, mark + "-" * (not choices), color=colour, ms=7, label=label)
        axes.plot(rows["x"][replaced], rows["y"][replaced], mark, color=colour, mfc="white", ms=8)
        top.plot(rows["x"][~cleared], [-number] * (~cleared).sum(), "x", color=colour, ms=8, mew=2)
    if table.get("stiffness_replaced", pd.Series(False)).any():
        words = "cleared only after its step was replaced"
        axes.plot([], "o", color=style.GREY, mfc="white", ms=8, label=words)
    top.set(ylim=(0.3 - len(lines), 0.7), facecolor="#f4f5f7")
    top.set_yticks([(1 - len(lines)) / 2], ["Did not\nconverge"])
    top.tick_params(length=0, which="both")
    top.grid(axis="y", visible=False)
    top.spines[:].set_visible(False)
    top.set_visible(bool((table["status"] != "converged").any()))
    most = table.loc[table["status"] == "converged", "rounds"].astype(float).agg(["min", "max"])
    axes.set(ylim=(most.fillna(10) * [0.5, 2]).clip(0.5), yscale="log", ylabel="Rounds")
    axes.yaxis.set_minor_formatter("")
    axes.locator_params(axis="y", subs=(1, 2, 5))
    style.thousands(axes.yaxis)
    if choices:
        axes.set_xticks(range(len(choices)), [_label({across: x}) for x in choices])
        axes.set_xlim(-0.5, len(choices) - 0.5)
    else:
        axes.set(xscale="log", xlabel="Step ρ ($/MWh for each MW of excess demand)")
        style.thousands(axes.xaxis)
    if axes.get_legend_handles_labels()[1]:
        picture.legend(loc="outside lower center", ncols=2)
    return picture


def _label(point: dict) -> str:
    parts = []
    for key, value in point.items():
        if key in _SWITCHES:
            parts.append(f"{'with' if value else 'no'} {_SWITCHES[key]}")
        elif key == "scheme":
            parts.append(style.plain(value))
        elif key == "stiffness":
            words = style.plain(value, 40) if isinstance(value, str) else f"{value:g}"
            parts.append("ρ not fixed" if value == "none" else f"ρ = {words}")
        else:
            parts.append(point_label({key: value}))
    return ", ".join(parts)
