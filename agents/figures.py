"""Each agent's private data, cut from the market's arrays. It reaches the plan as ``own``.

Every figure has a row for each period. A single figure that is infinite in some period is left out
of the plan there, which is how an agent comes to have no such limit.
"""

import numpy as np

from reshuffle.agents.plan import Figures
from reshuffle.agents.seat import Seat
from reshuffle.agents.trader import Trader
from reshuffle.market.kinds import CONTRACTS, at
from reshuffle.market.model.listing import BUYS, SELLS
from reshuffle.market.model.period import Block

# For each sort of item, the arrays of a block of which its owner gets its own entries.
_BY_ITEM = {
    "plants": "c1 fixed_cost capacity min_output",
    "new plants": "availability largest build_cost",
    "steps": "step_start step_rise",
    "consumer": "b0 b1 min_load max_load",
    "firms": "markup_slope sold_forward",
    "rated lines": "line_limit reverse_limit",
}
# The figures that have an entry for each contract on which the agent buys, or on which it sells.
BY_CONTRACT = {BUYS: {"emission_cost"}, SELLS: {"floors", "import_charge", "import_rate"}}
_NOT_FOR_RUNNING = "build_cost", "battery_build_cost", "import_charge", "emission_cost"


def figures_of(agent: Trader, seat: Seat, block: Block) -> Figures:
    roster, own = block.roster, Figures()
    for sort, rows in roster.owned[agent.agent_number].items():
        tables = {name: getattr(block, name) for name in _BY_ITEM.get(sort, "").split()}
        index = rows if roster.items[sort].names else rows[0]
        own |= {name: x[:, index] for name, x in (tables | block.figures.get(sort, {})).items()}
    power = seat.trades.get("power")
    if power and power.kind is CONTRACTS:
        seller = agent.rows("plants")[0] if power.side == SELLS else power.cells[0]
        if power.side == SELLS:
            own |= {"c0": block.taxed_c0[:, seller], "floors": at(block.floors, power.cells)}
        if (hyperscaler := agent.rows("hyperscaler")).size:
            # The average rate moves in trading, so it is added to the prices and not stated here.
            weight = block.emission_weight[:, hyperscaler] * (not block.follows_average)
            own["emission_cost"] = weight * at(block.signal_rate, power.cells)
        if agent.is_custom:  # no built-in plan needs it, and it takes time to compile
            own["emission_rate"] = block.emission_rate[:, seller]
    for rule in agent.RULES:
        own |= rule.figures(agent, seat, block)
    return own


def running_figures(agent: Trader, own: Figures, block: Block) -> Figures:
    """The figures that would differ if the agent paid for neither carbon nor building."""
    found = {name: np.zeros(own[name].shape) for name in _NOT_FOR_RUNNING if name in own}
    if (plant := agent.rows("plants")).size:
        found["c0"] = block.c0[:, plant[0]]
    return found
