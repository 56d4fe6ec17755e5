"""Certificates go to the best bidder, and meet each hyperscaler's matching rule."""

import numpy as np

from reshuffle.market.arrays import Floats
from reshuffle.market.conditions.condition import Condition, Conditions, equation, limit
from reshuffle.market.model.period import Block
from reshuffle.market.model.prices import ration_rents
from reshuffle.market.model.state import State
from reshuffle.market.model.stocks import spare_certificates, spare_rations

FAMILIES = {"certificate": "Certificates"}
BLOCKS = (
    "certificate_sales certificate_supply certificate_purchases certificate_share "
    "certificate_hourly"
)


def conditions(block: Block, state: State) -> Conditions:
    roster, rule, price = block.roster, block.matching, state.certificate_price
    if not rule.share.any():
        return
    sold, bought = state.certificates_sold, state.certificates_bought
    ration_rent = ration_rents(block, state)
    loss = np.where(rule.eligible, state.certificate_rent[..., None] + ration_rent - price, np.inf)
    words = "{0} sells {left} MW of certificates to {1}, and {right:loses|gains} $ on the last"
    yield Condition("certificate_sales", ("plants", "hyperscaler"), sold, loss, words)
    unsold = block.clean * state.output[:, roster.plant_rows] - sold.sum(axis=2)
    name = "{0}'s supply of certificates"
    yield limit("certificate_supply", "plants", unsold, state.certificate_rent, name)
    if block.rationed.any():
        spare = spare_rations(block, state)
        words = "{1}'s share of {0} {left:has room for|is exceeded by} MW, at a rent of {right} $"
        yield Condition("certificate_supply", ("plants", "hyperscaler"), spare, ration_rent, words)

    worth = block.certificate_factor * state.matching_rent[:, None] - state.hourly_rent[:, None]
    loss = np.where(rule.eligible, price - worth, np.inf).swapaxes(1, 2)
    words = "{0} buys {left} MW of certificates from {1}, and {right:loses|gains} $ on the last"
    yield Condition(
        "certificate_purchases", ("hyperscaler", "plants"), bought.swapaxes(1, 2), loss, words
    )

    # Matching all of every period is one equation a period. It has no rule over the horizon.
    power, matched = state.bought[..., roster.hyperscaler_columns].sum(axis=1), bought.sum(axis=1)
    spare = np.where(rule.every_hour, np.inf, _mean(block, spare_certificates(block, state)))
    rent, unit = state.matching_rent, "t an hour" if "emissions" in rule.name else "MW"
    yield limit("certificate_share", "hyperscaler", spare, rent, "{0}'s matching rule", unit)
    if "monthly" in rule.name:
        words = "{0}'s matching rule has a rent of {left} $ now, and {right} $ over the month"
        yield equation("certificate_share", ("hyperscaler",), rent, _mean(block, rent), words)
    unmatched = np.where(rule.hourly & ~rule.every_hour, power - matched, np.inf)
    rent, name = state.hourly_rent * ~rule.every_hour, "{0}'s limit on this hour's certificates"
    yield limit("certificate_hourly", "hyperscaler", unmatched, rent, name)
    sides, words = (
        (x * rule.every_hour for x in (matched, power)),
        "{0} matches {left} MW of its {right} MW",
    )
    yield equation(
        "certificate_hourly", ("hyperscaler",), next(sides), next(sides), words, rule.every_hour
    )


def _mean(block: Block, figures: Floats) -> Floats:
    """By period and hyperscaler, the weighted mean over the periods that share its target."""
    targets, hours = block.targets, np.broadcast_to(block.weight[:, None], figures.shape)
    total, length = (np.bincount(targets.ravel(), x.ravel()) for x in (hours * figures, hours))
    return (total / length)[targets]
