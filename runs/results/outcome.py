"""What a run or a central solution came to: its final state as tables, totals and ranges."""

from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from reshuffle.market.accounts import tables, totals
from reshuffle.market.arrays import without_dust
from reshuffle.runs.analysis.accounts import Accounts
from reshuffle.runs.analysis.ranges import emission_ranges, totals_of, with_price_ranges
from reshuffle.runs.analysis.saved_ranges import EARLIER
from reshuffle.runs.results.limits import limits_table
from reshuffle.runs.results.snapshot import Snapshot
from reshuffle.runs.ties.equilibria import Equilibria
from reshuffle.runs.ties.spans import Span

TABLE_NAMES = *tables.TABLES, "built", "limits", "ranges"


class Outcome(Snapshot):
    """Each table is made when it is first asked for, and counts periods from 1."""

    @cached_property
    def money(self) -> dict[str, float]:
        """Dollars over all periods. A total that cannot be known is NaN."""
        return totals.money([self._setup.horizon], [self._all.settled])

    @cached_property
    def contracts(self) -> pd.DataFrame:
        return self._table("contracts")

    @cached_property
    def leases(self) -> pd.DataFrame:
        return self._table("leases")

    @cached_property
    def buses(self) -> pd.DataFrame:
        """A large run's marginal rates are left out. ``rates`` always has them."""
        return self._table("buses", self._accounts.rates(self._accounts.is_quick))

    @cached_property
    def generators(self) -> pd.DataFrame:
        table = self._table("generators", {"tied": self._all.tied})
        return table.astype({"tied": "boolean"})

    @cached_property
    def buyers(self) -> pd.DataFrame:
        return self._table("buyers")

    @cached_property
    def lines(self) -> pd.DataFrame:
        return self._table("lines")

    @cached_property
    def batches(self) -> pd.DataFrame:
        return self._table("batches")

    @cached_property
    def batteries(self) -> pd.DataFrame:
        return self._table("batteries")

    @cached_property
    def certificates(self) -> pd.DataFrame:
        return self._table("certificates")

    @cached_property
    def built(self) -> pd.DataFrame:
        """The size of each new plant and battery."""
        low, high = self._all.sizes
        sizes = tables.built(self._setup.horizon.period(0), self._states[0])
        return pd.DataFrame(sizes | {"mw_low": low, "mw_high": high})

    @cached_property
    def limits(self) -> pd.DataFrame:
        """The shadow price of each agent's named limits."""
        custom = self._custom_limits.get(len(self.stages) - 1)
        return self._finished(limits_table(self._setup.horizon, self._all.settled, custom))

    @cached_property
    def ranges(self) -> pd.DataFrame:
        """The least and most that each datacenter could be charged. Empty short of equilibrium."""
        table = emission_ranges(self._all, self._state)
        if self.stages[-1].status != "converged":
            return self._finished(table.iloc[:0])
        return self._finished(self._saved_ranges.fill(table) if self._saved_ranges else table)

    @cached_property
    def ranges_t(self) -> dict[str, Any]:
        """[low, high] over all equilibria for each of ``emissions_t``, or None if unknown."""
        found, saved = totals_of(self._all), self._saved_ranges
        return saved.tonnes if saved and not saved.is_earlier and not found["system"] else found

    @property
    def money_ranges(self) -> dict[str, Span | None]:
        """The same in dollars, for generation_cost, congestion_rent and workload_cost."""
        return self._all.money

    @property
    def ranges_note(self) -> str:
        """Why ranges are unknown, or what they leave out. Empty if there is nothing to add."""
        earlier = self._saved_ranges and self._saved_ranges.is_earlier
        return self._all.note or (EARLIER if earlier else "")

    def with_ranges(self) -> Self:
        """The same result, which works out its ranges however large the market is."""
        return replace(self, _any_size=True, _saved_ranges=None)

    @cached_property
    def _all(self) -> Equilibria:
        setup, converged = self._setup, self.stages[-1].status == "converged"
        return Equilibria(setup.horizon, setup.custom, self._state, converged, self._any_size)

    @cached_property
    def accounts(self) -> pd.DataFrame:
        """Each buyer's tonnes under each of the five sets of books."""
        return self._accounts.table(self.ranges)

    @cached_property
    def rates(self) -> pd.DataFrame:
        """The traced and the marginal emission rate at each bus, in kg/MWh."""
        table = self._table("buses", self._accounts.rates())
        return table.drop(columns=[*table.loc[:, "price":"hub"], "price_low", "price_high"])

    @property
    def matching(self) -> pd.DataFrame:
        """Each hyperscaler's matched shares, its clean premium and the work that it leased out."""
        return self._accounts.matching

    @property
    def caused_t(self) -> float:
        """The system's emissions less those of the market without datacenters. NaN if unknown."""
        return self._accounts.caused().tonnes

    @property
    def caused_range_t(self) -> tuple[float, float]:
        """The least and most of ``caused_t``, where either market has tied dispatches."""
        return self._accounts.caused()[1:3]

    @cached_property
    def _accounts(self) -> Accounts:
        converged = self.stages[-1].status == "converged"
        return Accounts(self._setup, self._state, converged, self._all, self._saved_accounts)

    def __getstate__(self) -> dict[str, Any]:
        """A copy leaves out the central solutions, whose factorisations cannot be pickled."""
        return {key: x for key, x in vars(self).items() if key not in ("_all", "_accounts")}

    def _table(self, name: str, more: tables.Columns | None = None) -> pd.DataFrame:
        columns, periods = (
            tables.TABLES[name](self._setup.horizon, self._all.settled) | (more or {}),
            self.scenario.periods,
        )
        rows = len(next(iter(columns.values())))
        found = {"period": np.repeat(np.arange(periods) + 1, rows)}
        found |= {key: np.broadcast_to(x, (periods, rows)).flatten() for key, x in columns.items()}
        return self._finished(with_price_ranges(self._all, name, pd.DataFrame(found)))

    def _finished(self, table: pd.DataFrame) -> pd.DataFrame:
        """The table with each period's timestamp, and without rounding errors around 0."""
        floats = table.select_dtypes(float).items()
        table = table.assign(**{str(key): without_dust(x.to_numpy()) for key, x in floats})
        if stamps := self.scenario.timestamps:
            table["timestamp"] = table["period"].map(dict(enumerate(stamps, start=1)))
        return table
