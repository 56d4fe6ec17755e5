"""A cleared market of several periods, as series for the day view."""

import numpy as np

from reshuffle.market.arrays import Floats
from reshuffle.market.model.prices import nodal_prices
from reshuffle.market.model.sizes import available_mw
from reshuffle.market.model.state import State
from reshuffle.market.model.stocks import stored_mw
from reshuffle.runs.results.result import Result
from reshuffle.web.payload import Json

MOST_PERIODS = 168  # a week of hours
_MOST_BUSES = 4
_STRICTEST_FIRST = "hourly", "monthly", "emissions", "annual"


def day(result: Result) -> Json:
    count = min(result.scenario.periods, MOST_PERIODS)
    block = result._setup.horizon.during(slice(0, count))
    state = State(result._state.layout, result._state.values[:count])
    roster, leased = block.roster, state.leased_in.sum(axis=1)
    names, prices = _prices(roster.network.buses, nodal_prices(block, state))
    unused = available_mw(block, state) - state.output
    is_free = (block.emission_rate == 0) & (block.c0 <= 0)
    stored = stored_mw(block, state)[:, roster.hyperscaler_columns].sum(axis=1)
    series = {
        "weight": block.weight,
        "price": prices,
        "output": state.output.T,
        "thrown_away": (unused * is_free)[:, roster.plant_rows].sum(axis=1),
        "purchases": state.bought[:, :, roster.hyperscaler_columns].sum(axis=(1, 2)),
        "into_batteries": stored * (not block.earlier_rules),
        "certificates": state.certificates_bought.sum(axis=(1, 2)),
        "leased": leased,
        "arriving": block.batch_load.sum(axis=1),
        "served": state.local.sum(axis=1) + leased,
        "charge": state.charge.sum(axis=1),
        "discharge": state.discharge.sum(axis=1),
    }
    rule = next((x for x in _STRICTEST_FIRST if x in block.matching.name), "none")
    rounded = {name: np.round(values, 3) for name, values in series.items()}
    return rounded | {"price_names": names, "matching": rule}


def rates(result: Result) -> Json | None:
    """Where a rate is published, both rates by period at the first hyperscaler's bus."""
    roster, signal = result._setup.roster, result.scenario.policy.signal
    if signal == "contracts" or not result.scenario.hyperscalers:
        return None
    bus = roster.buyer_bus[roster.hyperscaler_columns][0]
    table = result._accounts.rates(in_full=result._accounts.is_quick)
    marginal = "published_marginal_rate" if signal == "marginal" else "marginal_rate"
    columns = {"average": "average_rate", "marginal": marginal}
    series = {name: np.asarray(table[key])[:MOST_PERIODS, bus] for name, key in columns.items()}
    return series | {"signal": signal, "bus": roster.network.buses[bus]}


def _prices(buses: tuple[str, ...], prices: Floats) -> tuple[tuple[str, ...], Floats]:
    """Each bus's price, or on a large grid the dearest and the cheapest."""
    if len(buses) <= _MOST_BUSES:
        return buses, prices.T
    ends = [np.fmax.reduce(prices, axis=1), np.fmin.reduce(prices, axis=1)]
    return ("the dearest bus", "the cheapest bus"), np.array(ends)
