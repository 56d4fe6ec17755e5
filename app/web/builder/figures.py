"""What the builder shows of a cleared market.

Each figure is a pair: the least and the most that it can be in any equilibrium. The two are the
same if the figure is determined, so the page never has a run's arbitrary choice to show.
"""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from scipy import sparse

from reshuffle.market.arrays import Floats, summing
from reshuffle.market.errors import SolverError
from reshuffle.market.schema.rows import BUYER_KINDS
from reshuffle.runs.central.face import Matrix
from reshuffle.runs.results.result import Result
from reshuffle.runs.ties.books import Sales
from reshuffle.runs.ties.spans import around
from reshuffle.web.payload import Json
from reshuffle.web.payload.facts import span_words
from reshuffle.web.payload.ledger import books, wide

_NARROW = 0.05  # MW or $/MWh: a narrower range would not show on the page


def figures(result: Result) -> Json:
    """``parts`` has a pair for each table, row and period: a bus's price, or any other row's MW."""
    ends = _megawatts(result) | {"buses": price_ends(result)}
    tonnes = {name: _pair(x, result.ranges_t.get(name)) for name, x in result.emissions_t.items()}
    money = {x: _pair(result.money[x], result.money_ranges[x]) for x in _MONEY}
    horizon = result._setup.horizon
    return {
        "parts": {table: _pairs(each) for table, each in ends.items()},
        "limits": np.stack([-horizon.reverse_limit, horizon.line_limit]).T,
        "totals": tonnes | money,
        "span": span_words(result),
        "books": {
            method: {"ends": _pair(each["value"], each["range"]), "note": each["note"]}
            for method, each in (books(result) or {}).items()
        },
        "caveat": result.ranges_note,
    }


_MONEY = "generation_cost", "congestion_rent"


def price_ends(result: Result) -> Floats:
    """Shaped (2, periods, buses). An end that does not exist is infinite."""
    shape = result.scenario.periods, -1
    table = result._by_period("buses", {})  # without the emission rates, which take longer
    price, low, high = (
        table[x].to_numpy().reshape(shape) for x in ("price", "price_low", "price_high")
    )
    is_unknown = np.isnan(low) & np.isnan(high)
    ends = np.stack([np.nan_to_num(low, nan=-np.inf), np.nan_to_num(high, nan=np.inf)])
    return np.where(is_unknown, price, ends)


def _pair(value: float, span: Sequence[float] | None) -> Sequence[float]:
    return wide(span) or (value, value)


def _pairs(ends: Floats) -> Floats:
    """From (2, periods, rows) to (rows, periods, 2), with each narrow range closed up."""
    with np.errstate(invalid="ignore"):
        return np.where(ends[1] - ends[0] < _NARROW, ends.mean(axis=0), ends).T.round(4) + 0.0


def _megawatts(result: Result) -> dict[str, Floats]:
    """By table, the ends shaped (2, periods, rows). An MDC's MW are the work that it runs."""
    state, roster = result._state, result._setup.roster
    own = {
        "lines": roster.network.flows(state.withdrawal),
        "sellers": state.output,
        "buyers": state.sold.sum(axis=-2),
        "mdcs": state.mdc_load,
        "batteries": state.discharge - state.charge,
    }
    found = {name: np.stack([mw, mw]) for name, mw in own.items()}
    with suppress(SolverError):
        for name, matrix in _as_figures(result).items():
            if own[name].size and (optimum := result._all.optimum):
                ends = optimum.quantities.ranges(matrix).reshape(found[name].shape)
                loops = roster.network.loop_flow if name == "lines" else 0
                found[name] = around(ends + loops, own[name])
    bought = {
        x.table: found["buyers"][..., roster.columns[kind]] for kind, x in BUYER_KINDS.items()
    }
    plants = {"generators": found["sellers"][..., roster.plant_rows]}
    return bought | plants | {name: found[name] for name in ("lines", "mdcs", "batteries")}


def _as_figures(result: Result) -> dict[str, Matrix]:
    """The same MW as linear functions of the central programme's variables."""
    optimum, roster = result._all.optimum, result._setup.roster
    if not optimum:
        return {}

    def in_each_period(matrix: Floats | Matrix, array: str) -> Matrix:
        periods = sparse.eye_array(result.scenario.periods)
        return Matrix(sparse.kron(periods, matrix) @ optimum.quantity(array))

    sales = Sales(optimum)
    return {
        "lines": in_each_period(roster.network.ptdf, "withdrawal"),
        "sellers": sales.to(),
        "buyers": sales.purchases(),
        "mdcs": in_each_period(summing(roster.lease_mdc, len(roster.mdcs)), "leased_out"),
        "batteries": optimum.quantity("discharge") - optimum.quantity("charge"),
    }
