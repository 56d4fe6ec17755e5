"""A consumer buys until one more MW is worth no more than it costs."""

import numpy as np

from reshuffle.market.conditions.common import Residuals, purchases
from reshuffle.market.model.period import Block
from reshuffle.market.model.state import State

FAMILIES = {"consumer": "Consumers"}
BLOCKS = {"consumer": "consumer_purchases consumer_max_load consumer_min_load"}


def conditions(block: Block, state: State) -> Residuals:
    columns = block.roster.consumer_columns
    demand = state.bought[..., columns].sum(axis=1)
    worth = block.b0 - block.b1 * demand - state.max_load_rent + state.min_load_rent
    return {
        "consumer_purchases": purchases(block, state, columns, worth[:, None]),
        "consumer_max_load": np.minimum(state.max_load_rent, block.max_load - demand),
        "consumer_min_load": np.minimum(state.min_load_rent, demand - block.min_load),
    }
