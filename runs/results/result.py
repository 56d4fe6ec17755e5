"""What a run or a central solution came to: its final state as tables, totals and ranges."""

from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from reshuffle.agents.matrices.qp import Solution
from reshuffle.market.accounts import tables, totals
from reshuffle.market.accounts.goods import GoodRows
from reshuffle.market.arrays import without_dust
from reshuffle.market.conditions.table import conditions_table
from reshuffle.market.errors import InputError
from reshuffle.market.model.period import Block
from reshuffle.market.model.state import State
from reshuffle.market.netting.warning import both_ways, both_ways_words
from reshuffle.market.progress import working
from reshuffle.market.schema.scenario import Scenario
from reshuffle.market.words import figure, quoted
from reshuffle.runs.analysis.accounts import Accounts
from reshuffle.runs.analysis.ranges import (
    emission_ranges,
    totals_of,
    with_good_ranges,
    with_price_ranges,
)
from reshuffle.runs.analysis.saved_ranges import EARLIER, SavedRanges
from reshuffle.runs.analysis.tonnes import SavedAccounts
from reshuffle.runs.central.setup import Setup
from reshuffle.runs.results import overview
from reshuffle.runs.results.limits import limits_table
from reshuffle.runs.results.period_names import period_number
from reshuffle.runs.results.replay import Replay
from reshuffle.runs.results.stage import Stage
from reshuffle.runs.results.summary import example_emissions, summary
from reshuffle.runs.results.trajectory import Trajectory
from reshuffle.runs.results.updates import updates_table, write_updates
from reshuffle.runs.storage import run_writer as writer
from reshuffle.runs.storage.baseline_file import BASELINE, write_baseline
from reshuffle.runs.storage.locks import locked
from reshuffle.runs.storage.output import new_folder, write_json
from reshuffle.runs.storage.scenario_file import scenario_as_saved, write_scenario
from reshuffle.runs.ties import scope
from reshuffle.runs.ties.equilibria import Equilibria
from reshuffle.runs.ties.spans import Span


