"""A battery charges when power is worth less than stored energy, and discharges when more."""

import numpy as np

from reshuffle.market.arrays import Floats, column_sums
from reshuffle.market.conditions.common import investment, purchases, sales, shifted
from reshuffle.market.conditions.condition import Condition, Conditions, equation, limit
from reshuffle.market.model.period import Block
from reshuffle.market.model.sizes import battery_mw
from reshuffle.market.model.state import State

FAMILIES = {"battery": "Batteries"}
BLOCKS = (
    "battery_charging battery_discharging battery_holding battery_balance battery_limits "
    "battery_size battery_purchases battery_sales battery_totals"
)


def conditions(block: Block, state: State) -> Conditions:
    roster = block.roster
    if not roster.batteries:
        return
    size, stored, new = battery_mw(block, state), state.stored_value, roster.new_batteries
    buying, selling = (_power_value(block, state, x) for x in ("charge_value", "discharge_value"))
    choices = {
        "charging": (state.charge, buying - block.efficiency * stored + state.charge_rent),
        "discharging": (state.discharge, stored - selling + state.discharge_rent),
        "holding": (state.level, stored - shifted(block, stored, 1) + state.level_rent),
    }
    for doing, (amount, loss) in choices.items():
        unit = "MWh" if doing == "holding" else "MW"
        words = f"{{0}} is {doing} {{left}} {unit}, and {{right:loses|gains}} $ on the last"
        yield Condition(f"battery_{doing}", ("batteries",), amount, loss, words)
    level = shifted(block, state.level, -1) + block.efficiency * state.charge - state.discharge
    words = "{0} holds {left} MWh, and its flows leave it {right} MWh"
    yield equation("battery_balance", ("batteries",), state.level, level, words)
    for slack, rent, name, unit in (
        (size - state.charge, state.charge_rent, "{0}'s charging power", "MW"),
        (size - state.discharge, state.discharge_rent, "{0}'s discharging power", "MW"),
        (block.battery_hours * size - state.level, state.level_rent, "{0}'s store", "MWh"),
    ):
        yield limit("battery_limits", "batteries", slack, rent, name, unit)
    if new.size:
        earned = state.charge_rent + state.discharge_rent + block.battery_hours * state.level_rent
        loss, most = (block.battery_build_cost - earned)[:, new], block.battery_power[:, new]
        built = state.battery_built[:, new]
        yield from investment("battery_size", "new batteries", block, built, most, loss)
    yield from _merchants(block, state)


def _power_value(block: Block, state: State, merchants_value: str) -> Floats:
    """What one MW is worth to whoever runs each battery."""
    roster = block.roster
    by_buyer = np.zeros((len(block), len(roster.buyers)))
    # A MW that is stored is no work, so none of it may go unmatched.
    matching_cost = block.purchase_factor * block.losses_share * state.matching_rent
    by_buyer[:, roster.hyperscaler_columns] = state.hyperscaler_power_value + matching_cost
    by_buyer[:, roster.battery_columns] = getattr(state, merchants_value)
    return by_buyer[:, roster.battery_buyer]


def _merchants(block: Block, state: State) -> Conditions:
    roster, merchants = block.roster, block.roster.merchants
    yield purchases("battery_purchases", block, state, "battery", state.charge_value[:, None])
    yield sales("battery_sales", block, state, "battery", state.discharge_value)
    bought = column_sums(state.bought[..., roster.battery_columns])
    words = "{0} charges {left} MW, and buys {right} MW"
    yield equation("battery_totals", ("battery",), state.charge[:, merchants], bought, words)
    sold, words = (
        state.output[:, roster.battery_rows],
        "{0} discharges {left} MW, and sells {right} MW",
    )
    yield equation("battery_totals", ("battery",), state.discharge[:, merchants], sold, words)
