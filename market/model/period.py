"""One period of a scenario as arrays: every figure that the equations need."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from reshuffle.market.arrays import Floats, total_by
from reshuffle.market.model.roster import Roster
from reshuffle.market.schema.fields import Series
from reshuffle.market.schema.rows import Consumer, in_period
from reshuffle.market.schema.scenario import Scenario

KG_PER_TONNE = 1000.0


def emission_weight(delta: float) -> float:
    """(1 − δ)/δ: what a hyperscaler would pay to shed one kilogram, in dollars."""
    return (1 - delta) / delta


@dataclass(frozen=True, eq=False)
class Period:
    """Arrays follow the order of the roster. A missing limit is infinite."""

    roster: Roster
    number: int  # counted from 0
    # by generator
    capacity: Floats
    min_output: Floats
    c0: Floats
    c1: Floats
    fixed_cost: Floats
    emission_rate: Floats  # e, kg/MWh
    # by cost step: past step_start MW, the marginal cost is higher by step_rise
    step_start: Floats
    step_rise: Floats
    # by consumer
    b0: Floats
    b1: Floats
    min_load: Floats
    max_load: Floats
    # datacenters
    emission_weight: Floats  # by hyperscaler
    batch_load: Floats
    mdc_capacity: Floats
    curtailed: Floats
    # grid and policy
    line_limit: Floats
    reverse_limit: Floats
    floors: Floats  # the least MW on each contract
    carbon_price: float
    ex_ante: bool
    gpus_per_mw: float  # ν

    @classmethod
    def of(cls, scenario: Scenario, roster: Roster, number: int) -> "Period":
        """The period as written: no forward floors yet, and a load without a price held fixed."""

        def column(figures: Iterable[Series | None]) -> Floats:
            return np.array([np.inf if x is None else in_period(x, number) for x in figures])

        generators, policy = scenario.generators, scenario.policy
        curves = [_demand_curve(row, number) for row in scenario.consumers]
        b0, b1, min_load, max_load = np.array(curves).reshape(-1, 4).T
        steps = [
            (start, price - before)
            for row in generators
            for (_, before), (start, price) in pairwise(
                [(0.0, in_period(row.c0, number)), *row.segments]
            )
        ]
        step_start, step_rise = np.array(steps).reshape(-1, 2).T
        return cls(
            roster=roster,
            number=number,
            capacity=column(row.capacity for row in generators),
            min_output=column(row.min_output for row in generators),
            c0=column(row.c0 for row in generators),
            c1=column(row.c1 for row in generators),
            fixed_cost=column(row.fixed_cost for row in generators),
            emission_rate=column(
                0.0 if isinstance(row.emission_rate, str) else row.emission_rate
                for row in generators
            ),
            step_start=step_start,
            step_rise=step_rise,
            b0=b0,
            b1=b1,
            min_load=min_load,
            max_load=max_load,
            emission_weight=column(
                emission_weight(row.delta or policy.delta) for row in scenario.hyperscalers
            ),
            batch_load=column(row.load for row in scenario.batches),
            mdc_capacity=column(row.capacity for row in scenario.mdcs),
            curtailed=column(row.curtailed for row in scenario.mdcs),
            line_limit=column(row.limit for row in scenario.lines),
            reverse_limit=column(
                row.limit if row.reverse_limit is None else row.reverse_limit
                for row in scenario.lines
            ),
            floors=np.zeros(roster.may_contract.shape),
            carbon_price=in_period(policy.carbon_price, number),
            ex_ante=policy.disclosure == "ex-ante",
            gpus_per_mw=policy.gpus_per_mw,
        )

    @property
    def taxed_c0(self) -> Floats:
        """c0 with the carbon price added."""
        return self.c0 + self.carbon_price * self.emission_rate / KG_PER_TONNE

    def cost(self, output: Floats) -> Floats:
        """Each generator's cost of production, without the carbon price."""
        owner = self.roster.step_generator
        steps = self.step_rise * np.maximum(output[owner] - self.step_start, 0)
        smooth = self.fixed_cost + self.c0 * output + self.c1 * output**2 / 2
        return smooth + total_by(owner, steps, output.size)

    def marginal_cost(self, output: Floats) -> Floats:
        """Each generator's cost of one more MW, with the carbon price."""
        owner = self.roster.step_generator
        steps = self.step_rise * (output[owner] >= self.step_start)
        return self.taxed_c0 + self.c1 * output + total_by(owner, steps, output.size)


def curve_through(load: float, price: float, elasticity: float) -> tuple[float, float]:
    """(b0, b1) of the straight demand curve that has this elasticity at (load, price)."""
    slope = price / (-elasticity * load)
    return price + slope * load, slope


def _demand_curve(row: Consumer, number: int) -> tuple[float, float, float, float]:
    """(b0, b1, least MW, most MW)."""
    least = in_period(row.min_load, number)
    most = np.inf if row.max_load is None else in_period(row.max_load, number)
    if row.load is None:
        return in_period(row.b0 or 0.0, number), in_period(row.b1 or 0.0, number), least, most
    load = in_period(row.load, number)
    if row.price is None or row.elasticity == 0 or load == 0:
        return 0.0, 0.0, load, load
    return *curve_through(load, in_period(row.price, number), row.elasticity), least, most
