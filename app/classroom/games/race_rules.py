"""The green race's choices, its sets of rules, its points and the record of its rounds."""

from dataclasses import dataclass
from typing import Any, Self

from pydantic import BaseModel, Field

from reshuffle.classroom.games.game import Json
from reshuffle.classroom.games.race_market import Books, Choice, Year

TEAM_NAMES = (
    *("Cirrus", "Nimbus", "Stratus", "Cumulus", "Aurora", "Zephyr"),
    *("Monsoon", "Mistral", "Halo", "Sirocco", "Chinook", "Tempest"),
)
MOST_PREMIUM, PREMIUM_STEP = 40, 5  # $/t
PLEDGES = "none", "annual", "hourly"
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
    # Old plants' certificates cost nothing, so an hourly pledge kept with them would be a free win.
    # It therefore loses this many more points for each kg/MWh on the team's books.
    scrutiny: float = 2.5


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
        scrutiny=0,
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
    scrutiny: float = 0  # as in its season

    def outcome(self, team: int) -> Json:
        assert self.year
        choice, books = self.choices[team], self.year.teams[team]
        scored = {"points": points(choice, books, self.scrutiny), "played_by": self.played_by[team]}
        return choice.model_dump() | books.model_dump() | scored


class Season(BaseModel):
    rules: str
    scrutiny: float = 0  # a saved season goes on being scored as it began
    rounds: list[Round] = Field(default_factory=list)
    idle: Year | None = None  # the year under these rules if no team paid or pledged anything

    @classmethod
    def under(cls, rules: str) -> Self:
        return cls(rules=rules, scrutiny=RULES[rules].scrutiny)

    @property
    def cleared(self) -> list[Round]:
        return [each for each in self.rounds if each.year]


def scorecard(choice: Choice, books: Books, scrutiny: float) -> dict[str, int]:
    """The points that a team gains or loses in a round, by their reason."""
    return {
        "start": POINTS["start"],
        "cost": -round(POINTS["per_dollar"] * books.cost_per_mwh),
        "books": -round(POINTS["per_kg"] * books.kg_per_mwh),
        "pledge": round(POINTS["pledge"][choice.pledge] * books.kept_share),
        "scrutiny": -round(scrutiny * books.kg_per_mwh) if choice.pledge == "hourly" else 0,
    }


def points(choice: Choice, books: Books, scrutiny: float) -> int:
    return sum(scorecard(choice, books, scrutiny).values())


def shortfall(books: Books) -> str | None:
    """Why a team's pledge was lowered, if it was."""
    if books.kept_share == 1:
        return None
    return (
        "Your hourly pledge could not be kept in full. On a calm night, even with every wind site"
        " built, there is too little new clean power for all the teams that pledged it. Each of"
        f" them matched {books.kept_share:.0%} of its power, and earned that share of the points."
    )
