"""What a frame adds for the mechanism's panels: how its prices moved, and its conditions.

Building a sentence for every condition in every round would be slow. So each stage has the names
and the sentences' templates once, and each frame has only the two sides of each condition.
"""

import numpy as np

from reshuffle.market.conditions.residuals import conditions, residuals
from reshuffle.market.conditions.table import names_of, sentence, shown, words_at_zero
from reshuffle.market.kinds import KINDS
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.period import Block
from reshuffle.market.model.state import State
from reshuffle.runs.results.result import Result
from reshuffle.runs.results.updates import listing_of, price_moves
from reshuffle.web.payload import Json, packed

_LARGEST_PERIOD, _LARGEST_STATE = 40_000, 200_000  # figures; a larger market goes without
_TERMS = "old", "jump", "step", "gap", "passed_on"


def is_small_enough(result: Result) -> bool:
    state = result._state
    return state.layout.size <= _LARGEST_PERIOD and state.values.size <= _LARGEST_STATE


class Mechanism:
    """One period of one stage. ``period`` counts from 0."""

    def __init__(self, result: Result, horizon: Block, period: int) -> None:
        self._result, self._horizon, self._period = result, horizon, period
        self._listing: Listing | None = None
        self._start = State(result._state.layout, np.zeros(result._state.values.shape))
        found = conditions(horizon, self._start)
        self._pairs = [each for each in found if not each.is_equation]
        self._places = [np.flatnonzero(shown(each, horizon)[period]) for each in self._pairs]

    def templates(self) -> list[Json]:
        """Each form of complementarity condition, with its places along the named axes."""
        roster, found = self._horizon.roster, []
        for each, places in zip(self._pairs, self._places, strict=True):
            assert isinstance(each.about, tuple)
            axes = [roster.listed(sort) for sort in each.about]
            words = {"words": each.words, "words_at_zero": words_at_zero(each)}
            names = {"names": [axis.names for axis in axes], "agents": axes[0].owner}
            found.append(words | names | {"block": each.block, "places": places})
        return found

    def frame(self, number: int) -> Json:
        state = self._state(number)
        every = list(conditions(self._horizon, state))
        pairs = (np.broadcast_arrays(x.left, x.right) for x in every if not x.is_equation)
        sides = [
            [side[self._period].ravel()[places] for side in pair]
            for pair, places in zip(pairs, self._places, strict=True)
        ]
        worst = max(every, key=lambda each: np.nan_to_num(each.residual).max(initial=-1))
        left, right, residual = np.broadcast_arrays(worst.left, worst.right, worst.residual)
        at = np.unravel_index(np.nan_to_num(residual).argmax(), residual.shape)
        ((agent, names),) = names_of(worst, self._horizon, tuple(np.array(at[1:])[:, None]))
        words = sentence(worst, agent, names, *(float(x[at]) for x in (left, right, residual)))
        start = {} if number else {"residuals": residuals(self._horizon, state)}  # not in history
        return {
            "sides": packed(np.hstack(sides)),
            "worst": {"block": worst.block, "period": at[0] + 1, "words": words},
        } | (self._moves(number, state) if number else start)

    def _moves(self, number: int, after: State) -> Json:
        """Nothing where the round's update was not kept, as in a run of an earlier release."""
        logged = self._result.trajectory
        if not (logged and number in logged._updates):
            return {}
        if number > 1 and number - 1 not in logged._frames:
            return {}
        update, rows = logged._updates[number], slice(self._period, self._period + 1)
        listing = self._listing = self._listing or listing_of(self._horizon, update)
        old, new = (State(x.layout, x.values[rows]) for x in (self._state(number - 1), after))
        block = self._horizon.during(rows)
        moves = price_moves(listing, block, old, new, update[:, rows], number == 1)
        buyers = block.roster.owner("buyers")
        return {
            "moves": {x.price: packed(np.array([moves[x][t] for t in _TERMS])) for x in KINDS},
            "pooled": [agent for members in listing.pools for agent in buyers[members]],
        }

    def _state(self, number: int) -> State:
        if self._result.trajectory is None:
            return self._result._state
        return self._result.trajectory._block_state(number) if number else self._start
