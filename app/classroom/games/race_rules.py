"""The green race's choices, its sets of rules, its points and the record of its rounds."""

from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel, Field

from reshuffle.classroom.games.game import Json
from reshuffle.classroom.games.race_market import Books, Choice, Year

TEAM_NAMES = (
    *("Cirrus", "Nimbus", "Stratus", "Cumulus", "Aurora", "Zephyr"),
    *("Monsoon", "Mistral", "Halo", "Sirocco", "Chinook", "Tempest"),
)
MOST_PREMIUM, PREMIUM_STEP = 40, 5  # $/t
POINTS: dict[str, Any] = {
    "start": 1000,
    "per_dollar": 10,  # lost for each $/MWh paid
    "per_kg": 0.3,  # lost for each kg/MWh on the books, so a tonne is worth 30 $ to a team
    # An hourly pledge earns a little more than it costs when only new plants count.
    "pledge": {"none": 0, "annual": 100, "hourly": 300},
}


@dataclass(frozen=True)
class Rules:
    title: str
    words: str
    policy: dict[str, Any]


RULES = {
    "first": Rules(
        "Any clean plant counts",
        "You may keep a pledge with certificates from any clean plant, old or new.",
        {},
    ),
    "new": Rules(
        "Only new plants count",
        "Certificates from the old nuclear and hydro plants no longer count. A pledge must be kept"
        " with newly built solar or wind.",
        {"new_only": True},
    ),
    "carbon": Rules(
        "A carbon price of 40 $/t",
        "Every plant now pays 40 $ for each tonne that it emits, whoever buys its power. Any clean"
        " plant's certificates count.",
        {"carbon_price": 40},
    ),
}


class Round(BaseModel):
    number: int  # the game's round, which goes on counting from season to season
    choices: list[Choice]
    played_by: list[str]
    members: dict[int, int]
    year: Year | None = None

    def outcome(self, team: int) -> Json:
        assert self.year
        choice, books = self.choices[team], self.year.teams[team]
        scored = {"points": points(choice, books), "played_by": self.played_by[team]}
        return choice.model_dump() | books.model_dump() | scored


class Season(BaseModel):
    rules: str
    rounds: list[Round] = Field(default_factory=list)
    idle: Year | None = None  # the year under these rules if no team paid or pledged anything

    @property
    def cleared(self) -> list[Round]:
        return [each for each in self.rounds if each.year]


def scorecard(choice: Choice, books: Books) -> dict[str, int]:
    """The points that a team gains or loses in a round, by their reason."""
    return {
        "start": POINTS["start"],
        "cost": -round(POINTS["per_dollar"] * books.cost_per_mwh),
        "books": -round(POINTS["per_kg"] * books.kg_per_mwh),
        "pledge": round(POINTS["pledge"][choice.pledge] * books.kept_share),
    }


def points(choice: Choice, books: Books) -> int:
    return sum(scorecard(choice, books).values())


def shortfall(books: Books) -> str | None:
    """Why a team's pledge was lowered, if it was."""
    if books.kept_share == 1:
        return None
    return (
        "Your hourly pledge could not be kept in full. On a calm night, even with every wind site"
        " built, there is too little new clean power for all the teams that pledged it. Each of"
        f" them matched {books.kept_share:.0%} of its power, and earned that share of the points."
    )
