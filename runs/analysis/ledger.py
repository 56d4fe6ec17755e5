"""Each buyer's tonnes in the five sets of books, with the bounds of those that are open."""

from functools import cached_property

import numpy as np
import pandas as pd

from reshuffle.market.accounts.books import METHODS, at_bus_rates, books, purchases
from reshuffle.market.accounts.tables import TRACE_MW
from reshuffle.market.accounts.totals import over_time
from reshuffle.market.arrays import Floats, Mask
from reshuffle.market.model.period import KG_PER_TONNE, Block
from reshuffle.market.model.state import State
from reshuffle.runs.analysis.leeway import Leeway
from reshuffle.runs.analysis.marginal import TIE, MarginalRates, gravest
from reshuffle.runs.ties.spans import around

ONE_OF_SEVERAL = "for one of several tied dispatches"
NO_RANGE = "range not worked out"
_COLUMNS = "buyer", "method", "emissions_t", "low_t", "high_t", "note"
# Bounds that are closer than this many tonnes an hour, plus this share of all, are one figure.
_SAME_TONNES, _SAME_SHARE = 0.01, 1e-6


class Ledger:
    def __init__(self, horizon: Block, state: State) -> None:
        self._horizon, self._state, self._roster = horizon, state, horizon.roster

    def table(
        self, ranges: pd.DataFrame, rates: MarginalRates, leeway: Leeway | None
    ) -> pd.DataFrame:
        """Without ``leeway`` other equilibria are unknown, and only contracts have bounds."""
        tonnes = books(self._horizon, self._state) | {"marginal": self._charged(rates.rate)}
        bounds = {method: np.full((2, x.size), np.nan) for method, x in tonnes.items()}
        bounds["contracts"] = self._contract_bounds(ranges)
        notes = {method: np.full(x.size, "", object) for method, x in tonnes.items()}
        buying = self._buying | (leeway.purchases_move if leeway else False)
        rate_notes = np.where(buying, rates.note[:, self._roster.buyer_bus], "")
        notes["marginal"][:] = [gravest(column) for column in rate_notes.T]
        if leeway:
            for method in "average", "traced":
                moves = leeway.mix_moves(method)
                bounds[method][:, ~moves], notes[method][moves] = (
                    tonnes[method][~moves],
                    ONE_OF_SEVERAL,
                )
            bounds["certificates"] = around(leeway.certificate_books, tonnes["certificates"])
            bounds["marginal"] = self._marginal_bounds(rates, leeway, buying)
        rows, datacenters = [], {*self._roster.hyperscalers, *self._roster.mdcs}
        for column, buyer in enumerate(self._roster.buyers):
            for method in METHODS:
                low, high = bounds[method][:, column]
                note = notes[method][column] or TIE * self.differ(low, high)
                if np.isnan(low) and (method != "contracts" or buyer in datacenters):
                    note = note or NO_RANGE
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

    def _contract_bounds(self, ranges: pd.DataFrame) -> Floats:
        """Only the datacenters' are known."""
        own = ranges[ranges["kind"] != "total"].drop_duplicates("name").set_index("name")
        return own.reindex(self._roster.buyers)[["total_low_t", "total_high_t"]].to_numpy(float).T

    def _marginal_bounds(self, rates: MarginalRates, leeway: Leeway, buying: Mask) -> Floats:
        """The lowest rates on the purchases that make them least, and likewise for the highest."""
        found, ends = np.zeros((2, buying.shape[1])), (rates.low, rates.high)
        for end, by_bus in enumerate(ends):
            by_buyer = by_bus[:, self._roster.buyer_bus]
            spans = leeway.charged(np.nan_to_num(by_buyer) / KG_PER_TONNE)
            unknown = (np.isnan(by_buyer) & buying).any(axis=0)
            found[end] = np.where(unknown, np.nan, around(spans, self._charged(by_bus))[end])
        return found
