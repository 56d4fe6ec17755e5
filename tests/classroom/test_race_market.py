"""The green race's lesson, with the real agents: clean books are cheap, and clean air is not."""

import random
from functools import cache
from itertools import pairwise

import pytest
from markets import ROOT
from pytest import approx

from reshuffle.classroom.games.race_market import Choice, clear
from reshuffle.classroom.games.race_rules import RULES, points

SAME = 1e-4  # of the system's emissions


@cache
def idle():
    """The year when no team pays or pledges anything."""
    return clear([Choice()] * 2, RULES["first"].policy)


def scores(choices, year, rules):
    return [points(*each, RULES[rules].scrutiny) for each in zip(choices, year.teams, strict=True)]


def racing(teams):
    """Teams that all pay something, and make the three pledges in turn."""
    dice = random.Random(teams)
    pledges = ("hourly", "annual", "none") * 4
    return [Choice(premium=dice.randrange(5, 45, 5), pledge=x) for x in pledges[:teams]]


@pytest.mark.parametrize("teams", range(2, 13))
def test_the_books_get_clean_but_the_air_waits_for_new_rules(teams):
    choices, start = racing(teams), idle()
    first, second = (clear(choices, RULES[rules].policy) for rules in ("first", "new"))
    assert first.teams_t < 0.25 * start.teams_t
    assert first.system_t == approx(start.system_t, rel=SAME)
    assert second.system_t < 0.98 * start.system_t

    by_premium = sorted(zip(choices, first.teams, strict=True), key=lambda pair: pair[0].premium)
    for (_, lower), (_, higher) in pairwise(by_premium):
        assert higher.kg_per_mwh <= lower.kg_per_mwh + 0.5
    for books in first.teams + second.teams:
        assert books.low_kg_per_mwh - 0.5 <= books.kg_per_mwh <= books.high_kg_per_mwh + 0.5


def test_the_best_that_every_team_can_do_leaves_the_air_as_it_was():
    year = clear([Choice(premium=40, pledge="hourly")] * 2, RULES["first"].policy)
    assert year.system_t == approx(idle().system_t, rel=SAME)
    # By hand: on half of the year's hours, 200 − 106 MW comes from gas at 420 kg/MWh.
    # The two teams share it, though either could be left with all of it or with none.
    books = year.teams[0]
    assert books.kg_per_mwh == approx(0.5 * 94 / 200 * 420, abs=0.1)
    assert (books.low_kg_per_mwh, books.high_kg_per_mwh) == approx((0, 0.5 * 0.94 * 420), abs=0.1)
    assert year.teams_range_t == approx((year.teams_t, year.teams_t), rel=1e-3)


@pytest.mark.parametrize(
    "rules, premium, pledge",
    [
        ("first", 0, "none"),
        ("first", 40, "hourly"),
        ("new", 40, "annual"),
        ("new", 40, "hourly"),
        ("carbon", 0, "none"),
        ("carbon", 40, "hourly"),
    ],
)
def test_the_manuals_table_is_what_the_agents_find(rules, premium, pledge):
    year = clear([Choice(premium=premium, pledge=pledge)] * 2, RULES[rules].policy)
    low, books, high = (f"{t / 1e6:.2f}" for t in sorted((year.teams_t, *year.teams_range_t)))
    span = f" ({low} to {high})" if low != high else ""
    cells = f"| {books}{span} | {year.system_t / 1e6:.2f} | {year.teams[0].cost_per_mwh:.1f} |"
    rows = (ROOT / "docs/classroom.md").read_text("utf-8").splitlines()
    assert [row for row in rows if row.endswith(cells) and (pledge in row or not premium)]


@pytest.mark.parametrize(("premium", "wins"), [(0, False), (20, False), (35, True)])
def test_at_first_an_hourly_pledge_pays_only_for_a_team_that_outbids_the_rest(premium, wins):
    choices = [Choice(premium=premium, pledge="hourly"), *[Choice(premium=20, pledge="annual")] * 2]
    hourly, annual, _ = scores(choices, clear(choices, RULES["first"].policy), "first")
    assert (hourly > annual) == wins


def test_the_pledge_that_cleans_the_air_wins_under_the_new_rules():
    choices = [Choice(premium=20, pledge=pledge) for pledge in ("none", "annual", "hourly")]
    year = clear(choices, RULES["new"].policy)
    none, annual, hourly = scores(choices, year, "new")
    assert none < annual < hourly
    assert year.teams[2].cost_per_mwh > year.teams[1].cost_per_mwh + 10


def test_scores_do_not_depend_on_where_the_agents_start():
    choices = [Choice(), *[Choice(premium=10, pledge="hourly")] * 2, Choice(pledge="annual")]
    cold, random_start = (clear(choices, RULES["new"].policy, seed) for seed in (None, 1))
    first = scores(choices, cold, "new")
    assert first[1] == first[2]
    assert scores(choices, random_start, "new") == approx(first, abs=1)
