"""A modular datacenter leases out GPUs while the price covers the power that they use."""

import numpy as np

from reshuffle.market.conditions.common import Residuals, purchases
from reshuffle.market.model.period import Block
from reshuffle.market.model.state import State

FAMILIES = {"mdc": "MDCs"}
BLOCKS = {
    "mdc": "mdc_purchases mdc_balance mdc_capacity mdc_spill mdc_spill_limit",
    "leases out": "mdc_leasing",
}


def conditions(block: Block, state: State) -> Residuals:
    roster, load, value = block.roster, state.mdc_load, state.mdc_power_value
    power = state.bought[..., roster.mdc_columns].sum(axis=1)
    cost = (value + state.mdc_capacity_rent)[:, roster.lease_mdc]
    return {
        "mdc_purchases": purchases(block, state, roster.mdc_columns, value[:, None]),
        "mdc_leasing": np.minimum(state.leased_out, cost - block.gpus_per_mw * state.lease_price),
        "mdc_balance": load + state.spill - power - block.curtailed,
        "mdc_capacity": np.minimum(state.mdc_capacity_rent, block.mdc_capacity - load),
        "mdc_spill": np.minimum(state.spill, value + state.spill_rent),
        "mdc_spill_limit": np.minimum(state.spill_rent, block.curtailed - state.spill),
    }
