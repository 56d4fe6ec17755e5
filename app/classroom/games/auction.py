"""Be the market: the class's own tâtonnement.

A price is posted, everyone answers with a quantity, and the price moves by

    STEP × (demand − supply) / traders

rounded to a whole dollar. Only the last round's answers are traded. If they do not balance, the
longer side is rationed in proportion.
"""

from functools import partial
from typing import Literal

from pydantic import BaseModel, Field

from reshuffle.classroom.games.auction_market import MOST_MW, Card, Clearing, Role, clear
from reshuffle.classroom.games.game import Game, Job, Json, Players, is_whole
from reshuffle.market.errors import InputError

FIRST_PRICE = 30
STEP = 0.45  # $/MWh for each MW of excess demand per trader; no draw of cards overshoots with it
MOST_ROUNDS = 30
_STAND_INS: dict[Role, int] = {"producer": -1, "consumer": -2}  # agents for a side with nobody


class Round(BaseModel):
    price: int
    cards: dict[int, Card]
    answered: dict[int, int]  # the students' MW
    errors: dict[int, float]  # the MW by which each simulated player misses its best response
    clearing: Clearing | None = None
    mw: dict[int, float] = Field(default_factory=dict)  # everybody's, once the agents have played
    totals: dict[str, float] = Field(default_factory=dict)  # by role

    def settle(self, clearing: Clearing) -> None:
        self.clearing = clearing
        self.totals = {"producer": 0.0, "consumer": 0.0}
        for player, card in self.cards.items():
            mw = self.answered.get(player, clearing.best[player])
            if player in self.errors:
                mw = min(max(round(mw + self.errors[player]), 0), MOST_MW)
            self.mw[player] = mw
            self.totals[card.role] += mw

    def next_price(self) -> int:
        excess = self.totals["consumer"] - self.totals["producer"]
        return max(1, round(self.price + STEP * excess / len(self.cards)))

    def traded(self, player: int) -> float:
        """A trader's MW, after rationing."""
        own_side = self.totals[self.cards[player].role]
        return self.mw[player] * min(self.totals.values()) / own_side if own_side else 0.0

    def outcome(self, player: int) -> Json:
        assert self.clearing
        card, best = self.cards[player], self.clearing.best[player]
        robot = "robot" if player in self.errors else "agent"
        return {
            "played_by": "student" if player in self.answered else robot,
            "price": self.price,
            "mw": self.mw[player],
            "profit": card.profit(self.mw[player], self.price),
            "best_mw": best,
            "best_profit": card.profit(best, self.price),
        }


