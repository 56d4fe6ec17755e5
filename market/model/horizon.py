"""From a scenario's rows to the arrays of all its periods."""

from collections.abc import Iterable

import numpy as np

from reshuffle.market.arrays import Floats
from reshuffle.market.model.coverage import Coverage
from reshuffle.market.model.goods import hourly_supply
from reshuffle.market.model.matching import Matching
from reshuffle.market.model.period import HOURS_A_YEAR, Block, emission_weight
from reshuffle.market.model.roster import Roster
from reshuffle.market.schema.fields import Series
from reshuffle.market.schema.rows import BUYER_KINDS
from reshuffle.market.schema.scenario import Scenario
from reshuffle.market.schema.timestamps import months_of


def horizon_of(scenario: Scenario, roster: Roster) -> Block:
    """The periods as written: nothing is drawn from a baseline, and unpriced loads are fixed."""
    periods, policy, batteries = scenario.periods, scenario.policy, scenario.batteries

    def of(rows: Iterable[object], key: str, missing: float = np.inf) -> Floats:
        return series_table((getattr(row, key) for row in rows), periods, missing)

    sellers, weight = _sellers(scenario), of([scenario], "weight")[:, 0]
    return Block(
        roster=roster,
        number=0,
        weight=weight,
        **sellers,
        **_cost_steps(scenario),
        **_demand_curves(scenario),
        figures={
            name: {key: of(scenario.buyers_of(name), key) for key in kind.figures.split()}
            for name, kind in BUYER_KINDS.items()
        },
        emission_weight=series_table(
            (emission_weight(row.delta or policy.delta) for row in scenario.hyperscalers), periods
        ),
        batch_load=of(scenario.batches, "load"),
        drop_cost=of(scenario.batches, "value"),
        battery_power=of(batteries, "power"),
        battery_hours=of(batteries, "hours"),
        efficiency=of(batteries, "efficiency"),
        battery_build_cost=of(batteries, "build_cost", missing=0) / HOURS_A_YEAR,
        line_limit=of(scenario.lines, "limit"),
        reverse_limit=series_table(
            (x.limit if x.reverse_limit is None else x.reverse_limit for x in scenario.lines),
            periods,
        ),
        floors=np.broadcast_to(0.0, (periods, *roster.may_contract.shape)),
        marginal_rate=np.broadcast_to(0.0, (periods, len(roster.network.buses))),
        average_rate=np.broadcast_to(0.0, (periods, roster.network.hubs.size)),
        load_share=np.broadcast_to(0.0, (periods, len(roster.hyperscalers))),
        month=months_of(scenario.timestamps) if scenario.timestamps else np.zeros(periods, np.intp),
        carbon_price=of([policy], "carbon_price")[:, 0],
        supply=hourly_supply(roster.own_goods, policy.carbon_cap, weight),
        horizon=periods,
        cycle=scenario.cycle or periods,
        market_power=policy.market_power,
        matching=Matching.of(scenario, sellers["emission_rate"][:, roster.plant_rows]),
        coverage=Coverage.of(scenario),
        policy=policy,
        ex_ante=policy.disclosure == "ex-ante",
        earlier_rules=False,
    )


def series_table(columns: Iterable[Series | None], periods: int, missing: float = np.inf) -> Floats:
    """Shaped (periods, columns). A table in which nothing varies takes the memory of one row."""
    filled = [missing if column is None else column for column in columns]
    if not any(isinstance(column, tuple) for column in filled):
        return np.broadcast_to(np.array(filled, dtype=float), (periods, len(filled)))
    table = np.empty((periods, len(filled)))
    for number, column in enumerate(filled):
        table[:, number] = column
    return table


def curve_through(load: Floats, price: Floats, elasticity: Floats) -> tuple[Floats, Floats]:
    """(b0, b1) of the straight demand curve that has this elasticity at (load, price)."""
    slope = price / (-elasticity * load)
    return price + slope * load, slope


def _sellers(scenario: Scenario) -> dict[str, Floats]:
    plants, batteries = scenario.generators, scenario.merchant_batteries

    def table(key: str, for_batteries: float = 0.0) -> Floats:
        columns = [getattr(row, key) for row in plants] + [for_batteries] * len(batteries)
        known = (None if isinstance(column, str) else column for column in columns)  # "missing"
        return series_table(known, scenario.periods, missing=0)

    sizes = [row.capacity for row in plants] + [row.power for row in batteries]
    largest, availability = series_table(sizes, scenario.periods), table("availability", 1.0)
    capacity = availability * largest
    return {key: table(key) for key in ("c0", "c1", "fixed_cost", "emission_rate")} | {
        "largest": largest,
        "availability": availability,
        "capacity": capacity,
        "min_output": np.minimum(table("min_output"), capacity),  # they may differ by rounding
        "build_cost": table("build_cost") / HOURS_A_YEAR,
    }


def _cost_steps(scenario: Scenario) -> dict[str, Floats]:
    starts, prices, earlier_prices = [], [], []
    for row in scenario.generators:
        earlier = row.c0
        for start, price in row.segments:
            starts.append(start)
            prices.append(price)
            earlier_prices.append(earlier)
            earlier = price
    rise = np.array(prices) - series_table(earlier_prices, scenario.periods)
    return {"step_start": series_table(starts, scenario.periods), "step_rise": rise}


def _demand_curves(scenario: Scenario) -> dict[str, Floats]:
    def table(key: str, missing: float) -> Floats:
        return series_table(
            (getattr(row, key) for row in scenario.consumers), scenario.periods, missing
        )

    load, price, elasticity = (table(key, np.nan) for key in ("load", "price", "elasticity"))
    sloped = (load > 0) & (price > 0) & (elasticity < 0)
    fixed = ~np.isnan(load) & ~sloped
    b0, b1 = table("b0", 0).copy(), table("b1", 0).copy()
    b0[sloped], b1[sloped] = curve_through(load[sloped], price[sloped], elasticity[sloped])
    return {
        "b0": b0,
        "b1": b1,
        "min_load": np.where(fixed, load, table("min_load", 0)),
        "max_load": np.where(fixed, load, table("max_load", np.inf)),
    }
