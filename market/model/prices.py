"""Prices that follow from θ and ω: each generator's offer, and the nodal price."""

import numpy as np

from reshuffle.market.arrays import Floats
from reshuffle.market.model.period import Period
from reshuffle.market.model.state import State

NOISE_MW = 1e-6  # a smaller quantity is solver noise


def hub_offers(period: Period, state: State) -> Floats:
    """What each generator would ask for one more MW, delivered to its island's hub.

    It takes the MW from its best-paying contract if it has any above a forward floor, and
    otherwise makes it. A generator that can do neither asks an infinite price.
    """
    roster, omega, output = period.roster, state.wheeling_charge, state.output
    at_hub = np.where(roster.may_contract, state.contract_price - omega[roster.buyer_bus], -np.inf)
    best_contract = at_hub.max(axis=1, initial=-np.inf)
    making = period.marginal_cost(output) - omega[roster.generator_bus]
    making[output > period.capacity - NOISE_MW] = np.inf
    can_divert = (state.sold > period.floors + NOISE_MW).any(axis=1)
    return np.where(can_divert, best_contract, np.maximum(making, best_contract))


def nodal_prices(period: Period, state: State) -> Floats:
    """The cheapest delivered offer at each bus. NaN on an island where nobody can offer."""
    network = period.roster.network
    cheapest = np.full(network.hubs.size, np.inf)
    np.minimum.at(cheapest, network.island[period.roster.generator_bus], hub_offers(period, state))
    cheapest[np.isinf(cheapest)] = np.nan
    return cheapest[network.island] + state.wheeling_charge
