"""Prices that follow from θ and ω: each seller's offer, and the nodal price."""

import numpy as np

from reshuffle.market.arrays import Floats, Indices
from reshuffle.market.model.period import Period
from reshuffle.market.model.sizes import available_mw
from reshuffle.market.model.state import State

NOISE_MW = 1e-6  # a smaller quantity is solver noise


def permit_prices(period: Period, state: State) -> Floats:
    """By seller, the price of its permits in $/t. It is 0 where there is no cap."""
    prices = state.good_price[..., period.roster.owner("sellers"), 0]
    return prices * period.is_capped


def import_charges(period: Period, state: State) -> Floats:
    """By seller, what it pays for carbon on each MWh that it sells into the zone from outside."""
    return period.import_rate * (period.carbon_price[..., None] + permit_prices(period, state))


def marked_up_cost(period: Period, state: State) -> Floats:
    """Each seller's cost of one more MW, with the carbon price and its owner's markup."""
    cost = period.marginal_cost(state.output)
    cost[..., period.roster.owned_plants] += state.markup[..., period.roster.plant_firm]
    return cost


def ration_rents(period: Period, state: State) -> Floats:
    """By generator and hyperscaler, how much more a certificate earns because it is rationed."""
    above = state.certificate_price - state.certificate_rent[..., None]
    return np.maximum(above, 0) * period.rationed


def certificate_earnings(period: Period, state: State) -> Floats:
    """By generator, what one more MW of output earns in certificates."""
    earned = state.certificate_rent
    if period.policy.standard_supply:
        earned = earned + (period.load_share[..., None, :] * ration_rents(period, state)).sum(-1)
    return period.clean * earned


def hub_offers(period: Period, state: State) -> Floats:
    """What each seller would ask for one more MW at its island's hub, before any import charge.

    It takes the MW from its best-paying contract if it has any above a forward floor, and
    otherwise makes it. A seller that can do neither asks an infinite price. So does a battery or a
    user's agent that is selling nothing, since the scenario does not say what a MW would cost it.
    """
    roster, omega, output = period.roster, state.wheeling_charge, state.output
    at_hub = state.contract_price - omega[..., None, roster.buyer_bus]
    if period.coverage.imports != "free":
        at_hub -= (
            import_charges(period, state)[..., None] * period.coverage.inside[roster.buyer_bus]
        )
    best_contract = at_hub.max(axis=-1, initial=-np.inf, where=roster.may_contract)
    making = marked_up_cost(period, state) + period.home_rate * permit_prices(period, state)
    making[..., roster.plant_rows] -= certificate_earnings(period, state)
    making[..., roster.battery_rows] = making[..., roster.is_custom[roster.owner("sellers")]] = (
        np.inf
    )
    making -= omega[..., roster.seller_bus]
    making[output > available_mw(period, state) - NOISE_MW] = np.inf
    can_divert = (state.sold > period.floors + NOISE_MW).any(axis=-1)
    return np.where(can_divert, best_contract, np.maximum(making, best_contract))


def offers_at(period: Period, state: State, buses: Indices) -> Floats:
    """The hub offers with any import charge to each of these buses, shaped (sellers, buses)."""
    offers = hub_offers(period, state)[..., None]
    if period.coverage.imports == "free":
        return np.broadcast_to(offers, (*offers.shape[:-1], buses.size))
    return offers + import_charges(period, state)[..., None] * period.coverage.inside[buses]


def regions(period: Period) -> tuple[Indices, Indices]:
    """A first bus for each *region*, and the region of each bus.

    A region is an island, or the part of one on either side of a border that charges imports.
    Within it, prices differ only by wheeling.
    """
    side = period.coverage.side
    key = period.roster.network.island * (side.max() + 1) + side
    return np.unique(key, return_index=True, return_inverse=True)[1:]


def nodal_prices(period: Period, state: State) -> Floats:
    """The cheapest delivered offer at each bus. NaN on an island where nobody can offer."""
    island, (firsts, region) = period.roster.network.island, regions(period)
    reaches = island[period.roster.seller_bus, None] == island[firsts]
    cheapest = offers_at(period, state, firsts).min(axis=-2, initial=np.inf, where=reaches)
    return np.where(np.isinf(cheapest), np.nan, cheapest)[..., region] + state.wheeling_charge
