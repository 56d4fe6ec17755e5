"""The five sets of books of one equilibrium, and what its datacenters really caused.

Nothing is worked out until it is asked for. The marginal books and ``caused`` each take a central
solution, so a large run's folder leaves them to ``reshuffle accounts``.
"""

from collections.abc import Collection
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from reshuffle.market.accounts import books, matched
from reshuffle.market.accounts.tables import Columns
from reshuffle.market.accounts.totals import emissions, over_time
from reshuffle.market.accounts.tracing import traced_rates
from reshuffle.market.arrays import Floats
from reshuffle.market.errors import SolverError
from reshuffle.market.model.period import KG_PER_TONNE
from reshuffle.market.model.state import State
from reshuffle.market.words import listing
from reshuffle.runs.analysis.caused import market_without_datacenters, users_agents_that_stay
from reshuffle.runs.analysis.marginal import TIE, MarginalRates, gravest, marginal_rates
from reshuffle.runs.analysis.optimum import Optimum, optima, system_range
from reshuffle.runs.central.setup import Setup

LEFT_OUT = "left out of a large run: `reshuffle accounts` works it out"
_COLUMNS = "buyer", "method", "emissions_t", "low_t", "high_t", "note"
_QUICK_SIZE = 30_000  # periods × (sellers + buses)
_TRACE_MW = 1e-3  # a smaller purchase does not make a buyer's books depend on a bus's rate
_SAME_SHARE = 2e-5  # of the system's emissions: bounds that are closer than this are one figure


class Tonnes(NamedTuple):
    """A figure with its bounds. ``note`` says why the bounds differ, or why they are NaN."""

    tonnes: float = np.nan
    low: float = np.nan
    high: float = np.nan
    note: str = ""


