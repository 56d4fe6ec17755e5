"""A modular datacenter leases out GPUs while the price covers the power that they use."""

from reshuffle.market.conditions.common import purchases
from reshuffle.market.conditions.condition import Condition, Conditions, equation, limit
from reshuffle.market.model.period import Block
from reshuffle.market.model.state import State

FAMILIES = {"mdc": "MDCs"}
BLOCKS = "mdc_purchases mdc_leasing mdc_balance mdc_capacity mdc_spill mdc_spill_limit"


def conditions(block: Block, state: State) -> Conditions:
    roster, load, value, spill = block.roster, state.mdc_load, state.mdc_power_value, state.spill
    if not roster.mdcs:
        return
    yield purchases("mdc_purchases", block, state, "mdc", value[:, None])
    cost = (value + state.mdc_capacity_rent)[:, roster.lease_mdc]
    loss = cost - block.gpus_per_mw * state.lease_price
    words = "{agent} leases out {left} MW for {0}, and {right:loses|gains} $ on the last"
    yield Condition("mdc_leasing", ("leases out",), state.leased_out, loss, words)
    power = state.bought[..., roster.mdc_columns].sum(axis=1) + block.curtailed
    words = "{0} uses or spills {left} MW, and has {right} MW"
    yield equation("mdc_balance", ("mdc",), load + spill, power, words)
    yield limit(
        "mdc_capacity", "mdc", block.mdc_capacity - load, state.mdc_capacity_rent, "{0}'s capacity"
    )
    words = "{0} spills {left} MW, and {right:loses|gains} $ on the last"
    yield Condition("mdc_spill", ("mdc",), spill, value + state.spill_rent, words)
    yield limit(
        "mdc_spill_limit",
        "mdc",
        block.curtailed - spill,
        state.spill_rent,
        "{0}'s limit on spilling",
    )
