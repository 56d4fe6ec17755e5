"""The market behind the green race: the grid in race.toml, with a real hyperscaler for each team.

Who gets which plant's power is not unique among buyers that pay the same premium, and the agents
stop at an arbitrary one of those allocations. Scores must not depend on that accident. So buyers
with the same premium share their contracts in proportion, which is an equilibrium too. The towns
pay no premium, so a team that pays none is charged for the mix that nobody paid to keep.
"""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, Literal

import pandas as pd
from pydantic import BaseModel

from reshuffle.market.errors import InfeasibleError, SolverError
from reshuffle.market.files.reader import load_scenario
from reshuffle.market.schema.scenario import Scenario
from reshuffle.runs.results.result import Result
from reshuffle.runs.trading.market import Market

TEAMS_MW = 200
_HOURS = 8760
_MOST_ROUNDS = 3_000


class Choice(BaseModel):
    premium: int = 0  # the most that a team will pay to keep a tonne off its books, in $/t
    pledge: Literal["none", "annual", "hourly"] = "none"


class Books(BaseModel):
    """One team's year."""

    cost_per_mwh: float  # of power and certificates
    kg_per_mwh: float
    low_kg_per_mwh: float  # the range over all equilibria
    high_kg_per_mwh: float
    kept_share: float  # of its pledge


class Year(BaseModel):
    teams: list[Books]
    system_t: float
    teams_t: float
    teams_range_t: tuple[float, float]
    plants: list[dict[str, Any]]  # each one's name, rate, mean output, and MW sold to the teams


@cache
def grid() -> Scenario:
    return load_scenario(Path(__file__).with_name("race.toml"))


def clear(choices: Sequence[Choice], policy: dict[str, Any], seed: int | None = None) -> Year:
    """Let the agents trade. If the hourly pledges cannot all be met, all are lowered alike."""
    share = _possible_hourly_share(choices, policy)
    loads = [TEAMS_MW / len(choices)] * len(choices)
    result = Market(_scenario(choices, loads, share), seed=seed, **policy).run(_MOST_ROUNDS)
    if not result.converged:
        raise SolverError(f"The market did not clear. {result.reason}")
    return _year(result, choices, share)


def _possible_hourly_share(choices: Sequence[Choice], policy: dict[str, Any]) -> float:
    """The most tenths of their power that the teams with an hourly pledge can all match.

    That depends only on the MW behind each pledge, so it is tried with one buyer for each.
    """
    teams = Counter(choice.pledge for choice in choices)
    if "hourly" not in teams:
        return 1
    buyers = [Choice(pledge=pledge) for pledge in teams]
    loads = [TEAMS_MW * count / len(choices) for count in teams.values()]
    for tenths in range(10, 0, -1):
        with suppress(InfeasibleError):
            Market(_scenario(buyers, loads, tenths / 10), **policy)
            return tenths / 10
    return 0


def _scenario(
    choices: Sequence[Choice], loads: Sequence[float], hourly_share: float
) -> dict[str, Any]:
    hyperscalers, batches = [], []
    for name, choice, load in zip(_names(choices), choices, loads, strict=True):
        delta = 1000 / (1000 + choice.premium)  # δ acts as a carbon price of 1000·(1 − δ)/δ $/t
        share = hourly_share if choice.pledge == "hourly" else 1
        pledge = {"matching": choice.pledge, "clean_share": share}
        hyperscalers.append({"name": name, "bus": "Grid", "delta": delta} | pledge)
        batches.append({"name": f"{name} work", "hyperscaler": name, "load": load})
    return grid().to_dict() | {"hyperscalers": hyperscalers, "batches": batches}


def _names(choices: Sequence[Choice]) -> list[str]:
    return [f"Team {number + 1}" for number in range(len(choices))]


