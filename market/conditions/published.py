"""Under the average signal, the rate that is published for each island is true."""

import numpy as np

from reshuffle.market.accounts.tracing import average_rates
from reshuffle.market.arrays import total_by
from reshuffle.market.conditions.condition import Conditions, equation
from reshuffle.market.model.intensity import price_of_error
from reshuffle.market.model.period import Block
from reshuffle.market.model.state import State

FAMILIES = {"published": "Published rates are true"}
BLOCKS = "published_rate"


def conditions(block: Block, state: State) -> Conditions:
    if not block.follows_average:
        return
    roster, network = block.roster, block.roster.network
    true = average_rates(block, state)[:, network.hubs]
    # The average of less than 1 MW is nearly 0/0, so an error in it counts for less.
    mw = total_by(network.island[roster.seller_bus], state.output, network.hubs.size).clip(0, 1)
    error = price_of_error(block) * mw * np.nan_to_num(np.abs(state.published_rate - true))
    words = "The average rate that is published around {0} is out by {left} $/MWh"
    yield equation("published_rate", ("islands",), error, 0 * error, words)
