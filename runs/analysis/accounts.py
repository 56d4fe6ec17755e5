"""The five sets of books of one equilibrium, and what its datacenters really caused.

Nothing is worked out until it is asked for. The marginal books and ``caused`` each take a central
solution, so a large run's folder leaves them to ``reshuffle accounts``.
"""

from collections.abc import Collection
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from reshuffle.market.accounts import matched
from reshuffle.market.accounts.tables import TRACE_MW, Columns
from reshuffle.market.accounts.totals import emissions
from reshuffle.market.accounts.tracing import average_rates, traced_rates
from reshuffle.market.arrays import Floats
from reshuffle.market.errors import SolverError
from reshuffle.market.model.state import State
from reshuffle.market.words import listing
from reshuffle.runs.analysis.caused import market_without_datacenters, users_agents_that_stay
from reshuffle.runs.analysis.dispatch import Dispatch, dispatches, system_range
from reshuffle.runs.analysis.ledger import NO_RANGE, Ledger
from reshuffle.runs.analysis.leeway import Leeway
from reshuffle.runs.analysis.marginal import TIE, MarginalRates, marginal_rates
from reshuffle.runs.analysis.reach import certificate_reach, lease_reach
from reshuffle.runs.analysis.tonnes import SavedAccounts, Tonnes
from reshuffle.runs.central.programme import linked_span
from reshuffle.runs.central.setup import Setup
from reshuffle.runs.ties.average import average_range
from reshuffle.runs.ties.equilibria import Equilibria
from reshuffle.runs.ties.examples import feeds_back
from reshuffle.runs.ties.spans import around

LEFT_OUT = "left out of a large run: `reshuffle accounts` works it out"
_QUICK_SIZE = 30_000  # periods × (sellers + buses + leases)
_QUICK_LINKED_SIZE = 500_000  # that, times the number of periods that are linked


