"""A long run's main figures as rows of text, for the terminal and for its page."""

from math import isnan

import numpy as np
import pandas as pd

from reshuffle.runs.long.calendar import Calendar
from reshuffle.runs.long.result import LongResult

Rows = list[tuple[str, str, str]]


def mean_price(periods: pd.DataFrame) -> float:
    """The nodal price of the average MWh bought in these periods."""
    mwh = (periods["load_mw"] * periods["weight"]).where(periods["price"].notna())
    return float((periods["price"] * mwh).sum() / mwh.sum()) if mwh.sum() else np.nan


def cost_rows(result: LongResult) -> Rows:
    """What each figure is, the figure, and its unit. Every batch must have cleared."""
    periods, money = Calendar(result).periods, result.money
    span = f"{periods['lowest_price'].min():z,.2f} to {periods['highest_price'].max():z,.2f}"
    rows = [
        ("Mean price", f"{mean_price(periods):z,.2f}", "$/MWh"),
        ("Nodal prices", span, "$/MWh"),
        ("Generation cost", f"{money['generation_cost']:z,.0f}", "$"),
    ]
    if periods["datacenter_mw"].any():
        bill = money["hyperscaler_power"] + money["hyperscaler_leases"]
        rows.append(("Workload's power and leases", f"{bill:z,.0f}", "$"))
    return [*rows, ("Congestion rent", f"{money['congestion_rent']:z,.0f}", "$")]


def emission_rows(result: LongResult, stage: int = -1) -> Rows:
    """What each figure is, its tonnes, and its range where the equilibrium leaves one open."""
    totals = result._summary["long"]["stages"][stage]
    tonnes, spans = totals["emissions_t"], totals["ranges_t"]

    def row(label: str, key: str) -> tuple[str, str, str]:
        low, high = spans[key] or (np.nan, np.nan)
        is_wide = high - low > max(0.01, 1e-6 * tonnes["system"])
        span = "not known" if isnan(low) else f"{low:z,.0f} to {high:z,.0f}" if is_wide else ""
        return label, f"{tonnes[key]:z,.0f}", span

    system = "System", f"{tonnes['system']:z,.0f}", ""
    if not spans["datacenters"]:
        return [system]
    caused = "not known" if totals["caused_t"] is None else f"{totals['caused_t']:z,.0f}"
    return [
        row("Attributed to the workload", "workload"),
        row("  Hyperscalers", "hyperscalers"),
        row("  MDCs", "mdcs"),
        ("Caused by the datacenters", caused, ""),
        system,
    ]
