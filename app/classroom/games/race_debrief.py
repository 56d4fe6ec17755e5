"""What happened in the air during the green race, in figures and in words.

Every sentence is chosen by the class's own results, so it is true whatever the teams did.
"""

from collections.abc import Sequence

from reshuffle.classroom.games.game import Json
from reshuffle.classroom.games.race_market import Year
from reshuffle.classroom.games.race_rules import RULES, Season

_NOTICEABLE = 0.001  # of the system's emissions; a smaller change is reported as none


def air(seasons: Sequence[Season]) -> Json:
    """The last round against the year before the race, when no team paid or pledged anything."""
    start, season = seasons[0].idle, seasons[-1]
    last = season.rounds[-1].year
    assert start and season.idle and last
    years = [{"rules": None, "round": 0} | _tonnes(start)]
    for each in seasons:
        for number, played in enumerate(each.rounds, 1):
            assert played.year
            years.append({"rules": RULES[each.rules].title, "round": number} | _tonnes(played.year))
    noise = _NOTICEABLE * start.system_t
    books, system = last.teams_t - start.teams_t, last.system_t - start.system_t
    return {
        "years": years,
        "before": start.plants,
        "after": last.plants,
        "books_change_t": books if abs(books) > noise else 0,
        "air_change_t": system if abs(system) > noise else 0,
        "story": _story(season, start, noise),
    }


def _tonnes(year: Year) -> Json:
    return year.model_dump(include={"system_t", "teams_t", "teams_range_t"})


def _story(season: Season, start: Year, noise: float) -> list[str]:
    played, idle = season.rounds[-1], season.idle
    assert played.year and idle
    by_rules = start.system_t - idle.system_t
    by_teams = idle.system_t - played.year.system_t
    off_books = idle.teams_t - played.year.teams_t
    pledges = {choice.pledge for choice in played.choices}

    story = []
    if by_rules > noise:
        story.append(
            f"The new rule cut {_words(by_rules)} before any team had chosen anything. It follows"
            " the smoke and not the contract, so no swap escapes it."
        )
    if by_teams > noise:
        more = _wind_mw(played.year) - _wind_mw(idle)
        story.append(f"The teams' choices cut {_words(by_teams)} from the air.")
        if more >= 1:
            story.append(f"They paid for wind farms that make {more:,.0f} MW on average.")
    elif off_books > noise:
        story.append(
            f"The teams took {_words(off_books)} off their books, and the same plants ran as"
            " before. The towns were left with the power that the teams gave up. This is contract"
            " reshuffling."
        )
    else:
        story.append("The teams' choices changed neither their books nor the air.")

    if by_teams <= noise and pledges != {"none"}:
        story.append("Every pledge was kept with plants that would have run anyway.")
    if RULES[season.rules].policy.get("new_only"):
        if by_teams > noise and "hourly" in pledges:
            story.append("Hourly pledges need new clean power at night, which pushes out fuel.")
        elif "hourly" not in pledges:
            story.append("No team pledged hourly matching, which needs new clean power at night.")
    return story


def _wind_mw(year: Year) -> float:
    return next(plant["mw"] for plant in year.plants if plant["name"] == "Wind")


def _words(tonnes: float) -> str:
    return f"{round(tonnes, -3):,.0f} t a year"
