"""A hyperscaler serves each MW of work in the cheapest way: here, leased, later or never."""

import numpy as np

from reshuffle.market.arrays import total_by
from reshuffle.market.conditions.common import Residuals, between, cycle_mean, purchases, shifted
from reshuffle.market.model.period import Block
from reshuffle.market.model.state import State

FAMILIES = {"hyperscaler": "Hyperscalers"}
BLOCKS = {
    "hyperscaler": "hyperscaler_purchases hyperscaler_power hyperscaler_servers",
    "leases in": "hyperscaler_leasing hyperscaler_firm_leases",
    "batches": "hyperscaler_local hyperscaler_batches hyperscaler_waiting hyperscaler_deadline "
    "hyperscaler_dropping",
}


def conditions(block: Block, state: State) -> Residuals:
    roster, value = block.roster, state.hyperscaler_power_value
    columns, owner = roster.hyperscaler_columns, roster.batch_owner
    # Under a matching rule, one more MW of power needs certificates too.
    matching_cost = block.matching.share * state.matching_rent - state.hourly_rent
    carbon = block.emission_rate[..., None] * block.emission_weight[:, None]
    worth = (value - matching_cost)[:, None] - carbon
    run_here = total_by(owner, state.local, len(roster.hyperscalers))
    stored = total_by(roster.battery_buyer, state.charge - state.discharge, len(roster.buyers))
    cost_here = (value + state.server_rent)[:, owner]
    return {
        "hyperscaler_purchases": purchases(block, state, columns, worth),
        "hyperscaler_local": np.minimum(state.local, cost_here - state.batch_value),
        "hyperscaler_power": run_here + stored[:, columns] - state.bought[..., columns].sum(axis=1),
        "hyperscaler_servers": np.minimum(state.server_rent, block.server_capacity - run_here),
        **_leasing(block, state),
        **_work(block, state),
    }


def _leasing(block: Block, state: State) -> Residuals:
    roster, leased = block.roster, state.leased_in
    loss = block.gpus_per_mw * state.lease_price - state.batch_value[:, roster.lease_batch]
    if block.ex_ante:
        loss += block.emission_weight[:, roster.lease_owner] * state.disclosed[:, roster.lease_mdc]
    if not (block.policy.firm_leases and leased.size):
        return {"hyperscaler_leasing": np.minimum(leased, loss)}
    return {
        "hyperscaler_leasing": np.minimum(leased, cycle_mean(block, loss)),
        "hyperscaler_firm_leases": leased - cycle_mean(block, leased),
    }


def _work(block: Block, state: State) -> Residuals:
    roster, psi, backlog = block.roster, state.batch_value, state.backlog
    accepted = block.batch_load - state.dropped
    served = state.local + total_by(roster.lease_batch, state.leased_in, len(roster.batches))
    dropping_loss = block.drop_cost - psi
    found = {"hyperscaler_batches": served - accepted}
    if roster.max_delay.any():
        may_wait = np.zeros_like(backlog)
        for delay in range(roster.max_delay.max()):
            within = delay < roster.max_delay
            may_wait += within * shifted(block, accepted, -delay)
            dropping_loss += within * shifted(block, state.deadline_rent, delay)
        waiting_loss = shifted(block, psi, 1) - psi + state.deadline_rent
        waiting_loss[:, roster.max_delay == 0] = np.inf
        found["hyperscaler_batches"] += backlog - shifted(block, backlog, -1)
        found["hyperscaler_waiting"] = np.minimum(backlog, waiting_loss)
        found["hyperscaler_deadline"] = np.minimum(state.deadline_rent, may_wait - backlog)
    found["hyperscaler_dropping"] = between(state.dropped, block.batch_load, dropping_loss)
    return found
