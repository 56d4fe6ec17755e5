"""The market without datacenters, from which demand curves and forward floors are drawn."""

import numpy as np

from reshuffle.market.arrays import share_of
from reshuffle.market.errors import InfeasibleError, SolverError
from reshuffle.market.model.horizon import curve_through, horizon_of, series_table
from reshuffle.market.model.period import Block
from reshuffle.market.model.prices import nodal_prices
from reshuffle.market.model.roster import Roster
from reshuffle.market.model.state import State
from reshuffle.market.schema.scenario import Scenario
from reshuffle.runs.central.feasibility import unmet_periods
from reshuffle.runs.central.programme import programmes
from reshuffle.runs.central.shortage import shortage

DEMAND = "b0", "b1", "min_load", "max_load"


def without_datacenters(scenario: Scenario, horizon: Block) -> Block:
    """The scenario's own rows without hyperscalers and MDCs, and with the horizon's demand curves.

    Its sellers and consumers are the horizon's, in the same order.
    """
    gone = {"hyperscalers": (), "batches": (), "mdcs": (), "batteries": scenario.merchant_batteries}
    rest = scenario.model_copy(update=gone)
    bare = horizon_of(rest, Roster(rest, network=horizon.roster.network))
    return bare.changed(**{name: getattr(horizon, name) for name in DEMAND})


def calibrated(scenario: Scenario, horizon: Block) -> tuple[Block, list[str]]:
    """Draw a curve through each unpriced load, at its nodal price in a least-cost dispatch.

    The dispatch ignores the carbon price, so a change of policy never moves a demand curve.
    Also returns the consumers for whom that price is not positive.
    """
    rows, periods = scenario.consumers, len(horizon)
    wants_price = [
        row.load is not None and row.price is None and row.elasticity < 0 for row in rows
    ]
    load = series_table((row.load for row in rows), periods, missing=np.nan)
    unpriced = (load > 0) & np.array(wants_price, dtype=bool)
    if not unpriced.any():
        return horizon, []
    fixed = without_datacenters(scenario, horizon).changed(
        carbon_price=np.zeros(periods),
        min_load=np.where(np.isnan(load), horizon.min_load, load),
        max_load=np.where(np.isnan(load), horizon.max_load, load),
    )
    purpose = "its demand curves come from a dispatch at fixed load"
    remedy = "give each consumer a price"
    dispatch = _dispatch(scenario.name, fixed, purpose, remedy, for_prices=True)
    price = nodal_prices(fixed, dispatch)[:, fixed.roster.buyer_bus[: len(rows)]]
    sloped = unpriced & (price > 1e-7 * np.abs(horizon.c0).max(axis=1, keepdims=True) + 1e-12)
    least, most, elasticity = (
        series_table((getattr(row, key) for row in rows), periods)
        for key in ("min_load", "max_load", "elasticity")
    )
    b0, b1 = horizon.b0.copy(), horizon.b1.copy()
    b0[sloped], b1[sloped] = curve_through(load[sloped], price[sloped], elasticity[sloped])
    least, most = (
        np.where(sloped, least, horizon.min_load),
        np.where(sloped, most, horizon.max_load),
    )
    held_fixed = [rows[i].name for i in np.flatnonzero((unpriced & ~sloped).any(axis=0))]
    return horizon.changed(b0=b0, b1=b1, min_load=least, max_load=most), held_fixed


def with_floors(scenario: Scenario, horizon: Block) -> Block:
    """τ times the pro rata contracts G⁰·D⁰/ΣD⁰ of the market without datacenters."""
    roster = horizon.roster
    if not (scenario.policy.forward and roster.consumers):
        return horizon
    bare, purpose = (
        without_datacenters(scenario, horizon),
        "its forward contracts come from a baseline",
    )
    baseline = _dispatch(scenario.name, bare, purpose, "set forward to 0")
    purchases = baseline.sold[:, roster.plant_rows].sum(axis=1)
    share = share_of(roster.network.island[bare.roster.buyer_bus], purchases)
    output = np.minimum(baseline.output, horizon.capacity) * ~roster.consumers_only
    output[:, roster.new_plants] = 0
    consumers, floors = roster.consumer_columns, np.zeros(horizon.floors.shape)
    floors[..., consumers] = scenario.policy.forward * output[..., None] * share[:, None, consumers]
    floors *= roster.may_contract
    floors[floors < 1e-10 * floors.max(axis=(1, 2), keepdims=True)] = 0
    return horizon.changed(floors=floors)


def _dispatch(
    name: str, horizon: Block, purpose: str, remedy: str, for_prices: bool = False
) -> State:
    """Prices do not depend on how ties between plants are split, but forward floors do."""
    try:
        chunks = programmes(horizon, {})
        return State.stacked([each.state(*each.solve(any_corner=for_prices)) for each in chunks])
    except SolverError:
        for periods in unmet_periods(horizon, {}):
            when, _, cause = shortage(horizon.during(periods), {}).partition(": ")
            if cause:
                raise InfeasibleError(
                    f"{name} is infeasible{when}: {purpose} without datacenters, and there "
                    f"{cause} Otherwise, {remedy}."
                ) from None
        raise
