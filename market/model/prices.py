"""Prices that follow from θ and ω: each seller's offer, and the nodal price."""

import numpy as np

from reshuffle.market.arrays import Floats
from reshuffle.market.model.period import Period
from reshuffle.market.model.sizes import available_mw
from reshuffle.market.model.state import State

NOISE_MW = 1e-6  # a smaller quantity is solver noise


def hub_offers(period: Period, state: State) -> Floats:
    """What each seller would ask for one more MW, delivered to its island's hub.

    It takes the MW from its best-paying contract if it has any above a forward floor, and
    otherwise makes it. A seller that can do neither asks an infinite price. So does a battery
    that is selling nothing, since an equilibrium need not fix what its stored energy is worth.
    """
    roster, omega, output = period.roster, state.wheeling_charge, state.output
    at_hub = state.contract_price - omega[..., None, roster.buyer_bus]
    best_contract = at_hub.max(axis=-1, initial=-np.inf, where=roster.may_contract)
    making = period.marginal_cost(output)
    making[..., roster.plant_rows] -= period.clean * state.certificate_rent
    making[..., roster.battery_rows] = np.inf
    making -= omega[..., roster.seller_bus]
    making[output > available_mw(period, state) - NOISE_MW] = np.inf
    can_divert = (state.sold > period.floors + NOISE_MW).any(axis=-1)
    return np.where(can_divert, best_contract, np.maximum(making, best_contract))


def nodal_prices(period: Period, state: State) -> Floats:
    """The cheapest delivered offer at each bus. NaN on an island where nobody can offer."""
    network, offers = period.roster.network, hub_offers(period, state)
    cheapest = np.full((*offers.shape[:-1], network.hubs.size), np.inf)
    np.minimum.at(cheapest, (..., network.island[period.roster.seller_bus]), offers)  # type: ignore[arg-type]
    cheapest[np.isinf(cheapest)] = np.nan
    return cheapest[..., network.island] + state.wheeling_charge
