"""How much of a datacenter's attributed emissions is an accident of who bought from whom.

``low_t`` and ``high_t`` span all equilibria with this dispatch and these prices (ex ante: and
these disclosures). ``physical_low_t`` and ``physical_high_t`` span all allocations with the same
output, purchases and flows, whether or not anyone would choose them.
"""

from collections.abc import Collection, Sequence

import pandas as pd

from reshuffle.market.accounts.totals import attributed
from reshuffle.market.model.period import Period
from reshuffle.market.model.state import State
from reshuffle.runs.central.allocations import Allocations

_COLUMNS = (
    "period",
    "kind",
    "name",
    "emissions_t",
    "low_t",
    "high_t",
    "physical_low_t",
    "physical_high_t",
    "weight",
)


def emission_ranges(
    periods: Sequence[Period], states: Sequence[State], held: Collection[str]
) -> pd.DataFrame:
    """A row for each datacenter, and one of kind ``total`` for each group of them."""
    rows = []
    for period, state in zip(periods, states, strict=False):
        roster = period.roster
        names, kinds = (x[roster.datacenter_columns] for x in (roster.buyers, roster.buyer_kinds))
        everyone, first_mdc = list(range(len(names))), len(roster.hyperscalers)
        groups = {(kinds[number], names[number]): [number] for number in everyone}
        groups["total", "hyperscalers"] = everyone[:first_mdc]
        groups["total", "mdcs"] = everyone[first_mdc:]
        groups["total", "workload"] = everyone

        physical, equilibria = (Allocations(period, state, held) for _ in range(2))
        equilibria.keep_equilibria()
        if period.ex_ante:
            equilibria.keep_disclosures()
        tonnes = attributed(period, state)[roster.datacenter_columns]
        spans = {
            members: (
                *equilibria.emission_range(list(members)),
                *physical.emission_range(list(members)),
            )
            for members in set(map(tuple, groups.values()))
        }
        rows += [
            (
                period.number + 1,
                *label,
                tonnes[members].sum(),
                *spans[tuple(members)],
                period.weight,
            )
            for label, members in groups.items()
        ]
    return pd.DataFrame(rows, columns=_COLUMNS)


def weighted(ranges: pd.DataFrame) -> pd.DataFrame:
    """The ranges with each period's tonnes counted for the hours that it stands for."""
    return ranges.assign(**{x: ranges[x] * ranges["weight"] for x in _COLUMNS if x.endswith("_t")})


def total_range(ranges: pd.DataFrame, name: str = "workload") -> tuple[float, float] | None:
    """A group's range over equilibria, summed over the periods."""
    rows = weighted(ranges[(ranges["kind"] == "total") & (ranges["name"] == name)])
    return (float(rows["low_t"].sum()), float(rows["high_t"].sum())) if len(rows) else None
