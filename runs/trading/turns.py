"""A round as it is told, one agent at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from reshuffle.agents.seat import OWNED, TOTAL, Trade
from reshuffle.agents.trader import Trader
from reshuffle.market.arrays import Floats, Indices, without_dust
from reshuffle.market.kinds import BUSES, CONTRACTS, FIRMS, GOODS, at
from reshuffle.market.model.listing import BUYS, Listing
from reshuffle.market.model.state import State
from reshuffle.market.words import figure

_MOVED = 5e-4  # a smaller change in a quantity would print as 0
_TRADED = {CONTRACTS: "power", BUSES: "wheeling", FIRMS: "output"}  # others go by their name


@dataclass(frozen=True, eq=False, repr=False)
class Turn:
    """One agent's answer to the prices. Print it for the same in words.

    Attributes:
        agent: The agent's name.
        round: The round that the turn belongs to, counted from 1.
        ends_round: Whether it was the round's last turn, after which the prices have moved.
        before: The MW of power that the agent bought or sold in its last answer, as a mean over the
            periods. For a battery that is what it bought, for the grid operator what it carried,
            and for a regulator what it offered.
        after: The same in this answer.
        markets: A row for each period and market that it trades in, with the ``price`` posted there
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
        return self._totals(self._trades[0], self._trades[0].logged_at)[0]

    @property
    def after(self) -> float:
        return self._totals(self._trades[0], self._trades[0].logged_at)[1]

    @property
    def moved(self) -> bool:
        return self._movement > _MOVED

    @cached_property
    def markets(self) -> pd.DataFrame:
        roster, parts = self._listing.roster, []
        for trade in self._trades:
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

    def __repr__(self) -> str:
        if not self.moved:
            return f"{self.agent} keeps its answer."
        mean = "On average over the periods, " * (self._listing.roster.weight.size > 1)
        return f"{mean}{self._words}"

    @property
    def _words(self) -> str:
        """The sentence of an agent that has moved. It tells only the trades that changed."""
        clauses, last_verb = [], ""
        for trade in self._trades:
            verb = "asks for" if trade.side == BUYS else "offers"
            for unit, what, places in self._things_traded(trade):
                if (change := self._change(places)).max(initial=0) <= _MOVED:
                    continue
                before, after = self._totals(trade, places)
                if (detail := abs(after - before)) > _MOVED:
                    amount, then = figure(after, detail), f" (it was {figure(before, detail)})"
                else:
                    shift = float(self._mean(change)) / 2
                    amount = figure(after)
                    then = f" as before, but rearranges {figure(shift, shift)} of that"
                opening, last_verb = f"{verb} " * (verb != last_verb), verb
                clauses.append(f"{opening}{amount} {unit} of {what}{then}")
        return f"{self.agent} {', and '.join(clauses)}."

    @cached_property
    def _trades(self) -> list[Trade]:
        """Without the wheeling and any markup, which follow from the agent's contracts."""
        trades = self._trader.seat_in(self._listing).trades
        return [trade for name, trade in trades.items() if name not in (TOTAL, OWNED)]

    @cached_property
    def _movement(self) -> float:
        """The largest change in any of its quantities."""
        return max(self._change(trade.logged_at).max(initial=0).item() for trade in self._trades)

    def _things_traded(self, trade: Trade) -> Iterator[tuple[str, str, Indices]]:
        """The unit and name of what can be added up in a trade, and its places in a state."""
        if trade.kind is not GOODS:
            yield "MW", _TRADED.get(trade.kind, trade.kind.name), trade.logged_at
            return
        for number, (name, good) in enumerate(self._listing.roster.goods.items()):
            yield good.unit or "units", name, trade.logged_at[trade.cells[1] == number]

    def _change(self, places: Indices) -> Floats:
        return np.abs(self._states[1].values[:, places] - self._states[0].values[:, places])

    def _totals(self, trade: Trade, places: Indices) -> list[float]:
        """Before and after. Withdrawals add up to 0, so of those only the positive ones count."""
        amounts = np.array([state.values[:, places] for state in self._states])
        totals = self._mean(np.maximum(amounts, 0) if trade.kind is BUSES else amounts)
        return without_dust(totals).tolist()

    def _mean(self, amounts: Floats) -> Floats:
        """The sum over markets, as a mean over the periods."""
        return np.average(amounts.sum(axis=-1), axis=-1, weights=self._listing.roster.weight)
