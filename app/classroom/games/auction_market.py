"""The market behind "Be the market": one bus, and a real producer or consumer for each card."""

import random
from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import BaseModel

from reshuffle.market.errors import SolverError
from reshuffle.runs.results.result import Result
from reshuffle.runs.solve import solve

MOST_MW = 100
Role = Literal["producer", "consumer"]


class Card(BaseModel):
    """A trader's private figures: what its first MW costs or is worth, and how that changes."""

    role: Role
    first: float  # $/MWh: a producer's c0, or a consumer's b0
    slope: float  # $/MWh for each further MW: c1, or b1

    @classmethod
    def draw(cls, role: Role, dice: random.Random) -> Self:
        if role == "producer":
            return cls(role=role, first=dice.randint(10, 45), slope=dice.randint(5, 10) / 10)
        return cls(role=role, first=dice.randint(90, 140), slope=dice.randint(7, 12) / 10)

    def profit(self, mw: float, price: float) -> float:
        """The area between the price and the card's line, up to ``mw``."""
        margin = price - self.first if self.role == "producer" else self.first - price
        return margin * mw - self.slope * mw**2 / 2


class Clearing(BaseModel):
    best: dict[int, float]  # each agent's best response to the posted price, in MW
    price: float  # the equilibrium's
    mw: float
    surplus: float


def clear(cards: Mapping[int, Card], posted: float) -> Clearing:
    """What the agents would answer to the posted price, and where they would end up."""
    equilibrium = _solved(_tables(cards))

    # Beside an outside market that buys and sells any amount at the posted price, each agent's
    # part of the equilibrium is its best response to that price.
    tables, plenty = _tables(cards), 2 * MOST_MW * len(cards)
    tables["generators"].append(_plant("imports", posted, 0, plenty))
    tables["consumers"].append(_town("exports", posted, 0, plenty))
    answers = _solved(tables)
    mw = dict(zip(answers.generators["generator"], answers.generators["mw"], strict=True))
    mw |= dict(zip(answers.buyers["buyer"], answers.buyers["mw"], strict=True))

    return Clearing(
        best={player: abs(round(mw[f"card {player}"], 2)) for player in cards},
        price=equilibrium.buses["price"].iloc[0],
        mw=equilibrium.generators["mw"].sum(),
        surplus=equilibrium.generators["surplus"].sum() + equilibrium.buyers["surplus"].sum(),
    )


def _tables(cards: Mapping[int, Card]) -> dict[str, list[dict[str, Any]]]:
    tables: dict[str, list[dict[str, Any]]] = {"generators": [], "consumers": []}
    for player, card in cards.items():
        table, row = ("generators", _plant) if card.role == "producer" else ("consumers", _town)
        tables[table].append(row(f"card {player}", card.first, card.slope, MOST_MW))
    return tables


def _plant(name: str, c0: float, c1: float, mw: float) -> dict[str, Any]:
    return {"name": name, "bus": "Room", "c0": c0, "c1": c1, "capacity": mw, "emission_rate": 0}


def _town(name: str, b0: float, b1: float, mw: float) -> dict[str, Any]:
    return {"name": name, "bus": "Room", "b0": b0, "b1": b1, "max_load": mw}


def _solved(tables: dict[str, Any]) -> Result:
    result = solve(tables)
    if not result.converged:
        raise SolverError(result.reason)
    return result
