"""A sweep's outcomes against the policy key that has the most values."""

import numpy as np
import pandas as pd

from reshuffle.runs.figures import style
from reshuffle.runs.figures.style import Picture, styled
from reshuffle.runs.stage import policy_label

AXES = {
    "delta": "δ: weight on cost (0 to 1)",
    "forward": "τ: forward position (0 to 1)",
    "carbon_price": "Carbon price ($/t)",
    "disclosure": "Disclosure",
    "gpus_per_mw": "GPUs per MW",
}
_PANELS = {
    "workload_t": ("Workload emissions, with their range", "CO₂ (t)"),
    "system_t": ("System emissions", "CO₂ (t)"),
    "workload_cost": ("Hyperscalers' power and leases", "Cost ($)"),
    "congestion_rent": ("Congestion rent", "Rent ($)"),
}
_MOST_LINES = 21


@styled
def sweep(table: pd.DataFrame, keys: list[str], name: str) -> Picture:
    """One line for each combination of the other keys. A point with no equilibrium is a gap."""
    across = max(keys, key=lambda key: (key != "disclosure", table[key].nunique()))
    others = [key for key in keys if key != across and table[key].nunique() > 1]
    lines = list(table.groupby(others)) if others else [((), table)]
    missing = (table["status"] != "converged").sum()
    title = f"{style.plain(name)}: {len(table)} policies"
    title += f", {missing} infeasible or not converged (gaps)" if missing else ""
    title += f"; the first {_MOST_LINES} lines" if len(lines) > _MOST_LINES else ""
    picture = style.titled(title, size=(13, 8.5))
    panels = picture.subplots(2, 2).ravel()
    for axes, (column, (heading, unit)) in zip(panels, _PANELS.items(), strict=True):
        for number, (values, rows) in enumerate(lines[:_MOST_LINES]):
            rows, (turn, shade) = rows.sort_values(across), divmod(number, len(style.PALETTE))
            label = style.plain(policy_label(dict(zip(others, values, strict=True))), 60)
            label += "" if rows[column].notna().any() else " (no equilibrium)"
            colour, line = style.PALETTE[shade], ("o-", "s--", "^:")[turn]
            axes.plot(rows[across], rows[column], line, color=colour, markersize=5, label=label)
            if column == "workload_t":
                axes.fill_between(
                    rows[across],
                    rows["workload_low_t"],
                    rows["workload_high_t"],
                    color=colour,
                    alpha=0.15,
                    linewidth=0,
                )
        # Without this, solver noise on a flat line would fill the panel.
        low, high = axes.get_ylim()
        room = max(0.02 * np.abs([low, high]).max() - (high - low), 0) / 2
        axes.set(title=heading, xlabel=AXES[across], ylabel=unit, ylim=(low - room, high + room))
    if others:
        picture.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return picture
