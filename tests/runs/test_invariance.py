"""How a market is written down changes no figure that it determines, and no range.

Nor does the equilibrium that the agents happen to reach lie outside a range.
"""

import numpy as np
import pandas as pd
import pytest
from markets import DATA
from tied_markets import drawn_market

import reshuffle

pytestmark = pytest.mark.filterwarnings("ignore::reshuffle.ScenarioWarning")
ROWS = "generators", "consumers", "hyperscalers", "batches", "mdcs", "batteries", "lines"
ENDS = "_low", "_high"
NAMES = "name", "bus", "from", "to", "hyperscaler", "owner"


def rewritten(market, rng):
    """The market with plants split into units, rows shuffled, and every name changed.

    A new name is a random letter, a colon and the old name. A unit's ends in a # and its number.
    """
    prefix, found = {}, dict(market)

    def renamed(name):
        return f"{prefix.setdefault(name, rng.choice(list('aBxZ')))}:{name}"

    found["generators"] = [
        plant
        | {"name": f"{plant['name']}#{unit}", "capacity": plant["capacity"] / units}
        | {"c1": plant.get("c1", 0) * units}
        for plant in market["generators"]
        for units in [rng.choice([1, 1, 2, 5])]
        for unit in range(units)
    ]
    found["lines"] = [line | {"name": f"{line['from']}-{line['to']}"} for line in market["lines"]]
    for table in ROWS:
        rows = found.get(table, [])
        found[table] = [
            row | {key: renamed(row[key]) for key in NAMES if key in row}
            for row in (rows[place] for place in rng.permutation(len(rows)))
        ]
    return found


def findings(market):
    """Tables of all that the result states as determined or as a range, under the old names."""
    result = reshuffle.solve(market)
    assert result.converged

    def by(table, keys, columns):
        table = table.replace(
            {key: r"^\w:|#\d+$" for key in keys if key != "period"}, "", regex=True
        )
        return table.groupby(keys)[columns].sum(min_count=1)

    def ranged(table, keys, *more):
        ends = [x for x in table if x.removesuffix("_t").endswith(ENDS)]
        return by(table, keys, [*ends, *more])

    horizon, books = result._setup.horizon, result.accounts
    books = books.assign(emissions_t=books["emissions_t"].where(books["note"] == ""))
    books = books[(books["method"] != "contracts") | books["low_t"].notna()]
    curves = result.buyers.query("kind == 'consumer'").assign(b0=horizon.b0.ravel())
    totals = {key: span for key, span in result.ranges_t.items() if key != "datacenters"}
    return {
        "curves": by(curves, ["period", "buyer"], ["b0"]),
        "floors": by(result.contracts, ["period", "generator", "buyer"], ["floor_mw"]),
        "totals": pd.DataFrame(totals | result.money_ranges | {"caused": result.caused_range_t}),
        "ranges": ranged(result.ranges, ["period", "name"], "low_t", "high_t"),
        "buses": ranged(result.buses, ["period", "bus"], "marginal_rate", "marginal_note"),
        "lines": ranged(result.lines, ["period", "line"]),
        "leases": ranged(result.leases, ["period", "batch", "mdc"]),
        "matching": ranged(result.matching, ["hyperscaler"]),
        "books": by(books, ["buyer", "method"], ["emissions_t", "low_t", "high_t", "note"]),
    }


@pytest.mark.parametrize("seed", range(6))
def test_splitting_reordering_and_renaming_change_no_finding(seed):
    market = drawn_market(seed, linked=seed % 2)
    before, after = findings(market), findings(rewritten(market, np.random.default_rng(seed)))
    for name, table in before.items():
        pd.testing.assert_frame_equal(table, after[name], rtol=1e-5, atol=0.02, obj=name)


def assert_within_bounds(reached, bounded):
    """The books and the matched shares of one equilibrium lie within the bounds of another."""
    assert reached.converged
    books, slack = bounded.accounts, 0.02 + 1e-4 * bounded.emissions_t["system"]
    tonnes = reached.accounts["emissions_t"]
    assert not ((tonnes < books["low_t"] - slack) | (tonnes > books["high_t"] + slack)).any()
    assert books.query("method == 'certificates'")["high_t"].notna().all()
    for name in "annual_share", "hourly_share":
        share, (low, high) = reached.matching[name], (bounded.matching[name + x] for x in ENDS)
        assert not ((share < low - 1e-3) | (share > high + 1e-3)).any()


@pytest.mark.parametrize("seed", [9, 13])
def test_the_bounds_of_the_books_hold_wherever_the_agents_end(seed):
    market = drawn_market(seed, linked=True)
    assert_within_bounds(reshuffle.Market(market, seed=seed).run(), reshuffle.solve(market))


def test_certificate_bounds_hold_when_two_hyperscalers_may_each_hold_others():
    market = DATA / "ties" / "certificate-bounds.toml"
    assert_within_bounds(reshuffle.Market(market, seed=37).run(), reshuffle.solve(market))