class Auction(Game):
    kind: Literal["market"] = "market"
    price: int = FIRST_PRICE
    cards: dict[int, Card] = Field(default_factory=dict)
    rounds: list[Round] = Field(default_factory=list)
    is_last: bool = False  # whether the debrief follows the round that is clearing

    @property
    def cleared(self) -> list[Round]:
        return [each for each in self.rounds if each.clearing]

    def seat(self, player: int) -> None:
        producers = sum(card.role == "producer" for card in self.cards.values())
        role: Role = "producer" if 2 * producers <= len(self.cards) else "consumer"
        self.cards[player] = Card.draw(role, self.dice("card", player))

    def unseat(self, player: int) -> None:
        del self.cards[player]

    def checked(self, value: Json) -> Json:
        if not is_whole(value.get("mw"), 0, MOST_MW):
            raise InputError(f"Choose a whole number of MW, from 0 to {MOST_MW}.")
        return {"mw": value["mw"]}

    def moves(self) -> dict[str, str]:
        if self.phase != "open":
            return {}
        moves = {"close": "Move the price"} if self.round <= MOST_ROUNDS else {}
        return moves | ({"debrief": "Reveal the curves"} if self.rounds else {})

    def move(self, name: str, players: Players) -> None:
        # A reveal counts the open round if most of the students have answered in it.
        students = sum(not player.simulated for player in players.values())
        self.is_last = name == "debrief"
        if self.is_last and 2 * len(self.answers()) <= students:
            self.phase = "debrief"
            return
        cards = dict(self.cards)
        for role, stand_in in _STAND_INS.items():
            if all(card.role != role for card in cards.values()):
                cards[stand_in] = Card.draw(role, self.dice("card", stand_in))
        answered = {who: each.value["mw"] for who, each in self.answers().items() if who in cards}
        robots = [player.id for player in players.values() if player.simulated]
        errors = {who: self.dice(self.round, who).gauss(0, 24 / (self.round + 1)) for who in robots}
        self.rounds.append(Round(price=self.price, cards=cards, answered=answered, errors=errors))
        self.phase = "clearing"

    def job(self) -> Job | None:
        if self.phase != "clearing":
            return None
        return partial(clear, self.rounds[-1].cards, self.price)

    def settle(self, result: Clearing) -> None:
        self.rounds[-1].settle(result)
        self.price, self.round = self.rounds[-1].next_price(), self.round + 1
        self.phase = "debrief" if self.is_last else "open"

    def screen(self, players: Players) -> Json:
        trail = [
            {
                "price": each.price,
                "supply": each.totals["producer"],
                "demand": each.totals["consumer"],
                "by_agents": len(each.cards) - len(each.answered) - len(each.errors),
            }
            for each in self.cleared
        ]
        view = {"price": self.price, "trail": trail, "most_mw": MOST_MW, "traders": len(self.cards)}
        return view | (self._debrief(players) if self.phase == "debrief" else {})

    def phone(self, player: int, players: Players) -> Json:
        history = [
            each.outcome(player) | {"round": number}
            for number, each in enumerate(self.cleared, 1)
            if player in each.cards
        ]
        card = self.cards[player].model_dump()
        view = {"price": self.price, "card": card, "most_mw": MOST_MW, "history": history}
        if self.phase == "debrief" and player in self.rounds[-1].cards:
            last = self.rounds[-1]
            assert last.clearing
            mw = last.traded(player)
            profit = last.cards[player].profit(mw, last.price)
            view["trade"] = {"mw": mw, "price": last.price, "profit": profit}
            view["equilibrium_price"] = last.clearing.price
        return view

    def rows(self, everyone: Players) -> list[Json]:
        rows = []
        for number in range(1, self.round + 1):
            found: dict[int, Json] = {
                who: {"played_by": "student"} | each.value
                for who, each in self.answers(number).items()
            }
            for closed in self.cleared[number - 1 : number]:
                for who, card in closed.cards.items():
                    figures = {"role": card.role, "first_mw_price": card.first, "slope": card.slope}
                    found[who] = figures | closed.outcome(who)
            rows += [{"round": number, "player": who} | row for who, row in found.items()]
        return rows

    def _debrief(self, players: Players) -> Json:
        last = self.rounds[-1]
        assert last.clearing
        gained = sum(card.profit(last.traded(who), last.price) for who, card in last.cards.items())
        # The curves are sorted, so that the screen does not say whose card is whose.
        lines = sorted((card.role, card.first, card.slope) for card in last.cards.values())
        return {
            "curves": [dict(zip(("role", "first", "slope"), line, strict=True)) for line in lines],
            "equilibrium": last.clearing.model_dump(exclude={"best"}),
            "traded_mw": min(last.totals.values()),
            "surplus": gained,
            "left_on_table": max(last.clearing.surplus - gained, 0),
            "sharpest": self._sharpest(players),
        }

    def _sharpest(self, players: Players) -> list[Json]:
        """The five who came nearest to their best responses, of those who played most rounds."""
        found: list[Json] = []
        for player in players.values():
            outcomes = [each.outcome(player.id) for each in self.rounds if player.id in each.cards]
            own = [each for each in outcomes if each["played_by"] != "agent"]
            if 2 * len(own) > len(self.rounds):
                miss = sum(abs(each["mw"] - each["best_mw"]) for each in own) / len(own)
                found.append({"name": player.name, "miss_mw": miss})
        return sorted(found, key=lambda each: each["miss_mw"])[:5]
