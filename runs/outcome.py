"""What a run or a central solution came to: its totals, and its final state as tables."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from reshuffle.market.accounts import tables, totals
from reshuffle.market.errors import InputError
from reshuffle.market.model.state import State
from reshuffle.market.schema.scenario import Scenario
from reshuffle.runs.analysis.accounts import Accounts
from reshuffle.runs.analysis.ranges import emission_ranges, totals_of, with_price_ranges
from reshuffle.runs.analysis.saved_ranges import EARLIER, SavedRanges
from reshuffle.runs.central.setup import Setup
from reshuffle.runs.limits import limits_table
from reshuffle.runs.stage import Stage
from reshuffle.runs.ties.equilibria import Equilibria
from reshuffle.runs.ties.spans import Span
from reshuffle.runs.trajectory import Trajectory

TABLE_NAMES = *tables.TABLES, "built", "limits", "ranges"


@dataclass(frozen=True, eq=False, repr=False)
class Outcome:
    """A snapshot: it does not change when its market trades on. Tables count periods from 1."""

    scenario: Scenario  # with the last stage's policy
    status: str  # converged, not-converged, infeasible or interrupted
    reason: str  # why it is not converged
    stages: tuple[Stage, ...]
    residuals: dict[str, float]  # the largest in each block
    history: pd.DataFrame  # one row a round
    trajectory: Trajectory | None  # a central solution has none
    seconds: float
    settings: dict[str, Any]
    events: tuple[dict[str, Any], ...]
    warnings: tuple[str, ...]
    _state: State  # of all periods
    _setups: dict[int, Setup] = field(default_factory=dict)  # by stage, once they are known
    _custom_limits: dict[int, pd.DataFrame] = field(default_factory=dict)  # by stage
    _any_size: bool = False  # whether ranges were asked for, however large the market
    _saved_ranges: SavedRanges | None = None  # of a result that was loaded from a folder

    def __repr__(self) -> str:
        tonnes = self.emissions_t
        return (
            f"<Result {self.scenario.name}: {self.status} after {self.rounds} rounds, "
            f"workload {tonnes['workload']:,.2f} t, system {tonnes['system']:,.2f} t>"
        )

    @property
    def converged(self) -> bool:
        return self.status == "converged"

    @property
    def rounds(self) -> int:
        return sum(stage.rounds for stage in self.stages)

    @property
    def residual(self) -> float:
        return self.stages[-1].residual

    @property
    def emissions_t(self) -> dict[str, float]:
        """Tonnes in all: system, consumers, hyperscalers, mdcs, workload and batteries."""
        return dict(self.stages[-1].emissions_t)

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
        return limits_table(self._setup.horizon, self._all.settled, custom)

    @cached_property
    def ranges(self) -> pd.DataFrame:
        """The least and most that each datacenter could be charged. Empty short of equilibrium."""
        table = emission_ranges(self._all, self._state)
        if self.stages[-1].status != "converged":
            return table.iloc[:0]
        return self._saved_ranges.fill(table) if self._saved_ranges else table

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
        return Accounts(self._setup, self._state, converged, self._all)

    def at_stage(self, index: int) -> Self:
        """The result as it was at the end of ``stages[index]``."""
        if not -len(self.stages) <= index < len(self.stages):
            raise InputError(f"There is no stage {index}. Use 0 to {len(self.stages) - 1}.")
        stages = self.stages[: index % len(self.stages) + 1]
        if len(stages) == len(self.stages) or self.trajectory is None:
            return self
        if len(stages) not in self._earlier:
            last, setup = sum(stage.rounds for stage in stages), self._setups.get(len(stages) - 1)
            history = self.history.iloc[:last]
            self._earlier[len(stages)] = replace(
                self,
                scenario=setup.scenario if setup else stages[-1].scenario_from(self.scenario),
                status=stages[-1].status,
                reason="" if stages[-1].status == "converged" else "The policy changed too soon.",
                stages=stages,
                residuals={block: float(history[block].iloc[-1]) for block in self.residuals},
                history=history,
                trajectory=self.trajectory._until(last),
                events=tuple(event for event in self.events if event["round"] <= last),
                _state=self.trajectory._block_state(last),
                _saved_ranges=None,
            )
        return self._earlier[len(stages)]

    @cached_property
    def _earlier(self) -> dict[int, Self]:
        return {}

    @property
    def _states(self) -> tuple[State, ...]:
        """The state of each period."""
        return self._state.periods

    @property
    def _setup(self) -> Setup:
        stage = len(self.stages) - 1
        if stage not in self._setups:
            self._setups[stage] = Setup.of(self.scenario, self._state.layout.roster)
        return self._setups[stage]

    def _table(self, name: str, more: tables.Columns | None = None) -> pd.DataFrame:
        columns, periods = (
            tables.TABLES[name](self._setup.horizon, self._all.settled) | (more or {}),
            self.scenario.periods,
        )
        rows = len(next(iter(columns.values())))
        found = {"period": np.repeat(np.arange(periods) + 1, rows)}
        found |= {key: np.broadcast_to(x, (periods, rows)).flatten() for key, x in columns.items()}
        if self.scenario.timestamps:
            found["timestamp"] = np.repeat(np.array(self.scenario.timestamps, dtype=object), rows)
        return with_price_ranges(self._all, name, pd.DataFrame(found))
