"""Turning what is on the floor into a market state."""

import numpy as np

from reshuffle.agents.trader import Trader
from reshuffle.coordination.floor import Floor
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.period import Period
from reshuffle.market.model.state import Layout, State


class Recorder:
    def __init__(self, listing: Listing, traders: list[Trader]) -> None:
        self.listing, self.layout = listing, Layout(listing.roster)
        market = np.concatenate([trader.markets for trader in traders])
        sides = {
            "power": np.concatenate([np.full(t.markets.size, t.power_sign) for t in traders]),
            "lease": np.concatenate([np.full(t.markets.size, t.lease_sign) for t in traders]),
        }

        def slots(markets: np.ndarray, of: str, side: int) -> np.ndarray:
            found = np.flatnonzero(np.isin(market, markets) & (sides[of] == side))
            return found[market[found].argsort()]

        # The floor's slot for each side of each contract and lease. The grid operator is last.
        self.sold, self.bought = (slots(listing.contracts, "power", side) for side in (-1, 1))
        self.leased_out, self.leased_in = (slots(listing.leases, "lease", side) for side in (-1, 1))
        self.grid = np.arange(market.size - listing.buses.size, market.size)

        cells, allowed = self.layout.cells, listing.roster.may_contract
        self._priced = cells("contract_price")[allowed]
        supply = np.r_[cells("sold")[allowed], cells("leased_out"), cells("withdrawal")]
        self._cells = np.r_[supply, cells("bought")[allowed], cells("leased_in")]
        self._slots = np.r_[self.sold, self.leased_out, self.grid, self.bought, self.leased_in]
        self._signs = np.where(np.arange(self._cells.size) < supply.size, -1.0, 1.0)

    def state(self, floor: Floor, period: Period) -> State:
        """Prices, quantities and duals as they stand. The caller fills in ε."""
        listing, network, state = self.listing, self.listing.roster.network, State(self.layout)
        state.values[self._cells] = self._signs * floor.positions[self._slots] + 0.0
        state.values[self._priced] = listing.contract_prices(floor.prices, listing.contracts)
        paid = listing.lease_prices(floor.prices, floor.disclosed_cost)
        state.lease_price[:] = paid / period.gpus_per_mw
        for turn in floor.turns:
            turn.solver.report(state.values)
        omega = floor.prices[listing.buses]
        state.wheeling_charge[:] = omega - omega[network.hubs][network.island]
        state.balance_price -= omega[network.hubs]
        return state
