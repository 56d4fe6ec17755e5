"""Who pays what, in dollars an hour. Each function takes one period or a block of them."""

import numpy as np

from reshuffle.market.arrays import Floats, total_by
from reshuffle.market.kinds import BUSES, CONTRACTS, FIRMS, KINDS, Kind, at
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


def payments(kind: Kind, period: Period, state: State) -> Floats:
    """In each market of one kind, what is paid for all that the seller offers."""
    return kind.units_per_mw(period) * getattr(state, kind.price) * getattr(state, kind.offered)


def bills(kind: Kind, period: Period, state: State) -> tuple[Floats, Floats]:
    """By agent, what it receives in the markets of one kind, and what it pays there."""
    roster, cells = period.roster, np.nonzero(kind.is_open(period))
    dollars, agents = at(payments(kind, period, state), cells), len(roster.agents)
    sellers, buyers = kind.parties(roster, cells)
    return total_by(sellers, dollars, agents), total_by(buyers, dollars, agents)


def side_income(period: Period, state: State) -> Floats:
    """By agent, what it receives less what it pays, for all but power, wheeling and markups."""
    others = (bills(kind, period, state) for kind in KINDS if kind not in (CONTRACTS, BUSES, FIRMS))
    return np.sum([received - paid for received, paid in others], axis=0)


def plant_costs(period: Period, state: State) -> tuple[Floats, Floats, Floats]:
    """By generator, what its own plan pays for running, for carbon and for building."""
    plants = period.roster.plant_rows
    building = period.build_cost[..., plants] * state.plant_built
    carbon = state.other_cost[..., plants] - building
    carbon = np.where(period.carbon_price[..., None] > 0, carbon, 0.0)
    return state.running_cost[..., plants], carbon, building


def buyer_costs(period: Period, state: State) -> tuple[Floats, Floats, Floats]:
    """By buyer, what it pays for running (less any benefit), for carbon and for new batteries."""
    roster, buyers = period.roster, period.roster.owner("buyers")
    building = period.battery_build_cost * state.battery_built
    building = total_by(roster.battery_buyer, building, buyers.size)
    carbon = np.zeros(building.shape)  # only a merchant battery can be charged, on imports
    charged = (period.carbon_price[..., None] * period.import_rate)[..., roster.battery_rows] != 0
    other = (state.other_cost[..., buyers] - building)[..., roster.battery_columns]
    carbon[..., roster.battery_columns] = np.where(charged, other, 0.0)
    return state.running_cost[..., buyers], carbon, building