class Table(cached_property[pd.DataFrame]):
    """One of the tables in ``market.accounts.tables``, found by the name of its attribute."""

    def __init__(self, about: str) -> None:
        super().__init__(lambda result: result._table(self.attrname))
        self.__doc__ = about


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """How a run or a central solution ended. It does not change when its market trades on.

    Each table is made when it is first asked for, and counts periods from 1.
    """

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
    _effort: scope.Effort = scope.USUAL  # on its ranges
    _solution: Solution | None = None  # of the central programme, if the ranges can start from it
    _saved_ranges: SavedRanges | None = None  # of a result that was loaded from a folder
    _saved_accounts: SavedAccounts | None = None  # likewise
    _earlier: dict[int, Self] = field(default_factory=dict, init=False)  # by number of stages

    contracts = Table("What each buyer takes from each seller, and at what price.")
    leases = Table("The GPUs that each MDC leases for each batch of work.")
    buses = Table("Each bus's price. A large run leaves its marginal rates to ``rates``.")
    generators = Table("Each plant's output, emissions and income.")
    firms = Table("Each firm's output, markup and profit.")
    buyers = Table("Each buyer's purchases, emissions and bills.")
    lines = Table("Each line's flow and congestion price.")
    batches = Table("How each batch of work is served.")
    batteries = Table("Each battery's charging, discharging and stored energy.")
    certificates = Table("The certificates for clean power that hyperscalers buy.")

    def __repr__(self) -> str:
        tonnes = self.emissions_t
        return (
            f"<Result {self.scenario.name}: {self.status} after {self.rounds} rounds, "
            f"workload {tonnes['workload']:,.2f} t, system {tonnes['system']:,.2f} t>"
        )

    def _repr_html_(self) -> str:
        rows = overview.trading_rows(self.stages, self.settings["scheme"])
        if self.converged:
            rows += overview.emission_rows(self.emissions_t, self.ranges_t)
        else:
            rows.append(("Why", self.reason))
        rows += [("Warning", message) for message in self.warnings]
        verdict = self.status if self.converged else self.status.replace("-", " ").upper()
        return overview.html_table(f"{self._name}: {verdict}", rows, self.converged)

    def replay(self, period: int | str = 1) -> Replay:
        """The step-through of one period, given its number or its timestamp, for a notebook."""
        return Replay(self, period_number(period, self.scenario.periods, self.scenario.timestamps))

    @property
    def _name(self) -> str:
        return self.scenario.name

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
        """Tonnes in all: system, consumers, hyperscalers, mdcs, workload, batteries and covered."""
        return dict(self.stages[-1].emissions_t)

    def at_stage(self, index: int) -> Self:
        """The result as it was at the end of ``stages[index]``."""
        if not -len(self.stages) <= index < len(self.stages):
            raise InputError(f"There is no stage {index}. Use 0 to {len(self.stages) - 1}.")
        stages = self.stages[: index % len(self.stages) + 1]
        if len(stages) == len(self.stages) or self.trajectory is None:
            return self
        if len(stages) not in self._earlier:
            last, setup = sum(stage.rounds for stage in stages), self._setups.get(len(stages) - 1)
            history, state = self.history.iloc[:last], self.trajectory._block_state(last)
            wasted = both_ways_words(both_ways(state) if stages[-1].status == "converged" else {})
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
                warnings=(*(x for x in self.warnings if x not in self._battery_warnings), *wasted),
                _state=state,
                _saved_ranges=None,
                _saved_accounts=None,
            )
        return self._earlier[len(stages)]

    @cached_property
    def money(self) -> dict[str, float]:
        """Dollars over all periods. A total that cannot be known is NaN."""
        return totals.money([self._setup.horizon], [self._all.settled])

    @cached_property
    def built(self) -> pd.DataFrame:
        """The size of each new plant and battery."""
        low, high = self._all.sizes
        sizes = tables.built(self._setup.horizon.period(0), self._states[0])
        return pd.DataFrame(sizes | {"mw_low": low, "mw_high": high})

    @cached_property
    def goods(self) -> pd.DataFrame:
        """The price, use and supply of permits and of your own goods, with their ranges."""
        horizon = self._setup.horizon
        rows = GoodRows(horizon.roster, np.isfinite(horizon.supply[0]))
        state = self._all.settled if rows.good.size else self._state  # settling takes long
        table = rows.table(state.good_price, state.good_used, state.good_supply)
        return self._finished(with_good_ranges(self._all, rows, table))

    @property
    def permit_price(self) -> float:
        """In $/t. It is 0 where there is no cap, or where the cap leaves permits over."""
        return self._summary_of_permits()["permit_price"]

    def _summary_of_permits(self) -> dict[str, Any]:
        if self.scenario.policy.carbon_cap is None:
            return {"permit_price": 0.0, "permit_price_range": [0.0, 0.0]}
        price, *ends = self.goods.loc[0, ["price", "price_low", "price_high"]].tolist()
        ends = [None if np.isnan(end) else end for end in ends]
        return {"permit_price": price, "permit_price_range": ends if ends != [None] * 2 else None}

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
        return saved.tonnes if saved and not saved.is_earlier and None in found.values() else found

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
        """The same result, which works out its ranges however long that takes."""
        return self._with_effort(scope.IN_FULL)

    def _with_effort(self, effort: scope.Effort) -> Self:
        return self if effort == self._effort else replace(self, _effort=effort, _saved_ranges=None)

    @cached_property
    def accounts(self) -> pd.DataFrame:
        """Each buyer's tonnes under each of the five sets of books."""
        return self._accounts.table(self.ranges)

    @cached_property
    def rates(self) -> pd.DataFrame:
        """The average, traced and marginal emission rates at each bus, in kg/MWh."""
        table = self._by_period("buses", self._accounts.rates())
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

    def conditions(self, round: int | None = None) -> pd.DataFrame:
        """Every condition of equilibrium after one round, or by default as things stand.

        Round 0 is a cold start, with every price and quantity at zero.

        A condition of the ``form`` "complementarity" is 0 ≤ ``left`` ⊥ ``right`` ≥ 0, such as the
        MW on a contract and the loss on the last of them. Its ``residual`` is the size of the
        smaller side. That of an "equation" is the gap between the sides. ``words`` tells each
        condition in a sentence.

        Example:
            >>> table = Market("three-bus").run().conditions(3)
            >>> worst = table.loc[table["residual"].idxmax(), "words"]
        """
        if round is None:
            table, residuals = conditions_table(self._setup.horizon, self._state), self.residuals
        else:
            table = conditions_table(*self._after_round(round))
            residuals = dict(self.history.iloc[int(round) - 1]) if round else {}
        if (gap := residuals.get("custom_optimality")) is not None:
            words = f"Your agents' answers suit prices that are up to {figure(gap)} $ from these."
            table.loc[len(table)] = None, "custom_optimality", "", "equation", gap, 0.0, gap, words
        return self._finished(table.astype({"period": "Int64"}))

    def _after_round(self, number: int) -> tuple[Block, State]:
        """The market as it was stated in a round, and its state after that round."""
        if self.trajectory is None:
            if number == 0:
                return self._setup.horizon, self._state
            raise InputError("A central solution has no rounds. Leave out round.")
        logged = 0, *self.trajectory.rounds
        if number not in logged:
            gaps = "" if len(logged) > self.rounds else ", as far as trajectory.rounds has them"
            raise InputError(f"round is {quoted(number)}. Use 0 to {self.rounds}{gaps}.")
        stage = np.cumsum([stage.rounds for stage in self.stages]).searchsorted(number)
        start = State(self._state.layout, np.zeros(self._state.values.shape))
        state = self.trajectory._block_state(number) if number else start
        return self.at_stage(int(stage))._setup.horizon, state

    def _updates(self, number: int) -> pd.DataFrame | None:
        """How each price moved in a round. None if that round's update was not kept."""
        logged = self.trajectory
        if not (
            logged and number in logged._updates and {number, number - 1} <= {0, *logged.rounds}
        ):
            return None
        (horizon, after), (_, before) = self._after_round(number), self._after_round(number - 1)
        return updates_table(horizon, before, after, logged._updates[number], number == 1)

    def save(self, folder: str | PathLike[str], *, overwrite: bool = False) -> Path:
        """Write a run folder. ``overwrite`` allows replacing an earlier run, and nothing else."""
        with locked(Path(folder)), new_folder(Path(folder), overwrite) as scratch:
            self._write(scratch)
        return Path(folder)

    @working("Working out the ranges and the accounts")
    def _worked_out(self) -> Self:
        """The result, with the slow figures that it saves. Ctrl-C makes it do without ranges."""
        try:
            for name in (*tables.TABLES, "goods", "built", "ranges", "matching"):
                if name != "contracts":  # a large table of them is never held whole
                    getattr(self, name)
            self._accounts.table(self.ranges, self._accounts.is_quick)
            _ = self._summary  # last, since its note covers all the ranges above
        except KeyboardInterrupt:
            return self._with_effort(scope.STOPPED)
        return self

    def _write(self, folder: Path) -> None:
        write_scenario(scenario_as_saved(self.scenario), folder)
        for name in (*tables.TABLES, "goods", "built", "limits", "ranges", "matching"):
            path, stamps = folder / f"{name}.csv", self.scenario.timestamps
            if name == "contracts" and self._state.sold.size > writer.MANY_ROWS:
                writer.write_many_contracts(path, self._setup.horizon, self._all.settled, stamps)
            else:
                writer.write_table(path, getattr(self, name))
        books = self._accounts.table(self.ranges, self._accounts.is_quick)
        writer.write_table(folder / "accounts.csv", books)
        write_json(folder / "summary.json", self._summary)  # its note covers the tables' ranges too
        writer.write_table(folder / "rounds.csv", self.history)
        stages = map(self.at_stage, range(len(self.stages)))
        write_baseline(folder / BASELINE, [stage._setup for stage in stages])
        names = self._state.layout.places
        writer.write_arrays(folder / "state.npz", names, partial(getattr, self._state))
        if logged := self.trajectory:
            rounds = np.array(logged.rounds, dtype=int)
            writer.write_arrays(folder / "trajectory.npz", names, logged.array, round=rounds)
            write_updates(folder, logged._updates)

    @cached_property
    def _summary(self) -> dict[str, Any]:
        own = "seconds ranges_t money_ranges money residuals settings events warnings"
        known = {key: getattr(self, key) for key in own.split()} | self._accounts.summary()
        known |= self._summary_of_permits()
        known["physical_ranges_t"] = totals_of(self._all, physical=True)
        known["ex_ante_equilibria"] = example_emissions(self._all, self._setup.horizon)
        known["ranges_note"] = self.ranges_note
        return summary(self.scenario, self.status, self.reason, self.stages, **known)

    @property
    def _battery_warnings(self) -> tuple[str, ...]:
        """Short of equilibrium, flows are not netted and say nothing of what pays."""
        return both_ways_words(both_ways(self._state)) if self.converged else ()

    @property
    def _states(self) -> tuple[State, ...]:
        """The state of each period."""
        return self._state.periods

    @cached_property
    def _setup(self) -> Setup:
        """The last stage's, with any average rates held as they were last published."""
        stage = len(self.stages) - 1
        if stage not in self._setups:
            self._setups[stage] = Setup.of(self.scenario, self._state.layout.roster)
        return self._setups[stage].publishing(self._state)

    @cached_property
    def _all(self) -> Equilibria:
        setup, converged = self._setup, self.stages[-1].status == "converged"
        return Equilibria(
            setup.horizon, setup.custom, self._state, converged, self._effort, self._solution
        )

    @cached_property
    def _accounts(self) -> Accounts:
        converged = self.stages[-1].status == "converged"
        return Accounts(self._setup, self._state, converged, self._all, self._saved_accounts)

    def __getstate__(self) -> dict[str, Any]:
        """A copy leaves out the central solutions, whose factorisations cannot be pickled."""
        return {key: x for key, x in vars(self).items() if key not in ("_all", "_accounts")}

    def _table(self, name: str) -> pd.DataFrame:
        if name == "generators":
            return self._by_period(name, {"tied": self._all.tied}).astype({"tied": "boolean"})
        rates = self._accounts.rates(self._accounts.is_quick) if name == "buses" else {}
        return self._by_period(name, rates)

    def _by_period(self, name: str, more: tables.Columns) -> pd.DataFrame:
        columns = tables.TABLES[name](self._setup.horizon, self._all.settled) | more
        periods, rows = self.scenario.periods, len(next(iter(columns.values())))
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
