"""A market's turns and rounds, told in the terminal as they happen."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from reshuffle.cli import console, digest
from reshuffle.cli.console import say
from reshuffle.market.conditions.table import conditions_table
from reshuffle.market.kinds import BUSES, FIRMS, GOODS, KINDS, LEASES
from reshuffle.market.words import counted, figure, listing
from reshuffle.runs.results.result import Result
from reshuffle.runs.results.updates import updates_table
from reshuffle.runs.trading.market import Market
from reshuffle.runs.trading.turns import Turn

_VISIBLE = 5e-4  # a smaller gap or change would print as 0
_MOST_TURNS, _MOST_MARKETS, _MOST_PRICES, _MOST_ROUNDS = 8, 3, 12, 8  # rows at one key
_KINDS = {kind.name: kind for kind in KINDS}
_STEPS = {"simultaneous": "ρ/n", "tatonnement": "0.1ρ"}  # what multiplies the gap, if not ρ
_NOTES = {
    "gap": "A gap is demand less supply.",
    "ρ": "The step ρ is how far a price moves for each MW of it.",
    "ρ/n": "The step ρ is shared among the n agents in a market.",
    "0.1ρ": "Nothing damps the answers here, so prices take a tenth of the step ρ.",
    "passed on": "One price can pass a change on to another: θ moves with ω at its buyer's bus, "
    "and ω is measured from the hub's.",
}


class Commentary:
    def __init__(self, market: Market, max_rounds: int) -> None:
        self._market, self._max_rounds = market, max_rounds
        self._last = market.result()  # as the last round left it
        self._explained: set[str] = set()
        self._heading = 0  # the round whose heading was printed last

    def opening(self) -> None:
        result, agents = self._last, counted(len(self._market.agents), "agent")
        say(f"{result.scenario.name}: {agents}, {result.settings['scheme']}", "bold")
        say(
            "Every price starts at 0. In a round each agent answers the prices, and then they move."
            " A residual is how far a condition of equilibrium is from holding. The market has"
            f" cleared when all are under {result.settings['tolerance']:g}."
        )
        if result.scenario.periods > 1:
            say(f"An agent's totals are means over the {result.scenario.periods:,} periods.")

    def turn(self) -> None:
        """Go on to the next agent who changes its answer, and show the prices that it saw."""
        turns = [self._market.turn()]
        while not (turns[-1].moved or turns[-1].ends_round):
            turns.append(self._market.turn())
        self._tell(turns, with_markets=True)

    def round(self) -> None:
        turns = [self._market.turn()]
        while not turns[-1].ends_round:
            turns.append(self._market.turn())
        self._tell(turns, with_markets=False)

    def end(self) -> None:
        """Trade on, and show how the residual fell and what stepped in."""
        first = self._market.rounds + 1
        with console.trading() as on_round:
            result = self._last = self._market.run(self._max_rounds - first + 1, on_round)
        numbers = np.unique(np.linspace(first, result.rounds, _MOST_ROUNDS).round().astype(int))
        rounds = result.history.iloc[numbers - 1].set_index("round")[list(result.residuals)]
        rows = [(f"{n:,}", _digits(x.max()), x.idxmax()) for n, x in rounds.iterrows()]
        say()
        console.table(("Round", "Largest residual", "In"), rows, "rrl")
        _tell_events([event for event in result.events if event["round"] >= first])
        _tell_worst(result)

    def verdict(self, is_over: bool) -> None:
        """``is_over`` says that trading came to its own end, and was not left by the user."""
        result = self._market.result()
        say()
        digest.show(result)
        if not result.converged:
            left = "The market has not cleared yet, so these prices are no equilibrium."
            say(result.reason if is_over else left)

    def _tell(self, turns: Sequence[Turn], with_markets: bool) -> None:
        if turns[0].round != self._heading:
            self._heading = turns[0].round
            say(f"\nRound {self._heading}", "bold")
        if still := [turn.agent for turn in turns if not turn.moved]:
            verb = "keeps its answer" if len(still) == 1 else "keep their answers"
            say(f"{listing(still, most=5)} {verb}.", "dim", indent=2)
        movers = [turn for turn in turns if turn.moved]
        largest = movers if len(movers) <= _MOST_TURNS else _largest_of_each_class(movers)
        for turn in (turn for turn in movers if turn in largest):
            say(turn._words, indent=2)
            if with_markets:
                self._tell_markets(turn.markets)
        if others := [turn.agent for turn in movers if turn not in largest]:
            say(f"{listing(others, most=5)} also moved.", "dim", indent=2)
        if turns[-1].ends_round:
            before, self._last = self._last, self._market.result()
            self._tell_updates(self._updates_since(before))
            _tell_events(self._last.events[len(before.events) :])
            _tell_worst(self._last)

    def _tell_markets(self, markets: pd.DataFrame) -> None:
        changed = markets.assign(change=(markets["after"] - markets["before"]).abs())
        changed = changed[changed["change"] > _VISIBLE]
        for row in changed.nlargest(_MOST_MARKETS, "change").itertuples():
            kind = _KINDS[row.kind]
            old, new = (figure(x, row.change) for x in (row.before, row.after))
            new += " MW" * (kind is not GOODS)
            price = f"{kind.symbol} = {figure(row.price)} {kind.unit}"
            say(f"{self._name(row)}, at {price}: from {old} to {new}", "cyan", indent=6)
        if len(changed) > _MOST_MARKETS:
            say(f"and {counted(len(changed) - _MOST_MARKETS, 'more market')}", "dim", indent=6)

    def _updates_since(self, before: Result) -> pd.DataFrame:
        """A large market's log keeps no updates, so the last is taken from the coordinator."""
        update = np.concatenate([x.update for x in self._market._coordinator.sessions], axis=1)
        return updates_table(before._setup.horizon, before._state, self._last._state, update)

    def _tell_updates(self, updates: pd.DataFrame) -> None:
        """old + jump + step × gap + passed on = new, for the widest gaps of each kind."""
        hubs = self._last._setup.roster.network.hubs  # their ω is 0 by definition
        is_hub = (updates["kind"] == BUSES.name) & updates["place"].isin(hubs)
        moving = updates[(updates["gap"].abs() > _VISIBLE) & ~is_hub]
        shown = moving
        if len(moving) > _MOST_PRICES:
            widest = moving.sort_values("gap", key=abs, ascending=False, kind="stable")
            twins = widest[["kind", "gap"]].round(3).duplicated()
            shown = widest[~twins].groupby("kind").head(2).sort_index()
        step = _STEPS.get(self._last.settings["scheme"], "ρ")
        parts = [x for x in ("jump", "passed_on") if (shown[x].abs() > _VISIBLE / 10).any()]
        say()
        if shown.empty:
            say(f"No gap between demand and supply is over {_VISIBLE:g}.", indent=2)
        else:
            which = "" if shown is moving else f" (the widest of {len(moving):,} gaps)"
            terms = "old price", *["jump"] * ("jump" in parts), f"{step} × gap"
            terms += ("passed on",) * ("passed_on" in parts)
            say(f"{' + '.join(terms)} = new price{which}", "bold", indent=2)
            rows = [
                (f"{_KINDS[x.kind].symbol} {self._name(x)}", *_sum(x, parts))
                for x in shown.itertuples()
            ]
            console.lined_up(rows, indent=2)
            self._explain(["gap", step, *terms, *shown["kind"]])
        if (updates["jump"].abs() > _VISIBLE / 10).any():
            jump = "It made the prices jump to a blend of earlier rounds, before anyone answered."
            say(f"Acceleration stepped in. {self._once(jump)}".strip(), "yellow", indent=2)

    def _explain(self, terms: Sequence[str]) -> None:
        """Say what each term means, the first time that it is used."""
        notes = _NOTES | {x.name: f"{x.symbol} is a {x.noun}'s price, in {x.unit}." for x in KINDS}
        notes[BUSES.name] = f"{BUSES.symbol} is the charge for wheeling, in {BUSES.unit}."
        notes[FIRMS.name] = f"{FIRMS.symbol} is a firm's markup, in {FIRMS.unit}."
        gpus = figure(self._last.scenario.policy.gpus_per_mw)
        notes[LEASES.name] += f" Its step is divided by the {gpus} GPUs in a MW."
        if new := [words for x in terms if (words := self._once(notes.get(x, "")))]:
            say(" ".join(new), "dim", indent=2)

    def _once(self, words: str) -> str:
        is_new = words not in self._explained
        self._explained.add(words)
        return words * is_new

    def _name(self, row: Any) -> str:
        return row.market + f" in period {row.period}" * (self._last.scenario.periods > 1)


