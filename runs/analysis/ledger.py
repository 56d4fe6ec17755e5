"""Each buyer's tonnes in the five sets of books, with the bounds of those that are open."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from reshuffle.market.accounts.books import METHODS, at_bus_rates, books, purchases
from reshuffle.market.accounts.matched import certificate_bounds
from reshuffle.market.accounts.tables import TRACE_MW
from reshuffle.market.accounts.totals import over_time
from reshuffle.market.arrays import Floats, Mask
from reshuffle.market.model.period import KG_PER_TONNE, Block
from reshuffle.market.model.state import State
from reshuffle.runs.analysis.dispatch import Dispatch
from reshuffle.runs.analysis.marginal import TIE, MarginalRates, gravest

ONE_OF_SEVERAL = "for one of several tied dispatches"
_COLUMNS = "buyer", "method", "emissions_t", "low_t", "high_t", "note"
# Bounds that are closer than this many tonnes an hour, plus this share of all, are one figure.
_SAME_TONNES, _SAME_SHARE = 0.01, 1e-6
_MOVED = 1e-7  # t an hour, between two optima that are a thousandth of a MW apart


class Ledger:
    def __init__(self, horizon: Block, state: State) -> None:
        self._horizon, self._state, self._roster = horizon, state, horizon.roster

    def table(
        self, ranges: pd.DataFrame, rates: MarginalRates, solved: Sequence[Dispatch]
    ) -> pd.DataFrame:
        tonnes = books(self._horizon, self._state) | {"marginal": self._charged(rates.rate)}
        bounds = {method: (x, x) for method, x in tonnes.items()} | {
            "contracts": self._contract_bounds(ranges),
            "certificates": certificate_bounds(self._horizon, self._state),
            "marginal": (self._charged(rates.low), self._charged(rates.high)),
        }
        rate_notes = np.where(self._buying, rates.note[:, self._roster.buyer_bus], "")
        tied, rows = self._open_with_the_dispatch(solved, rates), []
        for column, buyer in enumerate(self._roster.buyers):
            for method in METHODS:
                low, high = (end[column] for end in bounds[method])
                note = TIE * self.differ(low, high)
                if method == "marginal":
                    note = gravest(rate_notes[:, column])
                # The certificates' bounds hold the dispatch, so they do not cover the others.
                is_covered = method == "contracts" or (method == "marginal" and note)
                if not is_covered and tied[method][column]:
                    low, high, note = np.nan, np.nan, ONE_OF_SEVERAL
                rows.append((buyer, method, tonnes[method][column], low, high, note))
        return pd.DataFrame(rows, columns=_COLUMNS)

    def differ(self, low: float, high: float) -> bool:
        """Whether two bounds are further apart than the market's tolerance could make them."""
        return bool(high - low > self.noise)

    @cached_property
    def noise(self) -> float:
        hourly = np.abs(self._horizon.emission_rate * self._state.output).sum(axis=1)
        return float(over_time(self._horizon, _SAME_TONNES + _SAME_SHARE * hourly / KG_PER_TONNE))

    @cached_property
    def _buying(self) -> Mask:
        return purchases(self._state) > TRACE_MW

    def _charged(self, rates: Floats) -> Floats:
        """Tonnes by buyer. An unknown rate matters only where the buyer buys."""
        unknown = (np.isnan(rates[:, self._roster.buyer_bus]) & self._buying).any(axis=0)
        tonnes = at_bus_rates(self._horizon, self._state, np.nan_to_num(rates))
        return np.where(unknown, np.nan, tonnes)

    def _contract_bounds(self, ranges: pd.DataFrame) -> tuple[Floats, Floats]:
        """Only the datacenters' are known."""
        own = ranges[ranges["kind"] != "total"].drop_duplicates("name").set_index("name")
        low, high = (
            own.reindex(self._roster.buyers)[["total_low_t", "total_high_t"]].to_numpy(float).T
        )
        return low, high

    def _open_with_the_dispatch(
        self, solved: Sequence[Dispatch], rates: MarginalRates
    ) -> dict[str, Mask]:
        """By method and buyer, whether another optimum with the same certificates differs."""
        found = {method: np.zeros(len(self._roster.buyers), dtype=bool) for method in METHODS}
        for dispatch in solved:
            block, one, other = dispatch.block, dispatch.optimum.state, dispatch.another()
            other.certificates_sold[:] = one.certificates_sold
            marginal = np.nan_to_num(rates.rate[block.periods])
            first, second = (
                books(block, x) | {"marginal": at_bus_rates(block, x, marginal)}
                for x in (one, other)
            )
            for method in METHODS:
                found[method] |= (
                    np.abs(first[method] - second[method]) > _MOVED * block.weight.mean()
                )
        return found
