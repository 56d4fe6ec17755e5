"""Filling in what a run folder from an earlier release does not hold."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from reshuffle.market.model.period import Block
from reshuffle.market.model.state import State
from reshuffle.runs.central.setup import Setup
from reshuffle.runs.results.result import Result

# Every run folder has these arrays. One that lacks another comes from a release without the
# feature behind it, so zeros are right, except for the costs.
FIRST_ARRAYS = frozenset(
    {
        *("contract_price", "sold", "bought", "wheeling_charge", "withdrawal", "balance_price"),
        *("forward_congestion", "reverse_congestion", "lease_price", "leased_out", "leased_in"),
        *("capacity_rent", "min_output_rent", "step_price", "max_load_rent", "min_load_rent"),
        *("hyperscaler_power_value", "local", "batch_value", "disclosed", "spill"),
        *("mdc_power_value", "mdc_capacity_rent", "spill_rent"),
    }
)


def under_their_own_rules(result: Result) -> dict[int, Setup]:
    """By stage, a setup that gives the figures which the stage was stored with."""
    setups = {}
    for number, stage in enumerate(result.stages):
        setup = result.at_stage(number)._setup
        horizon = setup.horizon.changed(earlier_rules=stage.earlier_rules)
        setups[number] = replace(setup, horizon=horizon)
    return setups


def fill_costs(horizon: Block, state: State, unknown: Collection[str]) -> None:
    """Work out the costs from the scenario. Those of the agents in ``unknown`` were not saved."""
    roster, output = horizon.roster, state.output
    plants, first_buyer = roster.plant_rows, len(roster.generators)
    # Short of equilibrium, a consumer asks for other amounts than it is sold. That release valued
    # and billed what was sold, so the cost below is the one that gives the surplus which it stored.
    consumers = roster.consumer_columns
    demand = state.sold[..., consumers].sum(axis=-2)
    unsold = (state.contract_price * (state.bought - state.sold))[..., consumers].sum(axis=-2)
    benefit = horizon.b0 * demand - horizon.b1 * demand**2 / 2 + unsold
    state.running_cost[..., plants] = horizon.cost(output)
    state.running_cost[..., first_buyer : first_buyer + len(roster.consumers)] = -benefit
    state.other_cost[..., plants] = (horizon.taxed_c0 - horizon.c0) * output
    hidden = [name in unknown for name in (*roster.generators, *roster.buyers)]
    state.running_cost[..., hidden] = np.nan
