"""A consumer buys until one more MW is worth no more than it costs."""

from reshuffle.market.arrays import column_sums
from reshuffle.market.conditions.common import purchases
from reshuffle.market.conditions.condition import Condition, Conditions, limit
from reshuffle.market.model.period import Block
from reshuffle.market.model.state import State

FAMILIES = {"consumer": "Consumers"}
BLOCKS = "consumer_purchases consumer_max_load consumer_min_load"


def conditions(block: Block, state: State) -> Conditions:
    demand = column_sums(state.bought[..., block.roster.consumer_columns])
    most, least = state.max_load_rent, state.min_load_rent
    worth = block.b0 - block.b1 * demand - most + least
    yield purchases("consumer_purchases", block, state, "consumer", worth[:, None])
    room, name = block.max_load - demand, "The limit on the load of {0}"
    yield limit("consumer_max_load", "consumer", room, most, name)
    words = "{0} buys {left} MW more than it must, and that duty costs it {right} $ a MW"
    yield Condition("consumer_min_load", ("consumer",), demand - block.min_load, least, words)
