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
    books, system = (-_fall(of, start, last) for of in ("teams_t", "system_t"))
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
    """Splits the change since the year before the race into the rule's part and the teams'."""
    played, idle = season.rounds[-1], season.idle
    assert played.year and idle
    last, pledges = played.year, {choice.pledge for choice in played.choices}
    by_teams = idle.system_t - last.system_t
    rule_matters = start.system_t - idle.system_t > noise

    def part(of: str, first: Year, second: Year) -> str:
        tonnes, whole = (_fall(of, *years) for years in ((first, second), (start, last)))
        if not rule_matters or not 0 < tonnes < whole:
            return f"{abs(tonnes):,.0f} t a year"
        return f"{tonnes:,.0f} of the {whole:,.0f} t"

    story = []
    if rule_matters:
        story.append(
            f"The new rule alone cut {part('system_t', start, idle)} from the air, and"
            f" {part('teams_t', start, idle)} from the teams' books. It took Coal from"
            f" {_mw('Coal', start):,.0f} to {_mw('Coal', idle):,.0f} MW."
        )
    then = "On top of that, the" if rule_matters else "The"
    if abs(by_teams) > noise:
        air = "cut {} from" if by_teams > 0 else "added {} to"
        story.append(f"{then} teams' choices {air.format(part('system_t', idle, last))} the air.")
        if (more := _mw("Wind", last) - _mw("Wind", idle)) >= 1:
            story.append(f"They paid for wind farms that make {more:,.0f} MW on average.")
    elif idle.teams_t - last.teams_t > noise:
        story.append(
            f"{then} teams took {part('teams_t', idle, last)} off their books, but their choices"
            " moved no plant. The towns were left with the power that the teams gave up. This is"
            " contract reshuffling."
        )
    else:
        story.append(f"{then} teams' choices cleaned neither their books nor the air.")

    if abs(by_teams) <= noise and pledges != {"none"}:
        story.append("Every pledge was kept with plants that would have run anyway.")
    if RULES[season.rules].policy.get("new_only"):
        if by_teams > noise and "hourly" in pledges:
            story.append("Hourly pledges need new clean power at night, which pushes out fuel.")
        elif "hourly" not in pledges:
            story.append("No team pledged hourly matching, which needs new clean power at night.")
    return story


def _mw(name: str, year: Year) -> float:
    return next(plant["mw"] for plant in year.plants if plant["name"] == name)


def _fall(of: str, first: Year, second: Year) -> float:
    """Each year is rounded by itself, so that the parts of a change add up to the whole."""
    return round(getattr(first, of), -3) - round(getattr(second, of), -3)
