"""A producer sells where the price covers its marginal cost, and builds while that pays."""

import numpy as np

from reshuffle.market.arrays import total_by
from reshuffle.market.conditions.common import Residuals, investment, sales
from reshuffle.market.model.period import Block
from reshuffle.market.model.prices import permit_prices
from reshuffle.market.model.sizes import available_mw
from reshuffle.market.model.state import State

FAMILIES = {"producer": "Producers"}
BLOCKS = {
    "plants": "producer_sales producer_capacity producer_min_output",
    "steps": "producer_steps",
    "new plants": "producer_size",
}


def conditions(block: Block, state: State) -> Residuals:
    roster, plants, new = block.roster, block.roster.plant_rows, block.roster.new_plants
    output, available = state.output[:, plants], available_mw(block, state)[:, plants]
    steps = total_by(roster.step_generator, state.step_price, len(roster.generators))
    marginal_cost = block.taxed_c0[:, plants] + block.c1[:, plants] * output + steps
    marginal_cost += (block.home_rate * permit_prices(block, state))[:, plants]
    rents = state.capacity_rent - state.min_output_rent - block.clean * state.certificate_rent
    above_least = output - block.min_output[:, plants]
    past_step = output[:, roster.step_generator] - block.step_start
    found = {
        "producer_sales": sales(block, state, plants, marginal_cost + rents),
        "producer_capacity": np.minimum(state.capacity_rent, available - output),
        "producer_min_output": np.minimum(state.min_output_rent, above_least),
        "producer_steps": np.maximum(
            np.minimum(state.step_price, -past_step), state.step_price - block.step_rise
        ),
    }
    if new.size:
        loss = block.build_cost[:, new] - block.availability[:, new] * state.capacity_rent[:, new]
        built = state.plant_built[:, new]
        found["producer_size"] = investment(block, built, block.largest[:, new], loss)
    return found
