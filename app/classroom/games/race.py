"""The green race: teams of hyperscalers compete for clean books, and then see the air.

A *season* is some rounds under one set of rules, and ends in a debrief. A round's market clears in
the background, so the teams can already choose for the next one.
"""

from functools import partial
from math import ceil
from typing import Any, Literal, Self

from pydantic import Field

from reshuffle.classroom.games import race_rules as rules
from reshuffle.classroom.games.game import Answer, Game, Job, Json, Players, is_whole
from reshuffle.classroom.games.race_debrief import air
from reshuffle.classroom.games.race_market import TEAMS_MW, Choice, Year, clear
from reshuffle.classroom.games.race_rules import (
    MOST_PREMIUM,
    PLEDGES,
    PREMIUM_STEP,
    RULES,
    TEAM_NAMES,
    Round,
    Season,
)
from reshuffle.market.errors import InputError

MOST_TEAMS = len(TEAM_NAMES)
MOST_ROUNDS = 12  # in a season


class Race(Game):
    kind: Literal["race"] = "race"
    teams: int
    members: dict[int, int] = Field(default_factory=dict)  # each player's team
    seasons: list[Season] = Field(default_factory=lambda: [Season.under("first")])

    @classmethod
    def for_class(cls, players: int, teams: int | None) -> Self:
        """Unless the lecturer says otherwise, a class has teams of up to three."""
        return cls(teams=teams or min(max(ceil(players / 3), 2), MOST_TEAMS))

    @property
    def season(self) -> Season:
        return self.seasons[-1]

    @property
    def is_clearing(self) -> bool:
        return len(self.season.cleared) < len(self.season.rounds)

    def seat(self, player: int) -> None:
        self.members[player] = min(range(self.teams), key=list(self.members.values()).count)

    def unseat(self, player: int) -> None:
        del self.members[player]

    def checked(self, value: Json) -> Json:
        premium = value.get("premium")
        if not is_whole(premium, 0, MOST_PREMIUM) or value["premium"] % PREMIUM_STEP:
            raise InputError(f"Choose 0 to {MOST_PREMIUM} $/t, in steps of {PREMIUM_STEP}.")
        if value.get("pledge") not in PLEDGES:
            raise InputError("Choose no pledge, an annual one or an hourly one.")
        return {"premium": premium, "pledge": value["pledge"]}

    def moves(self) -> dict[str, str]:
        if self.phase == "debrief":
            others = [name for name in RULES if name != self.season.rules]
            others.sort(key=[season.rules for season in self.seasons].count)
            return {name: f"Play again: {RULES[name].title.lower()}" for name in others}
        if self.is_clearing:
            return {"undo": "Take the round back"}
        moves = {"close": "Clear the market"} if len(self.season.rounds) < MOST_ROUNDS else {}
        return moves | ({"debrief": "Reveal the air"} if self.season.rounds else {})

    def move(self, name: str, players: Players) -> None:
        if name == "debrief":
            self.phase = "debrief"
            return
        if name == "close":
            plays = [self._play(team, players) for team in range(self.teams)]
            choices, played_by = map(list, zip(*plays, strict=True))
            self.season.rounds.append(
                Round(
                    number=self.round,
                    choices=choices,
                    played_by=played_by,
                    members=self.members,
                    scrutiny=self.season.scrutiny,
                )
            )
        elif name == "undo":
            self.season.rounds.pop()
        else:
            self.seasons.append(Season.under(name))
        self.round, self.phase = self.round + 1, "open"

    def job(self) -> Job | None:
        policy = RULES[self.season.rules].policy
        if not self.season.idle:
            return partial(_labelled, (len(self.seasons), 0), [Choice()] * self.teams, policy)
        if self.is_clearing:
            last = self.season.rounds[-1]
            return partial(_labelled, (len(self.seasons), last.number), last.choices, policy)
        return None

    def settle(self, result: tuple[tuple[int, int], Year]) -> None:
        (place, number), year = result
        season = self.seasons[place - 1]
        if not number:
            season.idle = year
        for each in season.rounds:
            if each.number == number:
                each.year = year

    def screen(self, players: Players) -> Json:
        board = self._leaderboard()
        for row in board:
            members = [who for who, team in self.members.items() if team == row["team"]]
            robots_only = bool(members) and all(players[who].simulated for who in members)
            row["members"] = [players[who].name for who in members]
            row["chosen"] = robots_only or self._latest(row["team"]) is not None
            if row["last"]:  # a team's bid stays its own secret until the debrief
                hidden = () if self.phase == "debrief" else ("premium",)
                row["last"] = {key: x for key, x in row["last"].items() if key not in hidden}
        return self._common() | {"board": board}

    def phone(self, player: int, players: Players) -> Json:
        team, cleared = self.members[player], self.season.cleared
        (row,) = [row for row in self._leaderboard() if row["team"] == team]
        latest = self._latest(team)
        year = cleared[-1].year if cleared else None
        return self._common() | {
            "team": row,
            "members": [players[who].name for who, own in self.members.items() if own == team],
            "choice": latest.value if latest else self._standing(team).model_dump(),
            "chosen_by": latest and players[latest.player].name,
            "history": [each.outcome(team) for each in cleared],
            "scorecard": year
            and rules.scorecard(cleared[-1].choices[team], year.teams[team], self.season.scrutiny),
            "shortfall": year and rules.shortfall(year.teams[team]),
        }

    def rows(self, everyone: Players) -> list[Json]:
        played = {each.number: (x.rules, each) for x in self.seasons for each in x.cleared}
        rows: list[Json] = []
        for number in range(1, self.round + 1):
            for who, answer in self.answers(number).items():
                rows.append({"round": number, "player": who, "played_by": "student"} | answer.value)
                members = played[number][1].members if number in played else self.members
                rows[-1]["team"] = TEAM_NAMES[members[who]] if who in members else None
            if number in played:
                name, closed = played[number]
                assert closed.year
                common = {"round": number, "rules": RULES[name].title}
                common["system_t"] = closed.year.system_t
                for team in range(self.teams):
                    rows.append(common | {"team": TEAM_NAMES[team]} | closed.outcome(team))
        return rows

    def _latest(self, team: int) -> Answer | None:
        """Any member may choose for the team, and the last choice stands."""
        own = [each for who, each in self.answers().items() if self.members.get(who) == team]
        return max(own, key=lambda answer: answer.order, default=None)

    def _standing(self, team: int) -> Choice:
        rounds = [each for season in self.seasons for each in season.rounds]
        return rounds[-1].choices[team] if rounds else Choice()

    def _play(self, team: int, players: Players) -> tuple[Choice, str]:
        if latest := self._latest(team):
            return Choice(**latest.value), "student"
        members = [players[who] for who, own in self.members.items() if own == team]
        if not members or not all(member.simulated for member in members):
            return self._standing(team), "agent"
        dice = self.dice(self.round, team)
        premium = dice.randrange(0, MOST_PREMIUM + 1, PREMIUM_STEP)
        (pledge,) = dice.choices(PLEDGES, weights=(1, 2, 1 + self.round))
        return Choice.model_validate({"premium": premium, "pledge": pledge}), "robot"

    def _leaderboard(self) -> list[Json]:
        """The teams in order of this season's points. Teams with equal points share a rank."""
        rows: list[Json] = []
        for team in range(self.teams):
            outcomes = [each.outcome(team) for each in self.season.cleared]
            last, total = outcomes[-1] if outcomes else None, sum(x["points"] for x in outcomes)
            rows.append({"team": team, "name": TEAM_NAMES[team], "total": total, "last": last})
        for row in rows:
            row["rank"] = 1 + sum(other["total"] > row["total"] for other in rows)
        return sorted(rows, key=lambda row: row["rank"])

    def _common(self) -> Json:
        now = RULES[self.season.rules]
        view = {
            "teams": self.teams,
            "team_mw": TEAMS_MW / self.teams,
            "rules": {"title": now.title, "words": now.words},
            "season": len(self.seasons),
            "played": len(self.season.rounds),
            "clearing": self.is_clearing,
            "points": rules.POINTS | {"scrutiny": self.season.scrutiny},
            "premiums": {"most": MOST_PREMIUM, "step": PREMIUM_STEP},
        }
        return view | ({"air": air(self.seasons)} if self.phase == "debrief" else {})


def _labelled(label: Any, choices: list[Choice], policy: Json) -> tuple[Any, Year]:
    """The label says which round this is for, as the lecturer may take it back meanwhile."""
    return label, clear(choices, policy)
