"""A good has one price, which is above zero only if all of it is used. Permits are such a good."""

import numpy as np

from reshuffle.market.conditions.condition import Condition, Conditions, equation
from reshuffle.market.kinds import GOODS
from reshuffle.market.model.period import Block
from reshuffle.market.model.state import State

FAMILIES = {"good": "Permits and goods"}
BLOCKS = "good_one_price good_scarcity good_permits"


def conditions(block: Block, state: State) -> Conditions:
    if np.isinf(block.supply).all():
        return
    roster, price, is_open = block.roster, state.good_rent.copy(), GOODS.is_open(block)
    spare = block.supply - state.good_used.sum(axis=1)
    whole = [good.per == "horizon" for good in roster.goods.values()]
    for figures in (price, spare):
        figures[:, whole] = np.average(figures[:, whole], axis=0, weights=block.weight)
    sides = state.good_price * is_open, price[:, None] * is_open
    words = "The price of {0} is {left} $, and its regulator asks {right} $"
    yield equation("good_one_price", GOODS, *sides, words, is_open)
    words = "The supply of {0} {left:has room for|is exceeded by} units an hour, at {right} $ each"
    yield Condition("good_scarcity", ("goods",), spare, price, words)
    if block.is_capped:
        imported = state.sold @ block.coverage.inside[roster.buyer_bus]
        covered = block.home_rate * state.output + block.import_rate * imported
        permits = state.good_used[:, roster.owner("sellers"), 0]
        words = "{0} buys permits for {left} t, and is covered for {right} t"
        yield equation("good_permits", ("sellers",), permits, covered, words)
