"""A battery charges when power is worth less than stored energy, and discharges when more."""

import numpy as np

from reshuffle.market.arrays import Floats
from reshuffle.market.conditions.common import Residuals, investment, purchases, sales, shifted
from reshuffle.market.model.period import Block
from reshuffle.market.model.sizes import battery_mw
from reshuffle.market.model.state import State

FAMILIES = {"battery": "Batteries"}
BLOCKS = {
    "batteries": "battery_charging battery_discharging battery_holding battery_balance "
    "battery_limits",
    "new batteries": "battery_size",
    "battery": "battery_purchases battery_sales battery_totals",
}


def conditions(block: Block, state: State) -> Residuals:
    roster = block.roster
    if not roster.batteries:
        return {}
    size, stored, new = battery_mw(block, state), state.stored_value, roster.new_batteries
    buying, selling = (_power_value(block, state, x) for x in ("charge_value", "discharge_value"))
    charging_loss = buying - block.efficiency * stored + state.charge_rent
    discharging_loss = stored - selling + state.discharge_rent
    holding_loss = stored - shifted(block, stored, 1) + state.level_rent
    gained = block.efficiency * state.charge - state.discharge
    limits = [
        np.minimum(state.charge_rent, size - state.charge),
        np.minimum(state.discharge_rent, size - state.discharge),
        np.minimum(state.level_rent, block.battery_hours * size - state.level),
    ]
    earned = state.charge_rent + state.discharge_rent + block.battery_hours * state.level_rent
    found = {
        "battery_charging": np.minimum(state.charge, charging_loss),
        "battery_discharging": np.minimum(state.discharge, discharging_loss),
        "battery_holding": np.minimum(state.level, holding_loss),
        "battery_balance": state.level - shifted(block, state.level, -1) - gained,
        "battery_limits": np.stack(limits, axis=1),
    }
    if new.size:
        loss, most = (block.battery_build_cost - earned)[:, new], block.battery_power[:, new]
        found["battery_size"] = investment(block, state.battery_built[:, new], most, loss)
    return found | _merchants(block, state)


def _power_value(block: Block, state: State, merchants_value: str) -> Floats:
    """What one MW is worth to whoever runs each battery."""
    roster = block.roster
    by_buyer = np.zeros((len(block), len(roster.buyers)))
    by_buyer[:, roster.hyperscaler_columns] = state.hyperscaler_power_value
    by_buyer[:, roster.battery_columns] = getattr(state, merchants_value)
    return by_buyer[:, roster.battery_buyer]


def _merchants(block: Block, state: State) -> Residuals:
    roster = block.roster
    rows, columns = roster.battery_rows, roster.battery_columns
    totals = [
        state.charge[:, roster.merchants] - state.bought[..., columns].sum(axis=1),
        state.discharge[:, roster.merchants] - state.output[:, rows],
    ]
    return {
        "battery_purchases": purchases(block, state, columns, state.charge_value[:, None]),
        "battery_sales": sales(block, state, rows, state.discharge_value),
        "battery_totals": np.stack(totals, axis=1),
    }
