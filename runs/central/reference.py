"""The central reference: the equilibrium, worked out without any trading.

Ex post it is one convex programme. Ex ante it is a fixed point: solve with ε held, work out the ε
that results, and repeat. ε is flat until an MDC's load passes its curtailed supply, and steep
after. So the load beyond that is tied to its last value by a spring as stiff as ε is steep, which
makes the repetition a secant method. It can fail where plants tie, since each pass may then give
the MDCs another mix.
"""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
from scipy import sparse

from reshuffle.agents.matrices.qp import Solution
from reshuffle.agents.matrices.report import ShadowPrice
from reshuffle.market.arrays import Floats
from reshuffle.market.conditions.residuals import DEFAULT_TOLERANCE, residual_table
from reshuffle.market.model.intensity import true_intensity
from reshuffle.market.model.period import Block
from reshuffle.market.model.state import State
from reshuffle.market.netting.flows import netted
from reshuffle.runs.central.large import exact_solution
from reshuffle.runs.central.programme import Custom, Programme, programmes
from reshuffle.runs.central.sharing import shared_out

Supply = Literal["average", "cleanest", "dirtiest"]
_MOST_PASSES = 300
_PATIENCE = 25  # passes over linked periods, which are slow, in which the residual must halve
_TIE = 1e-5  # $/MWh


class Reference(NamedTuple):
    state: State
    shadow_prices: list[ShadowPrice]
    solution: Solution | None  # of one programme of all periods, if the ranges can start from it


def reference(horizon: Block, custom: Custom, supply: Supply = "average") -> Reference:
    """An equilibrium in which the MDCs, where indifferent, buy ``supply``.

    The caller must check its residuals: an ex ante fixed point may not have been found.
    """
    feeds_back = bool(horizon.ex_ante and horizon.emission_weight.any() and horizon.roster.mdcs)
    states, shadow_prices = [], []
    for programme in programmes(horizon, custom, one_part_each=feeds_back):
        block, solution = programme.block, programme.solve(any_corner=True)
        state = programme.state(*solution)
        rate = _wanted_rate(block, state, supply)
        state.disclosed[:] = _choose_supply(programme, state, rate)
        if feeds_back:
            planner = Planner(programme)
            state, solution = _fixed_point(planner, state, rate), planner.solution
        states.append(netted(block, state))
        shadow_prices += programme.shadow_prices(solution[1])
    is_even = len(states) == 1 and not (feeds_back or programme.is_worth_pivoting)
    return Reference(State.stacked(states), shadow_prices, solution if is_even else None)


class Planner:
    """Finds the optimum of one part for given disclosures."""

    def __init__(self, programme: Programme) -> None:
        self.programme, block = programme, programme.block
        periods, mdcs = block.curtailed.shape
        self._hours, self._leases = programme.stack.hours[:, None], programme.columns("leased_out")
        # One more variable for each MDC and period: its load beyond its curtailed supply.
        load_row = mdcs * np.arange(periods)[:, None] + block.roster.lease_mdc
        entries = np.ones(load_row.size), (load_row.ravel(), self._leases.ravel())
        load = sparse.csr_array(entries, shape=(periods * mdcs, programme.qp.q.size))
        beyond, unused = sparse.eye_array(periods * mdcs), (programme.qp.b.size, periods * mdcs)
        self._qp = programme.qp.with_columns(sparse.csr_array(unused), np.zeros(periods * mdcs))
        self._qp = self._qp.with_rows(sparse.hstack([load, -beyond]), block.curtailed.ravel())
        far = 2 * np.maximum(block.mdc_capacity, block.batch_load.sum(axis=1, keepdims=True)) + 1
        self._bound = sparse.hstack([0 * load, beyond]), far.ravel()

    def optimum(
        self, intensity: Floats, spring: Floats | float = 0.0, beyond: Floats | float = 0.0
    ) -> State:
        """``spring`` ties each MDC's load above its curtailed supply to ``beyond``."""
        programme, qp = self.programme, self._qp
        listing, block = programme.listing, programme.block
        spring = spring + np.zeros(intensity.shape)
        carbon = listing.disclosed_cost(block, intensity)[:, listing.leases]
        q = qp.q.copy()
        q[self._leases] += self._hours * (carbon - (spring * beyond)[:, block.roster.lease_mdc])
        stiffness = np.r_[np.zeros(programme.qp.q.size), (self._hours * spring).ravel()]
        qp = replace(qp, P=sparse.csr_array(qp.P + sparse.diags_array(stiffness)), q=q)
        self.solution = exact_solution(qp if spring.all() else qp.with_rows(*self._bound))
        return programme.state(*self.solution, intensity)


def _fixed_point(planner: Planner, state: State, rate: Floats) -> State:
    block, intensity = planner.programme.block, state.disclosed
    weight, size = block.emission_weight.max(), np.maximum(block.mdc_capacity, 1e-9)
    spring = weight * np.abs(block.signal_rate[..., block.roster.mdc_columns]).max(axis=1) / size
    stiffest = spring * size / np.where(block.curtailed > 0, block.curtailed, 1e-6 * size)
    beyond = np.maximum(state.mdc_load - block.curtailed, 0)
    last_move, overshoots = np.zeros((2, *size.shape))
    mark, marked_at = np.inf, 0
    for number in range(_MOST_PASSES):
        tied_to, disclosed = beyond, intensity
        state = planner.optimum(disclosed, spring, tied_to)
        intensity = _choose_supply(planner.programme, state, rate)
        beyond = np.maximum(state.mdc_load - block.curtailed, 0)
        move = beyond - tied_to
        # No condition checks a user's agent here, so the spring's pull on it is checked instead.
        pull = np.abs(spring * move).max() if block.roster.custom else 0.0
        residual = max(residual_table(block, state).max(), pull)
        if residual < mark / 2:
            mark, marked_at = residual, number
        if residual < DEFAULT_TOLERANCE / 100 or (
            len(block) > 1 and number - marked_at > _PATIENCE
        ):
            break
        moved = np.abs(move) > 1e-12 * size
        slope = weight * np.abs(intensity - disclosed) / np.where(moved, np.abs(move), np.inf)
        overshot = moved & (move * last_move < 0)
        # After each overshoot the spring is loosened more slowly. Otherwise the search could
        # overshoot in the same way for ever.
        overshoots += overshot
        slacker = spring / (1 + 1 / np.sqrt(1 + overshoots))
        spring = np.where(overshot, np.maximum(2 * spring, slope), slacker)
        spring = np.clip(spring, 1e-9 * weight / size, stiffest)
        last_move = move
    return state


def _wanted_rate(block: Block, state: State, supply: Supply) -> Floats:
    """By period, the emission rate that the MDCs aim for."""
    rates, output = block.emission_rate, state.output[:, block.roster.plant_rows]
    if supply == "average":
        emitted = (rates[:, block.roster.plant_rows] * output).sum(axis=1)
        return emitted / np.maximum(output.sum(axis=1), 1e-9)
    return rates.min(axis=1, initial=0) if supply == "cleanest" else rates.max(axis=1)


def _choose_supply(programme: Programme, state: State, rate: Floats) -> Floats:
    """Give the MDCs the mix nearest ``rate`` that is still an equilibrium, and return ε."""
    block = programme.block
    if len(block.roster.buyers) > len(block.roster.consumers):
        state.sold[:] = state.bought[:] = shared_out(block, state, programme.pooled, rate)
    return true_intensity(block, state, rate[:, None] + np.zeros(state.disclosed.shape), _TIE)
