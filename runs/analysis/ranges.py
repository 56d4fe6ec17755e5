"""A result's ranges, as tables and as the totals in summary.json.

``low_t`` and ``high_t`` span all equilibria (ex ante: all with these disclosures).
``physical_low_t`` and ``physical_high_t`` span all ways to share out the power of any of those
dispatches, whether or not anyone would choose them.
"""

from typing import Any

import numpy as np
import pandas as pd

from reshuffle.market.accounts.goods import GoodRows
from reshuffle.market.accounts.totals import attributed
from reshuffle.market.arrays import Floats
from reshuffle.market.kinds import CONTRACTS, FIRMS, KINDS, Kind
from reshuffle.market.model.state import State
from reshuffle.runs.ties.books import datacenter_groups, datacenter_members
from reshuffle.runs.ties.equilibria import Equilibria
from reshuffle.runs.ties.spans import Span, span_of

# For each table, the column that has a range, and its kind of market or its name in ``Prices``.
_PRICES: dict[str, tuple[str, Kind | str]] = {
    kind.name: (kind.price_column, kind) for kind in KINDS if kind not in (CONTRACTS, FIRMS)
}
_PRICES |= {"buses": ("price", "nodal"), "lines": ("shadow_price", "lines")}


def emission_ranges(equilibria: Equilibria, state: State) -> pd.DataFrame:
    """A row for each period and datacenter, and one of kind ``total`` for each group of them.

    Where periods are linked they cannot all be at their lowest together, so the range over all
    periods has its own columns.
    """
    horizon = equilibria.horizon
    groups, periods = datacenter_groups(horizon.roster), len(horizon)
    kinds, names = np.array(list(groups), dtype=object).T
    low, high = equilibria.datacenters(total=False)
    physical_low, physical_high = equilibria.datacenters(total=False, physical=True)
    total_low, total_high = equilibria.datacenters(total=True)
    columns = {
        "period": np.arange(periods)[:, None] + 1,
        "kind": kinds,
        "name": names,
        "emissions_t": attributed(horizon, state) @ datacenter_members(horizon.roster).T,
        "low_t": low,
        "high_t": high,
        "physical_low_t": np.minimum(physical_low, low),
        "physical_high_t": np.maximum(physical_high, high),
        "weight": horizon.weight[:, None],
        "total_low_t": total_low,
        "total_high_t": total_high,
    }
    return pd.DataFrame({key: np.broadcast_to(x, low.shape).ravel() for key, x in columns.items()})


def totals_of(equilibria: Equilibria, physical: bool = False) -> dict[str, Any]:
    """[low, high] over all periods: for each group, and under ``datacenters`` for each by name."""
    ends = equilibria.datacenters(total=True)
    if physical:
        low, high = equilibria.datacenters(total=True, physical=True)
        ends = np.stack([np.minimum(low, ends[0]), np.maximum(high, ends[1])])
    found: dict[str, Any] = {name: _listed(span) for name, span in equilibria.tonnes.items()}
    found["covered"] = _listed(equilibria.covered(equilibria.horizon.coverage))
    found = {"system": found["system"]} if physical else found
    each = {}
    for (kind, name), span in zip(
        datacenter_groups(equilibria.horizon.roster), ends.T, strict=True
    ):
        if kind == "total":
            found[name] = _listed(span_of(span))
        elif span_of(span):
            each[name] = span.tolist()
    return found | {"datacenters": each}


def with_price_ranges(equilibria: Equilibria, name: str, table: pd.DataFrame) -> pd.DataFrame:
    """The table, with columns for the ends of its prices' ranges. An infinite end is left empty."""
    if name == FIRMS.name:  # a markup is always determined
        for column, span in equilibria.firms(
            table["mw"].to_numpy(), table["profit"].to_numpy()
        ).items():
            table = _with_ends(table, column, span)
    if name not in _PRICES:
        return table
    column, kind = _PRICES[name]
    values = table[column].to_numpy(dtype=float).reshape(len(equilibria.horizon), -1)
    return _with_ends(table, column, equilibria.prices(kind, values), priceless=name == "buses")


def with_good_ranges(equilibria: Equilibria, rows: GoodRows, table: pd.DataFrame) -> pd.DataFrame:
    price, used = equilibria.goods(rows, table["price"].to_numpy(), table["used"].to_numpy())
    table = table.assign(price=np.maximum(table["price"], 0))
    return _with_ends(_with_ends(table, "price", np.maximum(price, 0)), "used", used)


def _with_ends(
    table: pd.DataFrame, column: str, span: Floats, priceless: bool = False
) -> pd.DataFrame:
    """Where one end is infinite, the figure is the other. With neither, it may be ``priceless``."""
    low, high = span.reshape(2, -1)
    ends = {f"{column}_low": _finite(low), f"{column}_high": _finite(high)}
    moved = np.isinf(low) | np.isinf(high) if priceless else np.isinf(low) ^ np.isinf(high)
    ends[column] = np.where(moved, np.fmin(*ends.values()), table[column])
    return table.assign(**ends)


def _finite(values: Floats) -> Floats:
    return np.where(np.isinf(values), np.nan, values)


def _listed(span: Span | None) -> list[float] | None:
    return list(span) if span else None