def _largest_of_each_class(turns: Sequence[Turn]) -> list[Turn]:
    """Two of each, so that dozens of plants do not crowd out the one hyperscaler."""
    by_class: dict[type, list[Turn]] = {}
    for turn in sorted(turns, key=lambda turn: -turn._movement):
        by_class.setdefault(type(turn._trader), []).append(turn)
    return [turn for alike in by_class.values() for turn in alike[:2]]


def _sum(row: Any, parts: Sequence[str]) -> list[str]:
    """One price's update, term by term, with digits enough to see the price move."""
    detail = max(abs(row.step * row.gap) / 10, 1e-5)
    signed = {x: f"+ {figure(getattr(row, x), detail)}".replace("+ -", "- ") for x in parts}
    terms = [signed.get("jump"), f"+ {_digits(row.step)} × {figure(row.gap)}"]
    terms += [signed.get("passed_on"), f"= {figure(row.new, detail)}"]
    return [figure(row.old, detail), *filter(None, terms)]


def _digits(value: float) -> str:
    """Three significant digits, however small the value."""
    return figure(value, abs(value) / 100) if abs(value) >= 1e-6 else f"{value:.1e}"


def _tell_events(events: Sequence[dict[str, Any]]) -> None:
    """Retuning and remedies. Why a scheme was stopped is left to the verdict."""
    rounds: dict[str, dict[str, None]] = {}
    for event in (event for event in events if event["kind"] != "stopped"):
        rounds.setdefault(event["text"], {})[str(event["round"])] = None
    for text, numbers in rounds.items():
        when = f"round{'s' * (len(numbers) > 1)} {listing(list(numbers))}"
        say(f"Retuning stepped in after {when}. {text}", "yellow", indent=2)


def _tell_worst(result: Result) -> None:
    if result.converged:
        return
    table = conditions_table(result._setup.horizon, result._state, only_worst=True)
    worst = table.loc[table["residual"].fillna(np.inf).idxmax()]
    period = f" in period {worst['period']}" * (result.scenario.periods > 1)
    residual = _digits(worst["residual"])
    say(f"Held up by {worst['block']}{period}, with a residual of {residual}:", "bold", indent=2)
    say(worst["words"], indent=6)