def _year(result: Result, choices: Sequence[Choice], hourly_share: float) -> Year:
    by_name = dict(zip(_names(choices), choices, strict=True))
    team_mw = TEAMS_MW / len(choices)
    mix = _shared_mix(result, {name: choice.premium for name, choice in by_name.items()})
    certificate_costs = _certificate_costs(result, by_name)

    sold = dict.fromkeys(_rates(), 0.0)
    teams = []
    for name, choice in by_name.items():
        own = mix[mix["premium"] == choice.premium]
        low, high = _rate_range(own, team_mw)
        for plant, share in zip(own["generator"], own["share"], strict=True):
            sold[plant] += share * team_mw
        books = Books(
            cost_per_mwh=own["share"] @ own["price"] + certificate_costs[name] / team_mw,
            kg_per_mwh=own["share"] @ own["rate"],
            low_kg_per_mwh=low,
            high_kg_per_mwh=high,
            kept_share=hourly_share if choice.pledge == "hourly" else 1,
        )
        teams.append(books)

    low_t = high_t = 0.0
    for premium, count in Counter(choice.premium for choice in choices).items():
        low, high = _rate_range(mix[mix["premium"] == premium], count * team_mw)
        low_t += _tonnes(low, count * team_mw)
        high_t += _tonnes(high, count * team_mw)

    output = result.generators.groupby("generator")["mw"].mean()
    return Year(
        teams=teams,
        system_t=result.emissions_t["system"],
        teams_t=sum(_tonnes(books.kg_per_mwh, team_mw) for books in teams),
        teams_range_t=(low_t, high_t),
        plants=[
            {"name": name, "rate": rate, "mw": float(output[name]), "teams_mw": float(sold[name])}
            for name, rate in _rates().items()
        ],
    )


def _shared_mix(result: Result, premiums: dict[str, int]) -> pd.DataFrame:
    """For each premium, the share of a year's power that comes from each plant in each period."""
    open_to_all = [plant.name for plant in grid().generators if not plant.consumers_only]
    rows = result.contracts[result.contracts["generator"].isin(open_to_all)]
    rows = rows.assign(premium=rows["buyer"].map(premiums).fillna(0), paid=rows.mw * rows.price)
    mix = rows.groupby(["premium", "period", "generator"], as_index=False)[["mw", "paid"]].sum()
    mix = mix[mix["mw"] > 0]
    bought = mix.groupby(["premium", "period"])["mw"].transform("sum")
    return mix.assign(
        share=mix["mw"] / bought / grid().periods,
        price=mix["paid"] / mix["mw"],
        rate=mix["generator"].map(_rates()),
    )


def _rate_range(contracts: pd.DataFrame, mw: float) -> tuple[float, float]:
    """The kg/MWh of a load that takes the cleanest of these contracts, and the dirtiest."""

    def first_pick(rows: pd.DataFrame) -> float:
        taken_before = rows.groupby("period")["mw"].cumsum() - rows["mw"]
        taken = (mw - taken_before).clip(0, rows["mw"])
        return taken @ rows["rate"] / mw / grid().periods

    cleanest_first = contracts.sort_values("rate")
    return first_pick(cleanest_first), first_pick(cleanest_first[::-1])


def _tonnes(kg_per_mwh: float, mw: float) -> float:
    return kg_per_mwh * mw * _HOURS / 1000


def _rates() -> dict[str, float]:
    return {plant["name"]: plant["emission_rate"] for plant in grid().to_dict()["generators"]}


def _certificate_costs(result: Result, choices: dict[str, Choice]) -> dict[str, float]:
    """Each team's mean $/h. Teams with the same pledge share their bills, which differ by noise."""
    rows = result.certificates
    paid = (rows["mw"] * rows["price"]).groupby(rows["hyperscaler"]).sum() / grid().periods
    costs = {}
    for name, choice in choices.items():
        alike = [other for other, theirs in choices.items() if theirs.pledge == choice.pledge]
        costs[name] = sum(paid.get(other, 0.0) for other in alike) / len(alike)
    return costs
