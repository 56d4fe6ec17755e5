"""From a scenario to its periods: demand is calibrated and forward floors are set."""

from dataclasses import dataclass, replace

import numpy as np

from reshuffle.market.arrays import share_of
from reshuffle.market.errors import InfeasibleError, SolverError
from reshuffle.market.model.period import Period, curve_through
from reshuffle.market.model.prices import nodal_prices
from reshuffle.market.model.roster import Roster
from reshuffle.market.model.state import State
from reshuffle.market.schema.plausibility import scenario_warnings
from reshuffle.market.schema.rows import in_period
from reshuffle.market.schema.scenario import Scenario
from reshuffle.market.words import listing
from reshuffle.runs.central.feasibility import require_feasible, shortage
from reshuffle.runs.central.programme import Programme


@dataclass(frozen=True, eq=False)
class Setup:
    """A scenario made ready to trade."""

    scenario: Scenario
    roster: Roster
    periods: tuple[Period, ...]
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, scenario: Scenario, roster: Roster | None = None) -> "Setup":
        roster = roster or Roster(scenario)
        periods, held_fixed = [], dict[str, None]()
        for number in range(scenario.periods):
            period, unpriced = _calibrated(scenario, Period.of(scenario, roster, number))
            periods.append(_with_floors(scenario, period))
            held_fixed |= dict.fromkeys(unpriced)
        warnings = scenario_warnings(scenario)
        if held_fixed:
            warnings.append(
                f"The least-cost price is not positive at {listing(list(held_fixed))}, so no "
                "demand curve passes through it and the load is held fixed. Give a price to "
                "make it elastic."
            )
        return cls(scenario, roster, tuple(periods), tuple(warnings))

    def require_feasible(self) -> None:
        require_feasible(self.scenario.name, self.periods, self.scenario.policy.forward)


def _calibrated(scenario: Scenario, period: Period) -> tuple[Period, list[str]]:
    """Draw a curve through each unpriced load, at its nodal price in a least-cost dispatch.

    The dispatch ignores the carbon price, so a change of policy never moves a demand curve.
    Also returns the consumers for whom that price is not positive.
    """
    rows, number = scenario.consumers, period.number
    load = np.array([np.nan if r.load is None else in_period(r.load, number) for r in rows])
    unpriced = [i for i, r in enumerate(rows) if load[i] > 0 and r.price is None and r.elasticity]
    if not unpriced:
        return period, []
    fixed = replace(
        period,
        carbon_price=0.0,
        min_load=np.where(np.isnan(load), period.min_load, load),
        max_load=np.where(np.isnan(load), period.max_load, load),
    )
    dispatch = _without_datacenters(
        scenario,
        fixed,
        "its demand curves come from a dispatch at fixed load",
        "give each consumer a price",
    )
    price = nodal_prices(fixed, dispatch)[period.roster.buyer_bus]
    b0, b1 = period.b0.copy(), period.b1.copy()
    least, most = period.min_load.copy(), period.max_load.copy()
    zero = 1e-7 * np.abs(period.c0).max() + 1e-12
    for i in unpriced:
        if price[i] > zero:
            row = rows[i]
            b0[i], b1[i] = curve_through(load[i], price[i], row.elasticity)
            least[i] = in_period(row.min_load, number)
            most[i] = np.inf if row.max_load is None else in_period(row.max_load, number)
    held_fixed = [rows[i].name for i in unpriced if not price[i] > zero]
    return replace(period, b0=b0, b1=b1, min_load=least, max_load=most), held_fixed


def _with_floors(scenario: Scenario, period: Period) -> Period:
    """τ times the pro rata contracts G⁰·D⁰/ΣD⁰ of the market without datacenters."""
    if not scenario.policy.forward:
        return period
    roster = period.roster
    baseline = _without_datacenters(
        scenario, period, "its forward contracts come from a baseline", "set forward to 0"
    )
    demand = baseline.sold.sum(axis=0)
    demand[roster.datacenter_columns] = 0
    share = share_of(roster.network.island[roster.buyer_bus], demand)
    output = np.minimum(baseline.output, period.capacity) * ~roster.consumers_only
    floors = scenario.policy.forward * np.outer(output, share) * roster.may_contract
    floors[floors < 1e-10 * floors.max(initial=0)] = 0
    return replace(period, floors=floors)


def _without_datacenters(scenario: Scenario, period: Period, purpose: str, remedy: str) -> State:
    period = replace(period, batch_load=np.zeros_like(period.batch_load))
    programme = Programme(period)
    try:
        return programme.state(programme.solve(programme.cost))
    except SolverError:
        if not (cause := shortage(period)):
            raise
    where = f" in period {period.number + 1}" if scenario.periods > 1 else ""
    raise InfeasibleError(
        f"{scenario.name} is infeasible{where}: {purpose} without datacenters, and there "
        f"{cause} Otherwise, {remedy}."
    )
