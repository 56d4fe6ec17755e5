"""A cleared market's totals: who emits, who pays and who earns."""

from collections.abc import Sequence
from functools import partial
from math import inf

from reshuffle.runs.results.datacenter_books import books_of
from reshuffle.runs.results.result import Result
from reshuffle.runs.ties.spans import Span, is_wide
from reshuffle.web.payload import Json
from reshuffle.web.payload.day import MOST_PERIODS

_NARROW = 0.002  # of the figure itself: a narrower range would not show in the page's few digits


def wide(span: Sequence[float] | None) -> Span | None:
    """The range, if it is wide enough to change how its figure is read."""
    if span is None:
        return None
    low, high = span
    return (low, high) if is_wide((low, high)) and high - low >= _NARROW * abs(high) else None


def emission_ranges(result: Result) -> dict[str, Span]:
    """By key of ``emissions_t``, the wide ranges over which other equilibria lie."""
    spans = {name: wide(result.ranges_t.get(name)) for name in result.emissions_t}
    return {name: span for name, span in spans.items() if span}


def price_ranges(result: Result) -> list[tuple[int, str, float, float]]:
    """The period, bus and range of each price that is not unique. An end may be infinite."""
    table = result.buses
    known = table[["price_low", "price_high"]].notna().any(axis=1)
    ends = table[known].fillna({"price_low": -inf, "price_high": inf})
    rows = ends[["period", "bus", "price_low", "price_high"]].itertuples(index=False, name=None)
    return [row for row in rows if wide(row[2:])]


def books(result: Result) -> Json | None:
    """The datacenters' tonnes under each way of keeping the books, and what they caused."""
    if not (result.scenario.hyperscalers or result.scenario.mdcs):
        return None
    found = books_of(result)
    return {
        name: {"value": each.tonnes, "range": wide((each.low, each.high)), "note": each.note}
        for name, each in (found.charged | {"caused": found.caused}).items()
    }


def firms(result: Result) -> list[Json]:
    """The rows of the firms' table, each with its wide ranges."""
    rows = result.firms.to_dict("records") if result._setup.roster.firms else []
    return [
        row | {"ranges": {x: wide((row[f"{x}_low"], row[f"{x}_high"])) for x in ("mw", "profit")}}
        for row in rows
        if row["period"] <= MOST_PERIODS
    ]


def total(result: Result, table: str, column: str, kind: str = "") -> float:
    """A column added up over all periods, each counted for the hours that it stands for."""
    rows = getattr(result, table)
    rows = rows[rows["kind"] == kind] if kind else rows
    return float(result._setup.horizon.weight[rows["period"] - 1] @ rows[column].to_numpy())


def ledger(result: Result) -> list[Json]:
    tonnes, money, ranges = result.emissions_t, result.money, emission_ranges(result)
    of_buyers = partial(total, result, "buyers")
    emitters = {
        "system": "All plants, into the air",
        "covered": "Covered by the carbon rule",
        "consumers": "On consumers’ books",
        "hyperscalers": "On hyperscalers’ books",
        "mdcs": "On MDCs’ books",
        "batteries": "On batteries’ books",
    }
    if result._setup.horizon.coverage.inside.all() and result.scenario.policy.carbon_cap is None:
        del emitters["covered"]
    dollars = {
        "Who pays, $": {
            "Consumers, for power": of_buyers("power_cost", "consumer"),
            "Hyperscalers, for power": money["hyperscaler_power"],
            "Hyperscalers, for leases": money["hyperscaler_leases"],
            "Hyperscalers, for certificates": money["hyperscaler_certificates"],
            "Hyperscalers, for batteries": of_buyers("build_cost", "hyperscaler"),
            "MDCs, for power": of_buyers("power_cost", "mdc"),
        },
        "Who gains, $": {
            "Plants, after their costs": total(result, "generators", "surplus"),
            "MDCs, after their costs": of_buyers("surplus", "mdc"),
            "Batteries, after their costs": of_buyers("surplus", "battery"),
            "The grid operator": money["congestion_rent"],
            "The treasury, from the carbon price": money["carbon_charges"],
            "The treasury, from permits": money["permit_revenue"],
            "Regulators, from other goods": money["goods_revenue"],
        },
    }
    rows: list[Json] = [
        {"group": "CO₂, t", "name": name, "value": tonnes.get(key, 0), "range": ranges.get(key)}
        for key, name in emitters.items()
    ]
    for group, values in dollars.items():
        rows += [{"group": group, "name": name, "value": x} for name, x in values.items()]
    return rows
