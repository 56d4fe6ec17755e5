"""The grid operator's charges differ between buses only by the rents of full lines."""

import numpy as np

from reshuffle.market.arrays import total_by
from reshuffle.market.conditions.common import Residuals
from reshuffle.market.model.period import Block
from reshuffle.market.model.state import State

FAMILIES = {"grid": "Grid operator"}
BLOCKS = {"grid": "grid_wheeling grid_balance grid_reverse_limit grid_forward_limit"}


def conditions(block: Block, state: State) -> Residuals:
    network = block.roster.network
    flow, rent = (
        network.flows(state.withdrawal),
        state.forward_congestion - state.reverse_congestion,
    )
    full = rent.any(axis=0)
    charge = state.balance_price[:, network.island] + rent[:, full] @ network.ptdf[full]
    return {
        "grid_wheeling": state.wheeling_charge - charge,
        "grid_balance": total_by(network.island, state.withdrawal, network.hubs.size),
        "grid_reverse_limit": np.minimum(state.reverse_congestion, block.reverse_limit + flow),
        "grid_forward_limit": np.minimum(state.forward_congestion, block.line_limit - flow),
    }
