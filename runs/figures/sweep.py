"""A sweep's outcomes against the figure that takes the most values."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from reshuffle.market.schema.cells import Cell
from reshuffle.market.schema.policy import KEYS, policy_label
from reshuffle.market.words import counted
from reshuffle.runs.figures import style
from reshuffle.runs.figures.style import Picture, styled

AXES = {
    "delta": "δ: weight on cost (0 to 1)",
    "forward": "τ: forward position (0 to 1)",
}
_KEYS_BY_UNIT = {
    "MW": "capacity min_output load min_load max_load limit reverse_limit curtailed power",
    "$/MWh": "c0 b0 price value",
    "$/MWh per MW": "c1 b1",
    "kg/MWh": "emission_rate clean_rate import_rate",
    "$/MW-year": "build_cost",
    "$/t": "carbon_price",
    "t": "carbon_cap",
    "h": "hours weight",
    "periods": "max_delay cycle",
}
_UNITS = {key: unit for unit, keys in _KEYS_BY_UNIT.items() for key in keys.split()}
_PANELS = {
    "workload_t": ("Workload emissions", "CO₂ (t)"),
    "covered_t": ("Covered emissions", "CO₂ (t)"),
    "system_t": ("System emissions", "CO₂ (t)"),
    "permit_price": ("Permit price", "Price ($/t)"),
    "workload_bill": ("Hyperscalers' bill", "Cost ($)"),
    "generation_cost": ("Generation cost", "Cost ($)"),
    "congestion_rent": ("Congestion rent", "Rent ($)"),
}
_MOST_LINES = 21


@styled
def sweep(table: pd.DataFrame, keys: list[str], name: str, datacenters: bool = True) -> Picture:
    """One line for each combination of the other keys. A point with no equilibrium is a gap."""
    varying = [key for key in keys if table[key].nunique() > 1]
    across = max(varying or keys, key=lambda key: (_is_figure(table[key]), table[key].nunique()))
    others = [key for key in varying if key != across]
    lines = list(table.groupby(others, sort=False)) if others else [((), table)]
    fixed = {key: table[key].tolist()[0] for key in keys if key not in (across, *varying)}

    missing = (table["status"] != "converged").sum()
    title = f"{style.plain(name)}: {counted(len(table), 'market')}"
    title += f", {point_label(fixed)}" if fixed else ""
    title += f"; {missing} with no equilibrium (gaps)" if missing else ""
    title += f"; the first {_MOST_LINES} lines" if len(lines) > _MOST_LINES else ""
    lines = lines[:_MOST_LINES]
    labels = [point_label(dict(zip(others, values, strict=True))) for values, _ in lines]
    columns = max(1, min(4, 120 // (max(map(len, labels)) + 8)))
    picture = style.titled(title, size=(13, 8.2 + 0.3 * -(-len(lines) // columns)))
    shown = _outcomes(table, datacenters)
    panels = picture.subplots(2, len(shown) // 2).ravel()
    choices = None if _is_figure(table[across]) else list(dict.fromkeys(table[across]))
    for axes, column in zip(panels, shown, strict=True):
        (heading, unit), ranged = _PANELS[column], False
        for number, (_, rows) in enumerate(lines):
            if choices:  # they have no order, so their marks stand side by side, unjoined
                aside = (number - (len(lines) - 1) / 2) * min(0.12, 0.7 / len(lines))
                rows = rows.assign(x=[choices.index(x) + aside for x in rows[across]])
            else:
                rows = rows.assign(x=rows[across]).sort_values("x")
            label = labels[number] + ("" if rows[column].notna().any() else " (no equilibrium)")
            ranged |= _line(axes, rows, column, (number, len(lines)), label, joined=not choices)
        if choices:
            _name_choices(axes, [_word(choice) for choice in choices], 100 // (len(shown) // 2))
        # Without this, solver noise on a flat line would fill the panel.
        low, high = axes.get_ylim()
        room = max(max(0.02 * np.abs([low, high]).max(), 1) - (high - low), 0) / 2
        axes.set(title=heading + ", with the range" * ranged, ylim=(low - room, high + room))
        axes.set(xlabel=_axis_title(across), ylabel=unit)
        style.thousands(axes.yaxis)
    if others:
        picture.legend(handles=panels[0].get_lines(), loc="outside lower center", ncols=columns)
    return picture


def _outcomes(table: pd.DataFrame, datacenters: bool) -> list[str]:
    """The columns that say something of this market, and enough others to fill two rows."""
    figures = table.reindex(columns=["covered_t", "system_t", "permit_price"]).astype(float)
    covered, system, permits = figures.to_numpy().T
    telling = {
        "workload_t": datacenters,
        "covered_t": (np.abs(covered - system) > 0.01).any(),
        "system_t": True,
        "permit_price": (permits > 0.005).any(),
        "workload_bill": datacenters,
        "generation_cost": not datacenters,
    }
    shown = [column for column, tells in telling.items() if tells]
    spare = [column for column in ("congestion_rent", "generation_cost") if column not in shown]
    return shown + spare[: len(shown) % 2]


def _line(
    axes: Axes, rows: pd.DataFrame, column: str, place: tuple[int, int], label: str, joined: bool
) -> bool:
    """Draw one series, and say whether the equilibrium leaves it a range worth seeing."""
    number, count = place
    turn, shade = divmod(number, len(style.PALETTE))
    colour, dashes = style.PALETTE[shade], ("-", "--", ":")[turn] if joined else ""
    # Earlier marks are larger, so that lines which coincide can all be seen.
    size = 5 + (count - 1 - number) * min(3, 9 / count) if joined else 9
    axes.plot(rows["x"], rows[column], "os^"[turn] + dashes, color=colour, ms=size, label=label)
    stem, unit = (column[:-2], "_t") if column.endswith("_t") else (column, "")
    low, high = (rows.get(f"{stem}_{end}{unit}", rows[column]) for end in ("low", "high"))
    if not (high - low > 1e-3 * high.abs() + 0.01).any():
        return False
    if joined:
        axes.fill_between(rows["x"], low, high, color=colour, alpha=0.12, linewidth=0)
    axes.vlines(rows["x"], low, high, color=colour, alpha=0.3, linewidth=1 if joined else 7)
    return True


def _name_choices(axes: Axes, words: list[str], letters_across: int) -> None:
    axes.set_xticks(range(len(words)), words)
    axes.set_xlim(-0.5, len(words) - 0.5)
    axes.grid(axis="x", visible=False)
    if len(words) * max(map(len, words)) > letters_across:
        axes.set_xticks(range(len(words)), words, rotation=35, ha="right")


def _is_figure(values: pd.Series) -> bool:
    return values.dtype.kind in "fi"


def _title(path: str) -> str:
    cell = Cell.at(path)
    if cell.table == "policy":
        return KEYS[cell.key].title
    words = cell.key.replace("_", " ")
    return f"{style.plain(cell.name)} {words}" if cell.name else words.capitalize()


def _unit(path: str) -> str:
    return style.plain(_UNITS.get(Cell.at(path).key, ""))


def _axis_title(path: str) -> str:
    return AXES.get(path) or _title(path) + (f" ({_unit(path)})" if _unit(path) else "")


def _word(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return style.plain(", ".join(map(_word, value)), 20)
    return style.plain(value) if isinstance(value, str) else f"{value:,.10g}"


def point_label(point: dict[str, Any]) -> str:
    """Some cells and their values, in a few words."""
    parts = []
    for path, value in point.items():
        if isinstance(value, bool | np.bool_):
            title = _title(path).lower() if path in KEYS else _title(path)
            parts.append(f"{title}: {_word(value)}")
        elif path in KEYS and not isinstance(value, tuple):
            parts.append(style.plain(policy_label({path: value}), 60))
        else:
            unit = "" if isinstance(value, str) else _unit(path)
            parts.append(f"{_title(path)} {_word(value)} {unit}".strip())
    return ", ".join(parts)
