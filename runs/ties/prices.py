"""Ranges of prices.

A nodal price is the cheapest offer at the island's hub, plus the wheeling charge to the bus. Each
seller's offer is linear in the duals, so the price can fall as far as any offer can, and can rise
only as far as they all can.
"""

from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from reshuffle.market.arrays import Floats, Indices
from reshuffle.market.model.prices import NOISE_MW, hub_offers, nodal_prices
from reshuffle.market.model.state import State
from reshuffle.runs.central.face import Matrix, picking
from reshuffle.runs.central.optimum import Optimum

_DUALS = "_price", "_rent", "_value", "_congestion", "wheeling_charge"  # how their names end


class Prices:
    """Each range is shaped (2, periods, items), with the low ends first."""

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

    @cached_property
    def leases(self) -> Floats:
        """In $/GPU-h."""
        listing, block = self._listing, self._block
        carbon = listing.disclosed_cost(block, self._optimum.intensity)[:, listing.leases]
        return (self._listed(listing.leases) - carbon) / block.gpus_per_mw

    @cached_property
    def certificates(self) -> Floats:
        return self._listed(self._listing.certificates)

    @cached_property
    def lines(self) -> Floats:
        """Each line's shadow price."""
        network, size = self._roster.network, self._face.point.size
        stack, periods = self._optimum.programme.stack, len(self._block)
        figures = Matrix((periods * network.rated.size, size))
        for limit in stack.limits(logged_only=True):
            is_line = limit.name in ("forward_congestion", "reverse_congestion")
            if is_line and stack.statements[limit.statement].account is None:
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
        endless = (low | high).any(axis=1) | (np.isinf(self.leases[1]) & in_use).any(axis=1)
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

    def _listed(self, markets: Indices) -> Floats:
        periods = len(self._block)
        figures = self._optimum.price(
            np.repeat(np.arange(periods), markets.size), np.tile(markets, periods)
        )
        return self._face.ranges(figures).reshape(2, periods, markets.size)

    @cached_property
    def _delivered(self) -> tuple[Indices, Matrix, Floats]:
        """Each offer at each bus of its island: its place among the prices, figure and range."""
        network, optimum = self._roster.network, self._optimum
        offers = self._offers()
        offer, bus = np.nonzero(offers["island"].to_numpy()[:, None] == network.island)
        period = offers["period"].to_numpy()[offer]
        figures = self._figures(offers)[offer] + optimum.price(period, self._listing.buses[bus])
        spans = self._face.ranges(figures) + offers["cost"].to_numpy()[offer]
        return period * len(network.buses) + bus, figures, spans

    def _offers(self) -> pd.DataFrame:
        """The offers that can be an island's cheapest. Each is cost + sign × a market's price."""
        offers = pd.concat([*self._sellers_offers(), self._first_bids()], ignore_index=True)
        figures = self._figures(offers)
        offers["now"] = self._face.values(figures) + offers["cost"]
        offers["movement"] = self._face.movement(figures)[:, 0].round(9)
        return offers.sort_values("now").drop_duplicates(["period", "island", "movement"])

    def _sellers_offers(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """A seller offers to divert a contract that is above its floor, or else to make more."""
        block, roster, listing = self._block, self._roster, self._listing
        state, island = self._optimum.state, roster.network.island[roster.seller_bus]
        spare = state.sold - block.floors
        selling = spare.max(axis=2, initial=0) > NOISE_MW
        period, seller = np.nonzero(selling)
        place = seller * len(roster.buyers) + spare[selling].argmax(axis=1)
        diverting = _table(period, island[seller], listing.contract_place.searchsorted(place))

        # The cost of making more is a plain figure unless it counts certificates or stored energy.
        plain = np.zeros(len(roster.sellers), dtype=bool)
        plain[roster.plant_rows] = ~block.matching.eligible.any(axis=1)
        plain &= [name not in roster.custom for name in roster.sellers]
        period, seller = np.nonzero(~selling & plain & np.isfinite(hub_offers(block, state)))
        cost = block.marginal_cost(state.output)[period, seller]
        home = listing.buses[roster.seller_bus[seller]]
        return diverting, _table(period, island[seller], home, -1.0, cost)

    def _first_bids(self) -> pd.DataFrame:
        """Where nothing is on offer from a contract, the price may fall to what a buyer bids."""
        block, roster, listing = self._block, self._roster, self._listing
        island = roster.network.island[roster.buyer_bus[listing.buyer]]
        spare = (self._optimum.state.sold - block.floors)[:, listing.seller, listing.buyer]
        islands, first = np.unique(island, return_index=True)
        sold = spare @ (island[:, None] == islands)
        period, quiet = np.nonzero(sold <= NOISE_MW)
        return _table(period, islands[quiet], first[quiet])

    def _figures(self, offers: pd.DataFrame) -> Matrix:
        prices = self._optimum.price(offers["period"].to_numpy(), offers["market"].to_numpy())
        return Matrix(sparse.diags_array(offers["sign"].to_numpy()) @ prices)


def _table(
    period: Indices, island: Indices, market: Indices, sign: float = 1.0, cost: Floats | float = 0.0
) -> pd.DataFrame:
    return pd.DataFrame(
        {"period": period, "island": island, "market": market, "sign": sign, "cost": cost}
    )
