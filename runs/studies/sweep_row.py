"""The figures that a sweep records of each point."""

import math

from reshuffle.runs.results.result import Result
from reshuffle.runs.studies.job import Row
from reshuffle.runs.ties.money import named_totals

_FIGURES = (
    "residual seconds system_t consumers_t hyperscalers_t mdcs_t workload_t "
    "workload_low_t workload_high_t workload_cost generation_cost congestion_rent"
)
# These come last, so that the others keep their places.
_LATER = (
    "batteries_t certificate_cost build_cost system_low_t system_high_t workload_bill "
    "workload_bill_low workload_bill_high generation_cost_low generation_cost_high "
    "congestion_rent_low congestion_rent_high covered_t covered_low_t covered_high_t "
    "permit_price permit_price_low permit_price_high"
)
_MONEY_RANGES = {  # by column, its key in a result's ``money_ranges``
    "workload_bill": "workload_cost",
    "generation_cost": "generation_cost",
    "congestion_rent": "congestion_rent",
}
COLUMNS = "status", "rounds", *_FIGURES.split(), "reason", *_LATER.split()


def measure(result: Result) -> Row:
    money = result.money
    names, permits = ("workload", "system", "covered"), result._summary_of_permits()
    span, system, covered = (result.ranges_t[name] or (None, None) for name in names)
    permit_low, permit_high = permits["permit_price_range"] or (None, None)
    return {f"{name}_t": tonnes for name, tonnes in result.emissions_t.items()} | {
        "workload_low_t": span[0],
        "workload_high_t": span[1],
        "workload_cost": money["hyperscaler_power"] + money["hyperscaler_leases"],
        "generation_cost": money["generation_cost"],
        "congestion_rent": money["congestion_rent"],
        "certificate_cost": money["hyperscaler_certificates"],
        "build_cost": money["build_cost"],
        "system_low_t": system[0],
        "system_high_t": system[1],
        "workload_bill": named_totals(money)["workload_cost"],
        "covered_low_t": covered[0],
        "covered_high_t": covered[1],
        "permit_price": permits["permit_price"],
        "permit_price_low": permit_low,
        "permit_price_high": permit_high,
        **_money_ranges(result),
    }


def _money_ranges(result: Result) -> Row:
    """An end that is unknown or unbounded is left empty."""
    found = {}
    for column, key in _MONEY_RANGES.items():
        for end, dollars in zip(("low", "high"), result.money_ranges[key] or (), strict=False):
            found[f"{column}_{end}"] = dollars if math.isfinite(dollars) else None
    return found
