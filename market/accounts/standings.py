"""How each agent stands over all periods, for Mesa's agent reporters."""

import numpy as np

from reshuffle.market.accounts import tables
from reshuffle.market.accounts.totals import over_time
from reshuffle.market.model.period import Block
from reshuffle.market.model.state import State

Standings = dict[int | None, tuple[float, float]]


def standings(horizon: Block, state: State) -> Standings:
    """Mean MW and total surplus: for the generators and buyers by number, and the grid as None."""
    plants, buyers = tables.generators(horizon, state), tables.buyers(horizon, state)
    carried = np.maximum(state.withdrawal, 0).sum(axis=1, keepdims=True)
    rent = (state.wheeling_charge * state.withdrawal).sum(axis=1, keepdims=True)
    mw = np.hstack([plants["mw"], state.bought.sum(axis=1), carried])
    surplus = over_time(horizon, np.hstack([plants["surplus"], buyers["surplus"], rent]))
    *agents, grid = zip(np.average(mw, 0, horizon.weight).tolist(), surplus.tolist(), strict=True)
    return {**dict(enumerate(agents)), None: grid}