class Accounts:
    def __init__(self, setup: Setup, state: State, converged: bool) -> None:
        self._setup, self._state, self._converged = setup, state, converged
        self._horizon, self._roster = setup.horizon, setup.roster

    @property
    def is_quick(self) -> bool:
        """Whether the central solutions take too little time to notice beside the run."""
        size = len(self._roster.sellers) + len(self._roster.network.buses)
        return len(self._horizon) * size <= _QUICK_SIZE

    def rates(self, in_full: bool = True) -> Columns:
        """By period and bus, in kg/MWh."""
        marginal = self._marginal_if(in_full)
        return {
            "traced_rate": _tidy(traced_rates(self._horizon, self._state)),
            "marginal_rate": marginal.rate,
            "marginal_low": marginal.low,
            "marginal_high": marginal.high,
            "marginal_note": marginal.note,
        }

    def table(self, ranges: pd.DataFrame, in_full: bool = True) -> pd.DataFrame:
        """A row for each buyer and method. ``ranges`` are those of the contract books."""
        tonnes = books.books(self._horizon, self._state)
        bounds = {method: (x, x) for method, x in tonnes.items()}
        bounds["contracts"] = self._contract_bounds(ranges)
        bounds["certificates"] = matched.certificate_bounds(self._horizon, self._state)
        rates, why = self._marginal_if(in_full), dict[str, list[str]]()
        tonnes["marginal"], *ends = map(self._charged, (rates.rate, rates.low, rates.high))
        bounds["marginal"], why["marginal"] = (ends[0], ends[1]), self._marginal_notes(rates)

        rows = []
        for column, buyer in enumerate(self._roster.buyers):
            for method in books.METHODS:
                low, high = (end[column] for end in bounds[method])
                note = why[method][column] if method in why else TIE * self.differ(low, high)
                if not self._converged:
                    low, high, note = np.nan, np.nan, self._obstacle(())
                rows.append((buyer, method, *_tidy([tonnes[method][column], low, high]), note))
        return pd.DataFrame(rows, columns=_COLUMNS)

    def summary(self) -> dict[str, Any]:
        """The keys that summary.json gains."""
        caused = self.caused(self.is_quick)
        return {
            "caused_t": caused.tonnes,
            "caused_range_t": None if np.isnan(caused.tonnes) else [caused.low, caused.high],
            "caused_note": caused.note,
            "matching": self.matching.set_index("hyperscaler").to_dict("index"),
        }

    def differ(self, low: float, high: float) -> bool:
        """Whether two bounds are further apart than the market's tolerance could make them."""
        return bool(high - low > self._noise)

    @cached_property
    def matching(self) -> pd.DataFrame:
        columns = matched.matching(self._horizon, self._state).items()
        return pd.DataFrame({key: _tidy(x) if x.dtype == float else x for key, x in columns})

    @cached_property
    def _noise(self) -> float:
        hourly = np.abs(self._horizon.emission_rate * self._state.output).sum(axis=1)
        return _SAME_SHARE * (over_time(self._horizon, hourly) / KG_PER_TONNE + 1)

    def caused(self, in_full: bool = True) -> Tonnes:
        return self._caused if in_full else Tonnes(note=LEFT_OUT)

    @cached_property
    def optima(self) -> list[Optimum]:
        return list(optima(self._horizon, self._setup.custom, self._state))

    @cached_property
    def system_range(self) -> tuple[float, float]:
        """The least and most that the system emits over tied dispatches, as far as is known."""
        now = emissions([self._horizon], [self._state])["system"]
        if self._setup.outsiders:
            return now, now
        central, low, high = system_range(self.optima)
        return (now, now) if low == high == central else (min(low, now), max(high, now))

    @cached_property
    def _caused(self) -> Tonnes:
        if obstacle := self._obstacle(users_agents_that_stay(self._setup)):
            return Tonnes(note=obstacle)
        if not (self._roster.hyperscalers or self._roster.mdcs):
            return Tonnes(0.0, 0.0, 0.0)
        try:
            without, least, most = system_range(optima(*market_without_datacenters(self._setup)))
            low, high = self.system_range
        except SolverError:
            return Tonnes(note="the market has no equilibrium without its datacenters")
        now = emissions([self._horizon], [self._state])["system"]
        note = TIE * (high > low or most > least)
        return Tonnes(*_tidy([now - without, low - most, high - least]).tolist(), note)

    def _marginal_if(self, wanted: bool) -> MarginalRates:
        return self._marginal if wanted else MarginalRates.unknown(self._horizon, LEFT_OUT)

    @cached_property
    def _marginal(self) -> MarginalRates:
        if obstacle := self._obstacle(self._roster.custom):
            return MarginalRates.unknown(self._horizon, obstacle)
        try:
            return marginal_rates(self._horizon, self.optima)
        except SolverError:
            return MarginalRates.unknown(self._horizon, "the central programme found no optimum")

    def _obstacle(self, needed: Collection[str]) -> str:
        """Why the central programme cannot speak for a market with these agents of a user's."""
        if not self._converged:
            return "the market has not converged"
        outsiders = [name for name in self._setup.outsiders if name in needed]
        return f"the plan of {listing(outsiders)} is not known centrally" if outsiders else ""

    @cached_property
    def _buying(self) -> np.ndarray:
        return books.purchases(self._state) > _TRACE_MW

    def _charged(self, rates: Floats) -> Floats:
        """Tonnes by buyer. An unknown rate matters only where the buyer buys."""
        at_buyers = rates[:, self._roster.buyer_bus]
        at_buyers = np.where(self._buying, at_buyers, np.nan_to_num(at_buyers))
        return over_time(self._horizon, books.purchases(self._state) * at_buyers) / KG_PER_TONNE

    def _marginal_notes(self, rates: MarginalRates) -> list[str]:
        """By buyer, the gravest note of any period in which it buys."""
        notes = np.where(self._buying, rates.note[:, self._roster.buyer_bus], "")
        return [gravest(own) for own in notes.T]

    def _contract_bounds(self, ranges: pd.DataFrame) -> tuple[Floats, Floats]:
        """Only the datacenters' are known."""
        own = ranges[ranges["kind"] != "total"].drop_duplicates("name").set_index("name")
        low, high = own.reindex(self._roster.buyers)[["total_low_t", "total_high_t"]].to_numpy().T
        return low, high


def _tidy(figures: ArrayLike) -> Floats:
    """Without the last digits, in which rounding would show as 1e-19 or as −0."""
    return np.round(figures, 8) + 0.0
