"""The central reference: one period's equilibrium, worked out without any trading.

Ex post it is one QP. Ex ante it is a fixed point: solve with ε held, work out the ε that
results, and repeat. Each MDC's load is tied to its last value by a spring as stiff as ε is
steep, which makes the repetition a secant method.
"""

from typing import Literal

import cvxpy as cp
import numpy as np

from reshuffle.market.arrays import Floats
from reshuffle.market.central.allocations import Allocations
from reshuffle.market.central.programme import Programme
from reshuffle.market.intensity import true_intensity
from reshuffle.market.period import Period
from reshuffle.market.residuals import DEFAULT_TOLERANCE, residuals
from reshuffle.market.state import State

Supply = Literal["average", "cleanest", "dirtiest"]

_MOST_PASSES = 150
_TIE = 1e-5  # $/MWh


def reference(period: Period, supply: Supply = "average") -> State:
    """An equilibrium in which the MDCs, where indifferent, buy ``supply``.

    The caller must check its residuals: an ex ante fixed point may not have been found.
    """
    mdcs, weight = len(period.roster.mdcs), period.emission_weight.max(initial=0.0)
    planner = Planner(period)
    state = planner.optimum(np.zeros(mdcs))
    rate = {
        "average": period.emission_rate @ state.output / max(state.output.sum(), 1e-9),
        "cleanest": 0.0,
        "dirtiest": period.emission_rate.max(),
    }[supply]
    intensity = _choose_supply(period, state, rate)
    if not (period.ex_ante and weight and mdcs):
        state.disclosed[:] = intensity
        return state

    size = np.maximum(period.mdc_capacity, 1e-9)
    spring, last_move = weight * period.emission_rate.max() / size, np.zeros(mdcs)
    for _ in range(_MOST_PASSES):
        load, disclosed = state.mdc_load, intensity
        state = planner.optimum(disclosed, spring, load)
        intensity = _choose_supply(period, state, rate)
        if max(residuals(period, state).values()) < DEFAULT_TOLERANCE / 100:
            break
        move = state.mdc_load - load
        moved = np.abs(move) > 1e-12 * size
        slope = weight * np.abs(intensity - disclosed) / np.where(moved, np.abs(move), np.inf)
        overshot = moved & (move * last_move < 0)
        spring = np.where(overshot, np.maximum(2 * spring, slope), spring / 2)
        spring = np.maximum(spring, 1e-9 * weight / size)
        last_move = move
    return state


class Planner:
    """Finds the optimum for given disclosures. Ex post, hyperscalers ignore them."""

    def __init__(self, period: Period) -> None:
        self._programme = programme = Programme(period)
        self._cost, mdcs = programme.cost, len(period.roster.mdcs)
        self._disclosed, self._root, self._rest = (cp.Parameter(mdcs) for _ in range(3))
        if period.ex_ante and programme.lease.size:
            weight = period.emission_weight[period.roster.lease_owner]
            self._cost += (
                cp.multiply(weight, self._disclosed[period.roster.lease_mdc]) @ programme.lease
            )
            self._cost += (
                cp.sum_squares(cp.multiply(self._root, programme.mdc_load) - self._rest) / 2
            )

    def optimum(
        self, disclosed: Floats, spring: Floats | float = 0.0, load: Floats | float = 0.0
    ) -> State:
        """``spring`` ties each MDC to ``load``."""
        root = np.sqrt(spring) + np.zeros(disclosed.size)
        for parameter, value in (
            (self._disclosed, disclosed),
            (self._root, root),
            (self._rest, root * load),
        ):
            parameter.save_value(value)
        state = self._programme.state(self._programme.solve(self._cost))
        state.disclosed[:] = disclosed
        return state


def _choose_supply(period: Period, state: State, rate: float) -> Floats:
    """Give the MDCs the mix nearest ``rate`` that is still an equilibrium, and return ε."""
    if period.roster.mdcs:
        allocations = Allocations(period, state)
        allocations.keep_equilibria()
        allocations.steer_mdcs(rate)
    return true_intensity(period, state, np.full(state.disclosed.size, rate), _TIE)
