"""Who pays what, in dollars an hour. Each function takes one period or a block of them."""

import numpy as np

from reshuffle.market.arrays import Floats, total_by
from reshuffle.market.model.period import Period
from reshuffle.market.model.state import State


def power_revenue(state: State) -> Floats:
    """By seller, before wheeling."""
    return (state.contract_price * state.sold).sum(axis=-1)


def wheeling_paid(period: Period, state: State) -> Floats:
    """By seller."""
    roster, omega = period.roster, state.wheeling_charge
    to_buyers = (state.sold * omega[..., None, roster.buyer_bus]).sum(axis=-1)
    return to_buyers - state.output * omega[..., roster.seller_bus]


def lease_payments(period: Period, state: State) -> Floats:
    """By lease."""
    return period.gpus_per_mw * state.lease_price * state.leased_out


def certificate_payments(state: State) -> Floats:
    """Shaped (generators, hyperscalers)."""
    return state.certificate_price * state.certificates_sold


def plant_costs(period: Period, state: State) -> tuple[Floats, Floats, Floats]:
    """By generator, what its own plan pays for running, for carbon and for building."""
    plants = period.roster.plant_rows
    building = period.build_cost[..., plants] * state.plant_built
    carbon = state.other_cost[..., plants] - building
    carbon = np.where(period.carbon_price[..., None] > 0, carbon, 0.0)
    return state.running_cost[..., plants], carbon, building


def buyer_costs(period: Period, state: State) -> tuple[Floats, Floats]:
    """By buyer, its running cost (less any benefit), and what it pays for new batteries."""
    roster = period.roster
    building = period.battery_build_cost * state.battery_built
    running = state.running_cost[..., len(roster.generators) :]
    return running, total_by(roster.battery_buyer, building, len(roster.buyers))
