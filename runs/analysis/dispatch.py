"""The plants' output at the central optimum, with what is needed to ask "what if" of it."""

from collections.abc import Iterable, Iterator
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from reshuffle.agents.seat import TOTAL
from reshuffle.market.arrays import Floats, Indices, Mask
from reshuffle.market.model.period import KG_PER_TONNE, Block
from reshuffle.market.model.state import State
from reshuffle.runs.analysis.leeway import uneven
from reshuffle.runs.analysis.sensitivity import Binding, binding_rows
from reshuffle.runs.central.budget import Budget, OverBudget
from reshuffle.runs.central.optimum import Optimum
from reshuffle.runs.central.programme import Custom, Programme, programmes
from reshuffle.runs.ties.examples import feeds_back

_SAME_RATE = 0.01  # kg/MWh


class Dispatch:
    """The plants' output at one optimum of the central programme.

    Each array has an entry for each variable of that programme, and is weighted by the period's
    hours as the costs are.
    """

    def __init__(self, optimum: Optimum) -> None:
        self.optimum, self.programme, self.block = optimum, optimum.programme, optimum.block
        self.qp = replace(self.programme.qp, q=self.programme.qp.q + optimum.disclosed_cost)
        self.clearing_rows = self.programme.clearing_rows()

    @cached_property
    def outputs(self) -> Indices:
        """The column of each plant's output, shaped (periods, generators)."""
        programme, plants = self.programme, len(self.block.roster.generators)
        number = {statement.agent: n for n, statement in enumerate(programme.statements)}
        return np.hstack([programme.stack.columns(number[g], TOTAL) for g in range(plants)])

    @cached_property
    def emitting(self) -> Floats:
        """The kilograms that one MW emits."""
        return self.by_output(self.block.emission_rate[:, self.block.roster.plant_rows])

    def by_output(self, figures: np.ndarray) -> Floats:
        """A figure for each period and plant, as one for each column."""
        found = np.zeros(self.qp.q.size)
        found[self.outputs] = self.programme.stack.hours[:, None] * figures
        return found

    @cached_property
    def rows(self) -> tuple[Mask, Mask]:
        """The rows that bind with a shadow price, and the rows that bind without one."""
        return binding_rows(self.qp, self.optimum.x, self.optimum.z)

    @cached_property
    def system(self) -> Binding:
        return Binding(self.qp, self.rows[0])

    @cached_property
    def tied_plants(self) -> Mask:
        """By period and plant, whether it is in a tie between different emission rates."""
        rates = uneven(self.block.emission_rate[:, self.block.roster.plant_rows])
        return np.abs(self.system.tied_part(self.by_output(rates))[self.outputs]) > _SAME_RATE

    def emitted(self) -> Floats:
        """Tonnes over these periods: at this optimum, and the least and most over all optima.

        Those two are NaN if the search for them goes over the budget.
        """
        stack, optima = self.programme.stack, self.optimum.quantities
        hours = (stack.weight / stack.hours)[stack.column_period]
        tonnes = sparse.csr_array((hours * self.emitting / KG_PER_TONNE)[None])
        try:
            return np.r_[optima.values(tonnes), optima.ranges(tonnes).ravel()]
        except OverBudget:
            return np.r_[optima.values(tonnes), np.nan, np.nan]


def dispatches(
    horizon: Block, custom: Custom, state: State | None = None, budget: Budget | None = None
) -> Iterator[Dispatch]:
    """All periods, a chunk at a time. Ex ante its leases are those of ``state``."""
    for programme in programmes(horizon, custom):
        intensity = np.zeros(programme.block.curtailed.shape)
        if state and feeds_back(horizon):
            traded = State(state.layout, state.values[programme.block.periods])
            programme, intensity = _with_leases_held(programme, traded), traded.disclosed
        yield Dispatch(Optimum(programme, intensity, budget=budget))


def _with_leases_held(programme: Programme, traded: State) -> Programme:
    """A lease that grew would change its MDC's disclosure, which the programme cannot show.

    Trading leaves each lease a little out, so it is held by a stiff spring and not by a limit.
    """
    block, qp, held = programme.block, programme.qp, copy(programme)
    aware = block.emission_weight[0, block.roster.lease_owner] > 0
    columns, mw = programme.columns("leased_out")[:, aware], traded.leased_out[:, aware]
    stiffness, pull = np.zeros((2, qp.q.size))
    stiffness[columns] = 1e3 * np.abs(qp.q).max() / max(block.mdc_capacity.max(), 1e-3)
    pull[columns] = stiffness[columns] * mw
    held.qp = replace(qp, P=sparse.csr_array(qp.P + sparse.diags_array(stiffness)), q=qp.q - pull)
    return held


def system_range(solved: Iterable[Dispatch]) -> tuple[float, float, float]:
    """The system's tonnes with ties split evenly, and the least and the most over all ties."""
    middle, low, high = np.sum([dispatch.emitted() for dispatch in solved], axis=0).tolist()
    return middle, low, high
