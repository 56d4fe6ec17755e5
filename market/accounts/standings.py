"""How each agent stands over all periods, for Mesa's agent reporters."""

import numpy as np

from reshuffle.market.accounts import money as pay
from reshuffle.market.accounts import tables
from reshuffle.market.accounts.totals import over_time
from reshuffle.market.kinds import BUSES, GOODS
from reshuffle.market.model.period import Block
from reshuffle.market.model.state import State

Standings = list[tuple[float, float]]


def standings(horizon: Block, state: State) -> Standings:
    """By agent, the mean quantity that it trades and its total surplus."""
    plants, buyers = tables.generators(horizon, state), tables.buyers(horizon, state)
    carried = np.maximum(state.withdrawal, 0).sum(axis=1, keepdims=True)
    rent = pay.payments(BUSES, horizon, state).sum(axis=1, keepdims=True)
    auctioned = pay.payments(GOODS, horizon, state).sum(axis=1)
    mw = np.hstack(
        [
            plants["mw"],
            state.bought.sum(axis=1),
            carried,
            state.good_offered.sum(axis=1),
            state.firm_output,
        ]
    )
    offices = np.zeros(state.markup.shape)  # a firm's profit is counted at its plants
    hourly = np.hstack([plants["surplus"], buyers["surplus"], rent, auctioned, offices])
    surplus = over_time(horizon, hourly)
    return list(zip(np.average(mw, 0, horizon.weight).tolist(), surplus.tolist(), strict=True))
