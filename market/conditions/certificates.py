"""Certificates go to the best bidder, and meet each hyperscaler's matching rule."""

import numpy as np

from reshuffle.market.conditions.common import Residuals
from reshuffle.market.model.period import Block
from reshuffle.market.model.state import State

FAMILIES = {"certificate": "Certificates"}
BLOCKS = {
    "plants": "certificate_sales certificate_supply",
    "hyperscaler": "certificate_purchases certificate_share certificate_hourly",
}


def conditions(block: Block, state: State) -> Residuals:
    roster, rule, price = block.roster, block.matching, state.certificate_price
    if not rule.share.any():
        return {}
    sold, bought = state.certificates_sold, state.certificates_bought
    unsold = block.clean * state.output[:, roster.plant_rows] - sold.sum(axis=2)
    selling_loss = np.where(rule.eligible, state.certificate_rent[..., None] - price, np.inf)
    worth = state.matching_rent - state.hourly_rent
    buying_loss = np.where(rule.eligible, price - worth[:, None], np.inf)
    power, matched = state.bought[..., roster.hyperscaler_columns].sum(axis=1), bought.sum(axis=1)
    spare = np.average(matched - rule.share * power, axis=0, weights=block.weight)
    unmatched = np.where(rule.hourly, power - matched, np.inf)
    return {
        "certificate_sales": np.minimum(sold, selling_loss).swapaxes(1, 2),
        "certificate_supply": np.minimum(state.certificate_rent, unsold),
        "certificate_purchases": np.minimum(bought, buying_loss),
        # Matching all of every period is one equation a period, whose dual may have either sign.
        "certificate_share": np.where(
            rule.every_hour, state.matching_rent, np.minimum(state.matching_rent, spare)
        ),
        "certificate_hourly": np.where(
            rule.every_hour, unmatched, np.minimum(state.hourly_rent, unmatched)
        ),
    }
