"""Markets that several test files use."""

from functools import cache
from pathlib import Path

import reshuffle
from benchmark.random_horizons import random_horizon
from benchmark.random_markets import random_market

DATA = Path(__file__).parent / "data"
ROOT = Path(__file__).parent.parent
HOSTILE = "</script><b>x"


def three_bus(**tables):
    """The three-bus scenario as a dict, with some top-level keys replaced."""
    return reshuffle.load_scenario("three-bus").to_dict() | tables


def edited(table, row, **cells):
    data = three_bus()
    data[table][row] |= cells
    return data


def renamed(**names):
    """three-bus with its buses and participants renamed."""

    def rename(value):
        if isinstance(value, dict):
            return {key: rename(item) for key, item in value.items()}
        if isinstance(value, list):
            return list(map(rename, value))
        return names.get(value, value)

    return rename(three_bus())


def right_to_left():
    """three-bus with names in Hebrew and Arabic, some of them mixed with Latin or cut short."""
    names = {
        "Wind": "Wind רוח",
        "Coal": "פחם Coal",
        "Campus": "محطة الغاز الكبيرة في الشمال",
    }
    names |= {"Cloud": "ענן 2", "Edge": "\u2069קצה\u202e", "North": "צפון", "Town": "Town עיר"}
    return renamed(**names) | {"name": "שוק"}


@cache
def story():
    """rts24 with a cost-only hyperscaler, and then a carbon-aware one."""
    market = reshuffle.Market("rts24", delta=1)
    before = market.run()
    market.change(delta=0.1)
    return before, market.run()


def feasible_market(seed, mw=1, money=1, most_buses=14, **options):
    return _first_feasible(lambda n: random_market(n, mw, money, most_buses), seed, options)


def feasible_horizon(seed, matching=False, most_periods=8, **options):
    return _first_feasible(lambda n: random_horizon(n, matching, most_periods), seed, options)


def _first_feasible(draw, seed, options):
    """The first feasible one of a seed's series of random markets."""
    for attempt in range(seed, seed + 10_000, 1_000):
        try:
            return reshuffle.Market(draw(attempt), **options)
        except reshuffle.InfeasibleError:
            continue
    raise AssertionError("ten random markets in a row were infeasible")


def by(table, key, column):
    return dict(zip(table[key], table[column], strict=True))


def matpower_text(case):
    """A PYPOWER case as a MATPOWER file."""
    tables = (
        f"mpc.{name} = [\n"
        + "".join(" ".join(map(repr, row)) + ";\n" for row in case[name].astype(float).tolist())
        + "];\n"
        for name in ("bus", "gen", "branch", "gencost")
    )
    return f"mpc.baseMVA = {case['baseMVA']};\n" + "".join(tables)


def both_ways(scenario, **options):
    """The equilibrium that the agents trade to, and then the one that is solved centrally."""
    for result in reshuffle.Market(scenario, **options).run(), reshuffle.solve(scenario, **options):
        assert result.converged
        yield result
