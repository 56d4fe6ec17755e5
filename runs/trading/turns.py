"""A round as it is told, one agent at a time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from reshuffle.agents.seat import TOTAL
from reshuffle.agents.trader import Trader
from reshuffle.market.arrays import Floats, without_dust
from reshuffle.market.kinds import BUSES, CONTRACTS, GOODS, at
from reshuffle.market.model.listing import BUYS, Listing
from reshuffle.market.model.state import State
from reshuffle.market.words import figure, listing

_MOVED = 5e-4  # a smaller change in a quantity would print as 0


@dataclass(frozen=True, eq=False, repr=False)
class Turn:
    """One agent's answer to the prices. Print it for the same in words.

    Attributes:
        agent: The agent's name.
        round: The round that the turn belongs to, counted from 1.
        ends_round: Whether it was the round's last turn, after which the prices have moved.
        before: The MW of power that the agent bought or sold in its last answer, as a mean over the
            periods. For the grid operator that is what it carried, and for a regulator its offers.
        after: The same in this answer.
        markets: A row for each period and market that it trades in, with the ``price`` that it saw
            and its quantity ``before`` and ``after``.
        moved: Whether any of those quantities changed.
    """

    agent: str
    round: int
    ends_round: bool
    _trader: Trader
    _listing: Listing
    _states: tuple[State, State]  # before and after; the second holds the prices that were seen

    @property
    def before(self) -> float:
        return self._quantity(self._states[0])

    @property
    def after(self) -> float:
        return self._quantity(self._states[1])

    @property
    def moved(self) -> bool:
        return bool((self.markets["after"] - self.markets["before"]).abs().max() > _MOVED)

    @cached_property
    def markets(self) -> pd.DataFrame:
        roster, parts = self._listing.roster, []
        for name, trade in self._trader.seat_in(self._listing).trades.items():
            if name == TOTAL:  # the wheeling that it pays is a part of each contract's price
                continue
            words, periods = trade.kind.describe(roster, trade.cells), roster.weight.size
            before, after = (x.values[:, trade.logged_at].ravel() for x in self._states)
            price = at(getattr(self._states[1], trade.kind.price), trade.cells).ravel()
            figures = {"price": price, "before": before, "after": after}
            labels = {
                "period": np.repeat(np.arange(periods) + 1, len(words)),
                "kind": trade.kind.name,
                "market": words * periods,
                "side": "buys" if trade.side == BUYS else "sells",
            }
            parts += [pd.DataFrame(labels | {k: without_dust(x) for k, x in figures.items()})]
        return pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)

    def _quantity(self, state: State) -> float:
        trade = next(iter(self._trader.seat_in(self._listing).trades.values()))
        amounts: Floats = state.values[:, trade.logged_at]
        hourly = (np.maximum(amounts, 0) if trade.kind is BUSES else amounts).sum(axis=1)
        return float(
            without_dust(np.average(hourly, weights=self._listing.roster.weight, keepdims=True))[0]
        )

    def __repr__(self) -> str:
        if not self.moved:
            return f"{self.agent} keeps its answer."
        trade = next(iter(self._trader.seat_in(self._listing).trades.values()))
        verb = "asks for" if trade.side == BUYS else "offers"
        what = {CONTRACTS: " MW of power", BUSES: " MW of wheeling", GOODS: ""}[trade.kind]
        said = f"{self.agent} {verb} {figure(self.after)}{what}"
        if abs(self.after - self.before) > _MOVED:
            return f"{said} (it was {figure(self.before)})."
        changes = self.markets.assign(size=(self.markets["after"] - self.markets["before"]).abs())
        changed = changes[changes["size"] > _MOVED].sort_values(
            "size", ascending=False, kind="stable"
        )
        markets = listing(changed["market"].unique().tolist(), most=3)
        return f"{said} as before, but changes its answer on {markets}."