class Accounts:
    """A result's emission rates, its five sets of books, and what its datacenters cause.

    Methods that take ``in_full`` leave out the slow figures when it is False.
    """

    def __init__(
        self,
        setup: Setup,
        state: State,
        converged: bool,
        others: Equilibria,
        saved: SavedAccounts | None = None,
    ) -> None:
        self._saved = saved if converged else None
        self._setup, self._state, self._converged, self._others = setup, state, converged, others
        self._horizon, self._roster = setup.horizon, setup.roster
        self.ledger = Ledger(setup.horizon, state)

    @cached_property
    def is_quick(self) -> bool:
        """Whether the central solutions take too little time to notice beside the run."""
        return self.is_quick_for(len(self._horizon))

    def is_quick_for(self, periods: int) -> bool:
        """The same, if this market had so many periods."""
        roster, horizon = self._roster, self._horizon
        size = periods * (len(roster.sellers) + len(roster.network.buses) + roster.lease_mdc.size)
        if size > _QUICK_SIZE:
            return False
        return size * linked_span(horizon, self._setup.custom) <= _QUICK_LINKED_SIZE

    def rates(self, in_full: bool = True) -> Columns:
        """By period and bus, in kg/MWh."""
        marginal = self._marginal if in_full else MarginalRates.unknown(self._horizon, LEFT_OUT)
        published = self._horizon.marginal_rate
        return {
            "traced_rate": _tidy(traced_rates(self._horizon, self._state)),
            "marginal_rate": marginal.rate,
            "marginal_low": marginal.low,
            "marginal_high": marginal.high,
            "marginal_note": marginal.note,
            **self._average_rates(in_full),
            "published_marginal_rate": np.where(
                "marginal_rate" in self._horizon.published, published, np.nan
            ),
        }

    def _average_rates(self, in_full: bool) -> Columns:
        rate = average_rates(self._horizon, self._state)
        ends = self._saved.average_range if self._saved else np.full((2, *rate.shape), np.nan)
        if in_full and self._others.optimum and self._others.detailed:
            with suppress(SolverError):
                ends = around(average_range(self._others.optimum), rate)
        low, high = _tidy(ends)
        return {"average_rate": _tidy(rate), "average_low": low, "average_high": high}

    def table(self, ranges: pd.DataFrame, in_full: bool = True) -> pd.DataFrame:
        """A row for each buyer and method. ``ranges`` are those of the contract books."""
        if self._saved:
            return self._saved.table
        marginal = self._marginal if in_full else MarginalRates.unknown(self._horizon, LEFT_OUT)
        leeway = self.leeway
        if not leeway and in_full and not self._obstacle(self._roster.custom) and self._dispatches:
            leeway = Leeway(self._horizon, [x.optimum for x in self._dispatches])
        try:
            table = self.ledger.table(ranges, marginal, leeway)
        except SolverError:
            table = self.ledger.table(ranges, marginal, None)
        if not self._converged:
            table = table.assign(low_t=np.nan, high_t=np.nan, note=self._obstacle(()))
        return table.assign(**{x: _tidy(table[x]) for x in ("emissions_t", "low_t", "high_t")})

    @cached_property
    def leeway(self) -> Leeway | None:
        """None for a result that has no ranges."""
        optimum = self._others.optimum
        return Leeway(self._horizon, [optimum]) if optimum else None

    def caused(self, in_full: bool = True) -> Tonnes:
        return self._caused if in_full else Tonnes(note=LEFT_OUT)

    @cached_property
    def matching(self) -> pd.DataFrame:
        leeway = self.leeway if self._horizon.matching.share.any() else None
        is_open = leeway.open_choices if leeway else True
        columns = matched.matching(self._horizon, self._others.settled, is_open).items()
        table = pd.DataFrame({key: _tidy(x) if x.dtype == float else x for key, x in columns})
        for name, ends in self._matching_ranges(len(table)).items():
            low, high = _tidy(around(ends, table[name].to_numpy()))
            after = table.columns.get_loc(name) + 1
            table.insert(after, f"{name}_high", high)
            table.insert(after, f"{name}_low", low)
        return table.assign(**self._saved.share_bounds()) if self._saved else table

    def summary(self) -> dict[str, Any]:
        """The keys that summary.json gains."""
        caused = self.caused(self.is_quick)
        return {
            "caused_t": caused.tonnes,
            "caused_range_t": None if np.isnan(caused.low) else [caused.low, caused.high],
            "caused_note": caused.note,
            "matching": self.matching.set_index("hyperscaler").to_dict("index"),
        }

    def _matching_ranges(self, hyperscalers: int) -> dict[str, Floats]:
        """The least and most of each clean premium and each amount leased. NaN if unknown."""
        if self._saved:
            return self._saved.matching_ranges()
        premium, leased = np.full((2, 2, hyperscalers), np.nan)
        optimum = self._others.optimum if hyperscalers else None
        if not self._horizon.matching.share.any():
            premium[:] = 0
        if optimum and self.leeway:
            exact = matched.matching(self._horizon, optimum.state)
            with suppress(SolverError):
                leased = exact["leased_mwh"] + lease_reach(optimum)
                if self._horizon.matching.share.any():
                    reach = certificate_reach(optimum) / np.maximum(exact["purchases_mwh"], 1e-9)
                    premium = exact["clean_premium"] + reach
                    # Those ends are for these purchases, so they are unknown if the purchases vary.
                    mwh = self.leeway.reach.used[:, self._roster.hyperscaler_columns]
                    premium[:, (np.ptp(mwh, axis=0) > TRACE_MW) & (premium[1] > 1e-6)] = np.nan
        return {"clean_premium": premium, "leased_mwh": leased}

    @cached_property
    def _dispatches(self) -> list[Dispatch]:
        """Empty if the central programme finds no optimum."""
        if not feeds_back(self._horizon) and self._others.optimum:
            return [Dispatch(self._others.optimum)]
        try:
            return list(
                dispatches(self._horizon, self._setup.custom, self._state, self._others.budget)
            )
        except SolverError:
            return []

    @cached_property
    def _marginal(self) -> MarginalRates:
        if self._saved:
            return self._saved.marginal
        if obstacle := self._obstacle(self._roster.custom):
            return MarginalRates.unknown(self._horizon, obstacle)
        if not self._dispatches:
            return MarginalRates.unknown(self._horizon, "the central programme found no optimum")
        return marginal_rates(self._horizon, self._dispatches)

    @cached_property
    def _caused(self) -> Tonnes:
        return self._saved.caused if self._saved else self.caused_against(None)

    def caused_against(self, solved: list[Dispatch] | None) -> Tonnes:
        """``solved`` is the market without datacenters, if the caller has solved it already."""
        if obstacle := self._obstacle(users_agents_that_stay(self._setup)):
            return Tonnes(note=obstacle)
        if not (self._roster.hyperscalers or self._roster.mdcs):
            return Tonnes(0.0, 0.0, 0.0)
        try:
            without = solved or dispatches(
                *market_without_datacenters(self._setup), None, self._others.budget
            )
            bare, least, most = system_range(without)
            now, low, high = self._system()
        except SolverError:
            return Tonnes(note="no equilibrium was found for the market without datacenters")
        tonnes, low, high = _tidy([now - bare, low - most, high - least]).tolist()
        if np.isnan(low):
            return Tonnes(tonnes, note=NO_RANGE)
        return Tonnes(tonnes, low, high, TIE * self.ledger.differ(low, high))

    def _system(self) -> tuple[float, float, float]:
        """The system's tonnes and their bounds.

        Where the central figure is known and determined it is used, since the error of trading to
        a tolerance could otherwise pass for a small datacenter's whole effect.
        """
        traded = emissions([self._horizon], [self._state])["system"]
        if self._setup.outsiders or not self._dispatches:
            return traded, traded, traded
        exact, low, high = system_range(self._dispatches)
        if np.isnan(low):
            return traded, low, high
        if self.ledger.differ(low, high):
            return traded, min(low, traded), max(high, traded)
        return (traded, traded, traded) if feeds_back(self._horizon) else (exact, exact, exact)

    def _obstacle(self, needed: Collection[str]) -> str:
        """Why the central programme cannot speak for a market with these agents of a user's."""
        if not self._converged:
            return "the market has not converged"
        outsiders = [name for name in self._setup.outsiders if name in needed]
        return f"the plan of {listing(outsiders)} is not known centrally" if outsiders else ""


def _tidy(figures: ArrayLike) -> Floats:
    """Without the last digits, in which rounding would show as 1e-19 or as −0."""
    return np.round(np.asarray(figures, float), 8) + 0.0
