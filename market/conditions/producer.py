"""A producer sells where the price covers its marginal cost, and builds while that pays."""

import numpy as np

from reshuffle.market.arrays import total_by
from reshuffle.market.conditions.common import investment, sales
from reshuffle.market.conditions.condition import Condition, Conditions, limit
from reshuffle.market.model.period import Block
from reshuffle.market.model.prices import certificate_earnings, permit_prices
from reshuffle.market.model.sizes import available_mw
from reshuffle.market.model.state import State

FAMILIES = {"producer": "Producers"}
BLOCKS = "producer_sales producer_capacity producer_min_output producer_steps producer_size"


def conditions(block: Block, state: State) -> Conditions:
    roster, plants, new = block.roster, block.roster.plant_rows, block.roster.new_plants
    output, available = state.output[:, plants], available_mw(block, state)[:, plants]
    steps = total_by(roster.step_generator, state.step_price, len(roster.generators))
    marginal_cost = block.taxed_c0[:, plants] + block.c1[:, plants] * output + steps
    if block.is_capped:
        marginal_cost += (block.home_rate * permit_prices(block, state))[:, plants]
    if roster.firms:
        marginal_cost[:, roster.owned_plants] += state.markup[:, roster.plant_firm]
    most, least = state.capacity_rent, state.min_output_rent
    rents = most - least - certificate_earnings(block, state)
    yield sales("producer_sales", block, state, "plants", marginal_cost + rents)
    yield limit("producer_capacity", "plants", available - output, most, "{0}'s capacity")
    above_least = output - block.min_output[:, plants]
    words = "{0} makes {left} MW more than it must, and that duty costs it {right} $ a MW"
    yield Condition("producer_min_output", ("plants",), above_least, least, words)
    if roster.step_generator.size:
        past, counted = output[:, roster.step_generator] - block.step_start, state.step_price
        words = "{agent} is {left} MW short of a cost step, and counts {right} $ of it"
        yield Condition("producer_steps", ("steps",), np.maximum(-past, 0), counted, words)
        words = "{agent} is {left} MW past a cost step, and leaves out {right} $ of it"
        yield Condition(
            "producer_steps", ("steps",), np.maximum(past, 0), block.step_rise - counted, words
        )
    if new.size:
        loss = block.build_cost[:, new] - block.availability[:, new] * most[:, new]
        built, largest = state.plant_built[:, new], block.largest[:, new]
        yield from investment("producer_size", "new plants", block, built, largest, loss)
