"""The equilibrium under the average signal, where a few central solutions are enough to find it.

With the published rates held, the market is one convex programme. If the rates that come of its
optimum are those that were held, that optimum is an equilibrium. This happens within a few passes
if the work that follows the signal hardly moves the rates. Otherwise they may swing for ever, and
the agents must trade.
"""

import numpy as np

from reshuffle.market.accounts.tracing import average_rates
from reshuffle.market.conditions.residuals import DEFAULT_TOLERANCE, residuals
from reshuffle.market.model.period import Block
from reshuffle.runs.central.programme import Custom
from reshuffle.runs.central.reference import Reference, Supply, reference

_PASSES = 3
_SLOW_TO_TRADE = 2_000  # periods × sellers; a smaller market trades in a few seconds


def with_true_average(horizon: Block, custom: Custom, supply: Supply) -> Reference | None:
    """None if it is not found, or if trading is the quicker way to it."""
    if len(horizon) * len(horizon.roster.sellers) < _SLOW_TO_TRADE:
        return None
    for _ in range(_PASSES):
        found = reference(horizon, custom, supply)
        if max(residuals(horizon, found.state).values()) < DEFAULT_TOLERANCE:
            return found
        true = average_rates(horizon, found.state)[:, horizon.roster.network.hubs]
        horizon = horizon.publishing(np.nan_to_num(true))
    return None
