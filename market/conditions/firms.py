"""A firm's markup is what one more MW would take off the price of all that it has left to sell."""

from reshuffle.market.conditions.condition import Conditions, equation
from reshuffle.market.model.period import Block
from reshuffle.market.model.state import State

FAMILIES = {"firm": "Firms' markups"}
BLOCKS = "firm_markup"


def conditions(block: Block, state: State) -> Conditions:
    if block.roster.firms:
        loss = block.markup_slope * (state.owned_output - block.sold_forward)
        words = "{agent} adds {left} $/MWh, and one more MW would lower its income by {right} $"
        yield equation("firm_markup", ("firms",), state.markup, loss, words, block.market_power > 0)
