"""The equilibrium conditions, each as a named block of residuals.

They are worked out from the state alone and share no code with the agents. A condition
0 ≤ x ⊥ F ≥ 0 has the residual min(x, F), and an equation has the difference of its sides.
Every residual is in MW or $/MWh. The market has cleared when all are under the tolerance.
"""

import math
from collections.abc import Collection, Sequence

import numpy as np

from reshuffle.market.arrays import Floats, total_by
from reshuffle.market.model.intensity import disclosure_error
from reshuffle.market.model.period import Period
from reshuffle.market.model.state import State

DEFAULT_TOLERANCE = 1e-3

Blocks = dict[str, Floats]

# A block's name starts with its family, which is how the charts group them.
FAMILIES = {
    "contract": "Contracts clear",
    "bus": "Buses clear",
    "lease": "Leases clear",
    "disclosure": "Disclosures are true",
    "consumer": "Consumers",
    "producer": "Producers",
    "grid": "Grid operator",
    "mdc": "MDCs",
    "hyperscaler": "Hyperscalers",
    "custom": "Your agents",
}


def residuals(period: Period, state: State, exempt: Collection[str] = ()) -> dict[str, float]:
    """The largest residual in each block.

    Agents named in ``exempt`` have problems of their own, so their first-order conditions are
    left out. Their trades must still clear.
    """
    roster = period.roster
    leases_by = {"mdc_leasing": roster.lease_mdc, "hyperscaler_leasing": roster.lease_owner}
    owners = leases_by | {
        "producer_steps": roster.step_generator,
        "hyperscaler_local": roster.batch_owner,
        "hyperscaler_batches": roster.batch_owner,
    }
    blocks = _clearing(period, state) | _grid_operator(period, state)
    for names, conditions in [
        (roster.consumers, _consumers),
        (roster.generators, _producers),
        (roster.mdcs, _mdcs),
        (roster.hyperscalers, _hyperscalers),
    ]:
        for block, values in conditions(period, state).items():
            if exempt:
                held = np.array([name not in exempt for name in names], dtype=bool)
                values = values[..., held[owners.get(block, slice(None))]]
            blocks[block] = values
    largest = {name: float(np.abs(x).max()) if x.size else 0.0 for name, x in blocks.items()}
    return {name: math.inf if math.isnan(x) else x for name, x in largest.items()}


def worst(by_period: Sequence[dict[str, float]]) -> dict[str, float]:
    """The largest residual in each block, over several periods."""
    return {block: max(found[block] for found in by_period) for block in by_period[0]}


def _clearing(period: Period, state: State) -> Blocks:
    roster = period.roster
    excess = state.bought - state.sold
    return {
        "contract_consumers": excess[:, roster.consumer_columns],
        "contract_hyperscalers": excess[:, roster.hyperscaler_columns],
        "contract_mdcs": excess[:, roster.mdc_columns],
        # Thousands of small gaps must not add up to a large one.
        "contract_totals": np.concatenate([excess.sum(axis=0), excess.sum(axis=1)]),
        "bus_clearing": state.net_deliveries - state.withdrawal,
        "lease_clearing": state.leased_in - state.leased_out,
        "disclosure": disclosure_error(period, state) if period.ex_ante else np.zeros(0),
    }


def _purchases(period: Period, state: State, columns: slice, worth: Floats) -> Floats:
    """A buyer pays no more than a contract is worth to it, and leaves no bargain."""
    overprice = state.contract_price[:, columns] - worth
    allowed = period.roster.may_contract[:, columns]
    return np.minimum(state.bought[:, columns], np.where(allowed, overprice, np.inf))


def _consumers(period: Period, state: State) -> Blocks:
    columns = period.roster.consumer_columns
    demand = state.bought[:, columns].sum(axis=0)
    worth = period.b0 - period.b1 * demand - state.max_load_rent + state.min_load_rent
    return {
        "consumer_purchases": _purchases(period, state, columns, worth),
        "consumer_max_load": np.minimum(state.max_load_rent, period.max_load - demand),
        "consumer_min_load": np.minimum(state.min_load_rent, demand - period.min_load),
    }


def _producers(period: Period, state: State) -> Blocks:
    roster, omega, output = period.roster, state.wheeling_charge, state.output
    steps = total_by(roster.step_generator, state.step_price, output.size)
    marginal_cost = period.taxed_c0 + period.c1 * output + steps
    at_home = marginal_cost + state.capacity_rent - state.min_output_rent
    delivered = (at_home - omega[roster.generator_bus])[:, None] + omega[roster.buyer_bus]
    loss = np.where(roster.may_contract, delivered - state.contract_price, np.inf)
    past_step = output[roster.step_generator] - period.step_start
    return {
        "producer_sales": np.minimum(state.sold - period.floors, loss).T,
        "producer_capacity": np.minimum(state.capacity_rent, period.capacity - output),
        "producer_min_output": np.minimum(state.min_output_rent, output - period.min_output),
        "producer_steps": np.maximum(
            np.minimum(state.step_price, -past_step), state.step_price - period.step_rise
        ),
    }


def _grid_operator(period: Period, state: State) -> Blocks:
    network = period.roster.network
    flow = network.flows(state.withdrawal)
    congestion = (state.forward_congestion - state.reverse_congestion) @ network.ptdf
    return {
        "grid_wheeling": state.wheeling_charge - state.balance_price[network.island] - congestion,
        "grid_balance": total_by(network.island, state.withdrawal, network.hubs.size),
        "grid_reverse_limit": np.minimum(state.reverse_congestion, period.reverse_limit + flow),
        "grid_forward_limit": np.minimum(state.forward_congestion, period.line_limit - flow),
    }


def _mdcs(period: Period, state: State) -> Blocks:
    roster, load, value = period.roster, state.mdc_load, state.mdc_power_value
    power = state.bought[:, roster.mdc_columns].sum(axis=0)
    cost = (value + state.mdc_capacity_rent)[roster.lease_mdc]
    return {
        "mdc_purchases": _purchases(period, state, roster.mdc_columns, value),
        "mdc_leasing": np.minimum(state.leased_out, cost - period.gpus_per_mw * state.lease_price),
        "mdc_balance": load + state.spill - power - period.curtailed,
        "mdc_capacity": np.minimum(state.mdc_capacity_rent, period.mdc_capacity - load),
        "mdc_spill": np.minimum(state.spill, value + state.spill_rent),
        "mdc_spill_limit": np.minimum(state.spill_rent, period.curtailed - state.spill),
    }


def _hyperscalers(period: Period, state: State) -> Blocks:
    roster, weight, value = period.roster, period.emission_weight, state.hyperscaler_power_value
    columns = roster.hyperscaler_columns
    worth = value - period.emission_rate[:, None] * weight
    lease_cost = period.gpus_per_mw * state.lease_price
    if period.ex_ante:
        lease_cost = lease_cost + weight[roster.lease_owner] * state.disclosed[roster.lease_mdc]
    leased = total_by(roster.lease_batch, state.leased_in, state.local.size)
    run_locally = total_by(roster.batch_owner, state.local, weight.size)
    return {
        "hyperscaler_purchases": _purchases(period, state, columns, worth),
        "hyperscaler_leasing": np.minimum(
            state.leased_in, lease_cost - state.batch_value[roster.lease_batch]
        ),
        "hyperscaler_local": np.minimum(state.local, value[roster.batch_owner] - state.batch_value),
        "hyperscaler_power": run_locally - state.bought[:, columns].sum(axis=0),
        "hyperscaler_batches": state.local + leased - period.batch_load,
    }
