"""A hyperscaler serves each MW of work in the cheapest way: here, leased, later or never."""

import numpy as np

from reshuffle.market.arrays import total_by
from reshuffle.market.conditions.common import between, cycle_mean, purchases, shifted
from reshuffle.market.conditions.condition import Condition, Conditions, equation, limit
from reshuffle.market.model.period import Block
from reshuffle.market.model.state import State
from reshuffle.market.model.stocks import stored_mw

FAMILIES = {"hyperscaler": "Hyperscalers"}
BLOCKS = (
    "hyperscaler_purchases hyperscaler_leasing hyperscaler_local hyperscaler_power "
    "hyperscaler_batches hyperscaler_servers hyperscaler_firm_leases hyperscaler_waiting "
    "hyperscaler_deadline hyperscaler_dropping"
)


def conditions(block: Block, state: State) -> Conditions:
    roster, value = block.roster, state.hyperscaler_power_value
    columns, owner = roster.hyperscaler_columns, roster.batch_owner
    if not roster.hyperscalers:
        return
    # Under a matching rule, one more MW of power needs certificates too.
    matching_cost = block.purchase_factor * block.matching.share * state.matching_rent
    matching_cost -= state.hourly_rent
    carbon = block.signal_rate[..., columns] * block.emission_weight[:, None]
    worth = (value - matching_cost)[:, None] - carbon
    yield purchases("hyperscaler_purchases", block, state, "hyperscaler", worth)

    loss = (value + state.server_rent)[:, owner] - state.batch_value
    words = "{agent} runs {left} MW of {0} itself, and {right:loses|gains} $ on the last"
    yield Condition("hyperscaler_local", ("batches",), state.local, loss, words)
    run_here = total_by(owner, state.local, len(roster.hyperscalers))
    stored = stored_mw(block, state)
    needed, power = run_here + stored[:, columns], state.bought[..., columns].sum(axis=1)
    words = "{0} needs {left} MW of power, and buys {right} MW"
    yield equation("hyperscaler_power", ("hyperscaler",), needed, power, words)
    room = block.server_capacity - run_here
    yield limit("hyperscaler_servers", "hyperscaler", room, state.server_rent, "{0}'s capacity")
    yield from _leasing(block, state)
    yield from _work(block, state)


def _leasing(block: Block, state: State) -> Conditions:
    roster, leased = block.roster, state.leased_in
    loss = block.gpus_per_mw * state.lease_price - state.batch_value[:, roster.lease_batch]
    if block.ex_ante:
        loss += block.emission_weight[:, roster.lease_owner] * state.disclosed[:, roster.lease_mdc]
    if block.policy.firm_leases and leased.size:
        loss, usual = cycle_mean(block, loss), cycle_mean(block, leased)
        words = "{agent} leases {left} MW for {0} now, and {right} MW on average"
        yield equation("hyperscaler_firm_leases", ("leases in",), leased, usual, words)
    words = "{agent} leases {left} MW for {0}, and {right:loses|gains} $ on the last"
    yield Condition("hyperscaler_leasing", ("leases in",), leased, loss, words)


def _work(block: Block, state: State) -> Conditions:
    roster, psi, backlog = block.roster, state.batch_value, state.backlog
    accepted = block.batch_load - state.dropped
    served = state.local + total_by(roster.lease_batch, state.leased_in, len(roster.batches))
    dropping_loss = block.drop_cost - psi
    if roster.max_delay.any():
        may_wait = np.zeros_like(backlog)
        for delay in range(roster.max_delay.max()):
            within = delay < roster.max_delay
            may_wait += within * shifted(block, accepted, -delay)
            dropping_loss += within * shifted(block, state.deadline_rent, delay)
        loss = shifted(block, psi, 1) - psi + state.deadline_rent
        loss[:, roster.max_delay == 0] = np.inf
        served += backlog - shifted(block, backlog, -1)
        words = "{agent} keeps {left} MWh of {0} waiting, and {right:loses|gains} $ on the last"
        yield Condition("hyperscaler_waiting", ("batches",), backlog, loss, words)
        room, rent = may_wait - backlog, state.deadline_rent
        yield limit("hyperscaler_deadline", "batches", room, rent, "The deadline of {0}", "MWh")
    words = "{agent} runs, leases or puts off {left} MW of {0}, and has accepted {right} MW"
    yield equation("hyperscaler_batches", ("batches",), served, accepted, words)
    dropping = state.dropped, block.batch_load, dropping_loss
    for each in between("hyperscaler_dropping", "batches", *dropping, "drops {} of {{0}}"):
        yield each._replace(exists=roster.may_drop)
