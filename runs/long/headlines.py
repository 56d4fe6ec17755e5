"""A long run's main figures as rows of text, for the terminal and for its page."""

import numpy as np
import pandas as pd

from reshuffle.runs.analysis.marginal import TIE
from reshuffle.runs.long.calendar import Calendar
from reshuffle.runs.long.result import LongResult

Rows = list[tuple[str, str, str]]


def how_found(result: LongResult) -> str:
    """A sentence with the method, the last stage's δ, and what else in its policy is unusual."""
    stages = len(result.stages)
    how = "Solved centrally" if result.settings["scheme"] == "central" else "Traded by its agents"
    ending = f" in {stages} stages, ending" if stages > 1 else ","
    return f"{how}{ending} with {result.stages[-1]._policy_words}."


def mean_price(periods: pd.DataFrame) -> float:
    """The nodal price of the average MWh bought in these periods."""
    mwh = (periods["load_mw"] * periods["weight"]).where(periods["price"].notna())
    return float((periods["price"] * mwh).sum() / mwh.sum()) if mwh.sum() else np.nan


def cost_rows(result: LongResult) -> Rows:
    """What each figure is, the figure, and its unit. Every chunk must have cleared."""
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

    def written(value: float | None) -> str:
        decimals = 0 if abs(tonnes["system"]) >= 10_000 else 2
        return "not known" if value is None else f"{value:z,.{decimals}f}"

    def row(label: str, key: str) -> tuple[str, str, str]:
        low, high = spans[key] or (None, None)
        is_open = low is not None and high - low > max(0.01, 1e-6 * tonnes["system"])
        span = f"{written(low)} to {written(high)}" if is_open else ""
        return label, written(tonnes[key]), "not known" if low is None else span

    system = row("System", "system")
    if not spans["datacenters"]:
        return [system]
    caused = "Caused by the datacenters", written(totals["caused_t"]), ""
    if totals.get("caused_note") == TIE:
        caused = caused[0], "not determined", " to ".join(map(written, totals["caused_range_t"]))
    elif totals["caused_t"] is not None and not totals.get("caused_range_t"):
        caused = caused[0], "not known", "add --ranges to work it out"
    return [
        row("Attributed to the workload", "workload"),
        row("  Hyperscalers", "hyperscalers"),
        row("  MDCs", "mdcs"),
        caused,
        system,
    ]
