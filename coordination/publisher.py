"""The average signal: a rate is published for each island, and is moved until it is true.

Hyperscalers weigh their purchases at the published rate, and what they buy changes the true one. So
after each round the published rate goes a part of the way to the true one:

    new rate = old rate + step × (true rate − old rate)

It is accelerated together with the prices. If the market stalls, the step is cut to a quarter.
"""

from collections import deque
from collections.abc import Callable, Sequence

import numpy as np

from reshuffle.agents.solvers.solver import SolverWrapper
from reshuffle.market.accounts.tracing import average_rates
from reshuffle.market.arrays import Floats, Indices, total_by
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.period import Block
from reshuffle.market.model.state import State
from reshuffle.market.words import figure

_STEP = 0.5
_REMEMBERED = 50  # rounds
_SWINGS = 4  # the fewest turns, within those rounds, of a rate that is said to swing


class Publisher:
    """Keeps the published ``rate``, in kg/MWh by period and island.

    Its ``followers`` are told of the rate before each round.
    """

    def __init__(self, block: Block, listing: Listing, rate: Floats) -> None:
        self._block, self._listing, self.rate = block, listing, rate.copy()
        self.followers: list[Callable[[Block], None]] = []
        self._step, self._posted = np.full(rate.shape, _STEP), deque[Floats](maxlen=_REMEMBERED)
        # The first market of each entry's period, which tells the part that the entry belongs to.
        self.markets: Indices = np.repeat(listing.size * np.arange(len(block)), rate.shape[1])

    def post(self) -> None:
        self._posted.append(self.rate.copy())
        block = self._block.publishing(self._posted[-1])
        for follow in self.followers:
            follow(block)

    def revise(self, block: Block, state: State, periods: Indices) -> None:
        """Move the rates of some periods. Where nothing is made there is no true rate to go by."""
        true = average_rates(block, state)[:, block.roster.network.hubs]
        self.rate[periods] += self._step[periods] * np.nan_to_num(true - self.rate[periods])

    def slow_down(self, periods: slice) -> None:
        self._step[periods] /= 4

    def point_scale(self, stiffness: Floats) -> Floats:
        """For each rate, the factor that gives it the units of a price divided by √ρ."""
        listing, roster = self._listing, self._block.roster
        weight = np.zeros((len(self._block), len(roster.buyers)))
        weight[:, roster.hyperscaler_columns] = self._block.emission_weight
        rho = stiffness.reshape(len(weight), -1)[:, listing.contracts]
        island = roster.network.island[roster.buyer_bus[listing.buyer]]
        squares = total_by(island, weight[:, listing.buyer] ** 2 / rho, self.rate.shape[1])
        return np.sqrt(squares).ravel() + 1e-9

    def swings(self, periods: slice, tolerance: float) -> str:
        """A sentence on the rate that has lately swung the most, or nothing if none has.

        Any rate wavers on its way to the truth. It swings only if that does not die down, and it
        is to blame only if some hyperscaler follows it.
        """
        if len(self._posted) < _REMEMBERED or not self._block.emission_weight.any():
            return ""
        lately, network = np.array(self._posted)[:, periods], self._block.roster.network
        moves = np.diff(lately, axis=0)
        turns = (moves[1:] * moves[:-1] < 0).sum(axis=0)
        before, now = (np.ptp(half, axis=0) for half in np.split(lately, 2))
        width = now * (turns >= _SWINGS) * (now > before / 2)
        if width.max(initial=0) <= tolerance:
            return ""
        period, island = np.unravel_index(width.argmax(), width.shape)
        rates, number = lately[len(lately) // 2 :, period, island], (periods.start or 0) + period
        where = f" on the island of {network.buses[network.hubs[island]]}" * (network.hubs.size > 1)
        where += f" in period {self._block.number + number + 1}" * (self._block.horizon > 1)
        low, high = (figure(x, np.ptp(rates)) for x in (rates.min(), rates.max()))
        return (
            f"The published average rate{where} does not settle: it swings between {low} and "
            f"{high} kg/MWh. Work leaves when the rate is high, which lowers it, and comes back "
            "when it is low. Allow more rounds, with acceleration and remedies on, or bring δ "
            "nearer to 1."
        )


class Following(SolverWrapper):
    """Answers for a hyperscaler, which feels each contract's price plus the published rate."""

    def follow(self, block: Block) -> None:
        self._cost = self.listing.published_cost(block).ravel()

    def answer(
        self, prices: Floats, disclosed: Floats, target: Floats, periods: Sequence[int]
    ) -> Floats:
        return self.solver.answer(prices + self._cost, disclosed, target, periods)

    def best_response(self, prices: Floats, disclosed: Floats, reach: float) -> Floats:
        return self.solver.best_response(prices + self._cost, disclosed, reach)
