"""Noticing that the residual has stopped falling, and describing what the market does instead."""

import numpy as np

from reshuffle.market.arrays import Floats
from reshuffle.market.kinds import KINDS
from reshuffle.market.model.listing import Listing

SLOW = 150  # rounds; a market that is still open after so many is steered with more care


class StallWatch:
    """A stall is ``patience`` rounds in which the best residual has not fallen by a fifth."""

    def __init__(self, patience: int, listing: Listing, markets: int) -> None:
        self.patience, self._listing = patience, listing
        self._best, self._waited = np.inf, 0
        self._excess = np.zeros(markets)
        self._swings = np.zeros(markets)  # MW, summed over each change of sign

    def stalled(self, residual: float, excess_demand: Floats) -> bool:
        if residual < 0.8 * self._best:
            self._best, self._waited = residual, 0
            self._swings[:] = 0
        else:
            self._waited += 1
            self._swings += np.abs(excess_demand - self._excess) * (
                excess_demand * self._excess < 0
            )
        self._excess[:] = excess_demand
        return self._waited >= self.patience

    def diagnosis(self) -> str:
        if not self._swings.any():
            return (
                f"Prices creep: the residual has barely fallen in {self.patience} rounds. "
                "Raise the stiffness, or use the gauss-seidel scheme."
            )
        words = [text for kind in KINDS for text in self._listing.describe(kind)]
        market = words[self._swings.argmax() % self._listing.size]
        return (
            f"Prices oscillate: the residual has not fallen in {self.patience} rounds, and {market}"
            " keeps swinging between excess demand and excess supply. Agents overreact, jumping to"
            " whichever contract is best. The gauss-seidel scheme damps those jumps."
        )
