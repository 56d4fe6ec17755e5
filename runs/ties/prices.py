"""Ranges of prices.

A nodal price is the cheapest offer at the island's hub, plus the wheeling charge to the bus. Each
seller's offer is linear in the duals, so the price can fall as far as any offer can, and can rise
only as far as they all can.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from reshuffle.market.arrays import Floats, Indices, summing
from reshuffle.market.kinds import CONTRACTS, GOODS, LEASES, Kind
from reshuffle.market.model.prices import (
    NOISE_MW,
    hub_offers,
    marked_up_cost,
    nodal_prices,
    regions,
)
from reshuffle.market.model.state import State
from reshuffle.runs.central.face import Matrix, picking
from reshuffle.runs.central.optimum import Optimum

_DUALS = "_price", "_rent", "_value", "_congestion", "wheeling_charge"  # how their names end


class Prices:
    """The ranges of prices over all optima.

    Each is shaped (2, periods, items), with the low ends first.
    """

    def __init__(self, optimum: Optimum) -> None:
        self._optimum, self._face, self._block = optimum, optimum.prices, optimum.block
        self._listing, self._roster = optimum.programme.listing, optimum.block.roster

    @cached_property
    def nodal(self) -> Floats:
        place, _, spans = self._delivered
        price = nodal_prices(self._block, self._optimum.state)
        found = np.full((2, price.size), np.nan)
        for end, span in zip(found, spans, strict=True):
            np.fmin.at(end, place, span)
        return found.reshape(2, *price.shape)

    def of(self, kind: Kind) -> Floats:
        """The prices in one kind of market, which must be listed as they are paid but for ε."""
        markets, block = self._listing[kind].numbers, self._block
        listed = self._face.ranges(self._listed(markets)).reshape(2, len(block), markets.size)
        carbon = self._listing.disclosed_cost(block, self._optimum.intensity)[:, markets]
        return (listed - carbon) / kind.units_per_mw(block)

    @cached_property
    def good_figures(self) -> Matrix:
        """A figure for the price of each good in each period: that of its first market."""
        markets, goods = self._listing[GOODS], len(self._roster.goods)
        sold, first = np.unique(markets.cells[1], return_index=True)
        places = (goods * np.arange(len(self._block))[:, None] + sold).ravel()
        return summing(places, goods * len(self._block)) @ self._listed(markets.numbers[first])

    @cached_property
    def lines(self) -> Floats:
        """Each line's shadow price."""
        network, size = self._roster.network, self._face.point.size
        stack, periods = self._optimum.programme.stack, len(self._block)
        figures = Matrix((periods * network.rated.size, size))
        for limit in stack.limits(logged_only=True):
            is_line = limit.name in ("forward_congestion", "reverse_congestion")
            if is_line and stack.statements[limit.statement].agent == self._roster.grid_operator:
                figures += sparse.diags_array(limit.scale.ravel()) @ picking(limit.rows, size)
        found = np.zeros((2, periods, len(network.lines)))
        found[..., network.rated] = self._face.ranges(figures).reshape(2, periods, -1)
        return found

    def settled(self, state: State) -> State:
        """The state, with prices that have no limit on one side moved to their finite end.

        Otherwise they are wherever a solver stopped, which may be −162,369 $/MWh.
        """
        programme, (low, high) = self._optimum.programme, np.isinf(self.nodal)
        in_use = self._optimum.state.leased_out > NOISE_MW
        endless = (low | high).any(axis=1) | (np.isinf(self.of(LEASES)[1]) & in_use).any(axis=1)
        endless |= (
            np.isinf(self._face.ranges(self.good_figures)[1]).reshape(endless.size, -1).any(1)
        )
        if not endless.any():
            return state
        periods = endless.reshape(-1, programme.span).any(axis=1).repeat(programme.span)
        place, figures, spans = self._delivered
        sets_the_end = spans[1] == self.nodal[1].ravel()[place]
        pull = (1.0 * high - low).ravel()[place] * sets_the_end
        # What that leaves open is settled by making the shadow prices as small as may be.
        z = self._face.lowest(pull @ figures + 1e-3 * programme.qp.at_most)
        priced = programme.state(self._optimum.x, z, self._optimum.intensity)
        found = State(state.layout, state.values.copy())
        for name in state.layout.places:
            if name.endswith(_DUALS):
                getattr(found, name)[periods] = getattr(priced, name)[periods]
        return found

    def _listed(self, markets: Indices) -> Matrix:
        periods = len(self._block)
        period = np.repeat(np.arange(periods), markets.size)
        return self._optimum.price(period, np.tile(markets, periods))

    @cached_property
    def _delivered(self) -> tuple[Indices, Matrix, Floats]:
        """Each offer at each bus of its region: its place among the prices, figure and range."""
        offers, (_, region) = self._offers(), regions(self._block)
        offer, bus = np.nonzero(offers["region"].to_numpy()[:, None] == region)
        period = offers["period"].to_numpy()[offer]
        wheeling = self._optimum.price(period, self._listing.buses[bus])
        figures = self._figures(offers)[offer] + wheeling
        spans = self._face.ranges(figures) + offers["cost"].to_numpy()[offer]
        return period * region.size + bus, figures, spans

    def _offers(self) -> pd.DataFrame:
        """The offers that can be a region's cheapest.

        Each is cost + sign × a market's price + tonnes × the price of a permit.
        """
        offers = pd.concat([*self._sellers_offers(), self._first_bids()], ignore_index=True)
        figures = self._figures(offers)
        offers["now"] = self._face.values(figures) + offers["cost"]
        offers["movement"] = self._face.movement(figures)[:, 0].round(9)
        return offers.sort_values("now").drop_duplicates(["period", "region", "movement"])

    def _sellers_offers(self) -> Iterator[pd.DataFrame]:
        """A seller offers to divert a contract that is above its floor, or else to make more."""
        block, roster, listing = self._block, self._roster, self._listing
        state, island, inside = self._optimum.state, roster.network.island, block.coverage.inside
        spare = state.sold - block.floors
        selling, best_buyer = spare.max(axis=2, initial=0) > NOISE_MW, spare.argmax(axis=2)
        # The cost of making more is a plain figure unless it counts certificates or stored energy.
        plain = np.zeros(len(roster.sellers), dtype=bool)
        plain[roster.plant_rows] = ~block.matching.eligible.any(axis=1)
        making = ~selling & plain & np.isfinite(hub_offers(block, state))
        cost = marked_up_cost(block, state)

        for region, bus in enumerate(regions(block)[0]):
            reaches, imported = (
                island[roster.seller_bus] == island[bus],
                block.import_rate * inside[bus],
            )
            at = period, seller = np.nonzero(selling & reaches)
            place = seller * len(roster.buyers) + best_buyer[at]
            tonnes = imported[at] - block.import_rate[at] * inside[roster.buyer_bus[best_buyer[at]]]
            contract = listing[CONTRACTS].places.searchsorted(place)
            yield _table(period, region, contract, 1.0, block.carbon_price[period] * tonnes, tonnes)

            at = period, seller = np.nonzero(making & reaches)
            charged, home = block.carbon_price[period] * imported[at], roster.seller_bus[seller]
            tonnes = imported[at] + block.home_rate[at]
            yield _table(period, region, listing.buses[home], -1.0, cost[at] + charged, tonnes)

    def _first_bids(self) -> pd.DataFrame:
        """Where nothing is on offer from a contract, the price may fall to what a buyer bids."""
        block, roster, listing = self._block, self._roster, self._listing
        region = regions(block)[1][roster.buyer_bus[listing.buyer]]
        spare = (self._optimum.state.sold - block.floors)[:, listing.seller, listing.buyer]
        found, first = np.unique(region, return_index=True)
        period, quiet = np.nonzero(spare @ (region[:, None] == found) <= NOISE_MW)
        return _table(period, found[quiet], first[quiet])

    def _figures(self, offers: pd.DataFrame) -> Matrix:
        period = offers["period"].to_numpy()
        prices = self._optimum.price(period, offers["market"].to_numpy())
        found = sparse.diags_array(offers["sign"].to_numpy()) @ prices
        if self._block.is_capped:
            permits = self.good_figures[period * len(self._roster.goods)]
            found += sparse.diags_array(offers["tonnes"].to_numpy()) @ permits
        return Matrix(found)


def _table(
    period: Indices,
    region: Indices | int,
    market: Indices,
    sign: float = 1.0,
    cost: Floats | float = 0.0,
    tonnes: Floats | float = 0.0,
) -> pd.DataFrame:
    columns = {"period": period, "region": region, "market": market}
    return pd.DataFrame(columns | {"sign": sign, "cost": cost, "tonnes": tonnes})
