"""A good has one price, which is above zero only if all of it is used. Permits are such a good."""

import numpy as np

from reshuffle.market.conditions.common import Residuals
from reshuffle.market.kinds import GOODS
from reshuffle.market.model.period import Block
from reshuffle.market.model.state import State

FAMILIES = {"good": "Permits and goods"}
BLOCKS = {"": "good_one_price good_scarcity", "sellers": "good_permits"}


def conditions(block: Block, state: State) -> Residuals:
    roster, price = block.roster, state.good_rent.copy()
    if np.isinf(block.supply).all():
        return {}
    spare = block.supply - state.good_used.sum(axis=1)
    pooled = [good.per == "horizon" for good in roster.goods.values()]
    for figures in (price, spare):
        figures[:, pooled] = np.average(figures[:, pooled], axis=0, weights=block.weight)
    found = {
        "good_one_price": (state.good_price - price[:, None]) * GOODS.is_open(block),
        "good_scarcity": np.minimum(price, spare),
    }
    if block.is_capped:
        imported = state.sold @ block.coverage.inside[roster.buyer_bus]
        covered = block.home_rate * state.output + block.import_rate * imported
        found["good_permits"] = state.good_used[:, roster.owner("sellers"), 0] - covered
    return found
