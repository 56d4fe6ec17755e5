"""The markets in which an agent trades during one period."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reshuffle.market.arrays import Floats, Indices, joined

BUYS, SELLS = 1, -1
TOTAL = "_total"  # the name of an agent's net power at its bus


@dataclass(frozen=True, eq=False)
class Trade:
    """One of a plan's choices, and where it is bought or sold."""

    markets: Indices  # in the listing
    side: int
    cells: Indices  # where a state logs each quantity
    is_power: bool = False  # traded by contract, and delivered at the agent's bus
    bears_disclosure: bool = False  # paid the listed price less the cost of its disclosed ε


@dataclass(frozen=True, eq=False)
class Seat:
    """An agent's trades, by the name of the choice in its plan.

    Its *position* is its demand in each of ``markets``: its contracts, its bus, and then whatever
    else it trades. Supply counts as negative demand.
    """

    trades: dict[str, Trade]
    bus: int | None  # the market for wheeling to its bus; the grid operator has none

    @cached_property
    def sizes(self) -> dict[str, int]:
        """The choices that make up a position, in order."""
        sizes = {name: trade.markets.size for name, trade in self.trades.items()}
        at_bus = {} if self.bus is None else {TOTAL: 1}
        return {"power": sizes["power"]} | at_bus | sizes

    @cached_property
    def markets(self) -> Indices:
        return self._by_entry({name: x.markets for name, x in self.trades.items()}, self.bus)

    @cached_property
    def signs(self) -> Indices:
        sides = {name: np.full(x.markets.size, x.side) for name, x in self.trades.items()}
        return self._by_entry(sides, self.trades["power"].side)

    @cached_property
    def cells(self) -> Indices:
        """Where a state logs each entry of a position; −1 for the total, which it does not."""
        return self._by_entry({name: x.cells for name, x in self.trades.items()}, -1)

    def marked(self, flag: str) -> Indices:
        """1 for each entry of a position whose trade has this flag, and otherwise 0."""
        trades = self.trades.items()
        return self._by_entry({k: np.full(x.markets.size, getattr(x, flag)) for k, x in trades}, 0)

    def position_in(self, values: Floats) -> Floats:
        """The position that each row of a state's values stands for."""
        position = self.signs * values[:, self.cells]
        if self.bus is not None:
            position[:, self.sizes["power"]] = position @ self.marked("is_power")
        return position

    def _by_entry(self, by_trade: dict[str, Indices], for_total: int | None) -> Indices:
        parts = by_trade | {TOTAL: np.array([for_total])}
        return joined(parts[name] for name in self.sizes)
