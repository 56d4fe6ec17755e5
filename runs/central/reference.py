"""The central reference: one period's equilibrium, worked out without any trading.

Ex post it is one QP. Ex ante it is a fixed point: solve with ε held, work out the ε that
results, and repeat. ε is flat until an MDC's load passes its curtailed supply, and steep after.
So the load beyond that is tied to its last value by a spring as stiff as ε is steep, which makes
the repetition a secant method.
"""

from typing import Literal

import cvxpy as cp
import numpy as np

from reshuffle.market.arrays import Floats
from reshuffle.market.conditions.residuals import DEFAULT_TOLERANCE, residuals
from reshuffle.market.model.intensity import true_intensity
from reshuffle.market.model.period import Period
from reshuffle.market.model.state import State
from reshuffle.runs.central.allocations import Allocations
from reshuffle.runs.central.programme import Programme

Supply = Literal["average", "cleanest", "dirtiest"]

_MOST_PASSES = 300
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
    stiffest = spring * size / np.where(period.curtailed > 0, period.curtailed, 1e-6 * size)
    beyond, overshoots = np.maximum(state.mdc_load - period.curtailed, 0), np.zeros(mdcs)
    for _ in range(_MOST_PASSES):
        tied_to, disclosed = beyond, intensity
        state = planner.optimum(disclosed, spring, tied_to)
        intensity = _choose_supply(period, state, rate)
        if max(residuals(period, state).values()) < DEFAULT_TOLERANCE / 100:
            break
        beyond = np.maximum(state.mdc_load - period.curtailed, 0)
        move = beyond - tied_to
        moved = np.abs(move) > 1e-12 * size
        slope = weight * np.abs(intensity - disclosed) / np.where(moved, np.abs(move), np.inf)
        overshot = moved & (move * last_move < 0)
        # Slackening slows with each overshoot, or the same leap would be made for ever.
        overshoots += overshot
        slacker = spring / (1 + 1 / np.sqrt(1 + overshoots))
        spring = np.where(overshot, np.maximum(2 * spring, slope), slacker)
        spring = np.clip(spring, 1e-9 * weight / size, stiffest)
        last_move = move
    return state


class Planner:
    """Finds the optimum for given disclosures. Ex post, hyperscalers ignore them."""

    def __init__(self, period: Period) -> None:
        self._programme = programme = Programme(period)
        self._cost, mdcs = programme.cost, len(period.roster.mdcs)
        self._disclosed, self._root, self._pull = (cp.Parameter(mdcs) for _ in range(3))
        if period.ex_ante and programme.lease.size:
            weight = period.emission_weight[period.roster.lease_owner]
            beyond = cp.Variable(mdcs)  # the load above curtailed supply
            programme.limits |= {
                "beyond": beyond >= programme.mdc_load - period.curtailed,
                "beyond_bounded": beyond <= 2 * period.mdc_capacity + 1,
            }
            self._cost += (
                cp.multiply(weight, self._disclosed[period.roster.lease_mdc]) @ programme.lease
                + cp.sum_squares(cp.multiply(self._root, beyond)) / 2
                - self._pull @ programme.mdc_load
            )

    def optimum(
        self, disclosed: Floats, spring: Floats | float = 0.0, beyond: Floats | float = 0.0
    ) -> State:
        """``spring`` ties each MDC's load above its curtailed supply to ``beyond``."""
        spring = spring + np.zeros(disclosed.size)
        for parameter, value in (
            (self._disclosed, disclosed),
            (self._root, np.sqrt(spring)),
            (self._pull, spring * beyond),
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
