"""The grid operator's charges differ between buses only by the rents of full lines."""

from reshuffle.market.arrays import total_by
from reshuffle.market.conditions.condition import Conditions, equation, limit
from reshuffle.market.model.period import Block
from reshuffle.market.model.state import State

FAMILIES = {"grid": "Grid operator"}
BLOCKS = "grid_wheeling grid_balance grid_reverse_limit grid_forward_limit"


def conditions(block: Block, state: State) -> Conditions:
    network = block.roster.network
    forward, reverse = state.forward_congestion, state.reverse_congestion
    flow, full = network.flows(state.withdrawal), (forward != reverse).any(axis=0)
    charge = (
        state.balance_price[:, network.island] + (forward - reverse)[:, full] @ network.ptdf[full]
    )
    words = "Wheeling to bus {0} costs {left} $, and the grid operator values it at {right} $"
    yield equation("grid_wheeling", ("buses",), state.wheeling_charge, charge, words)
    net = total_by(network.island, state.withdrawal, network.hubs.size)
    words = "The grid around bus {0} delivers {left} MW more than it takes in"
    yield equation("grid_balance", ("islands",), net, 0 * net, words)
    yield limit(
        "grid_reverse_limit", "lines", block.reverse_limit + flow, reverse, "Line {0}, in reverse,"
    )
    yield limit("grid_forward_limit", "lines", block.line_limit - flow, forward, "Line {0}")
