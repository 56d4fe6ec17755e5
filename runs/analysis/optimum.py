"""The central optimum behind an equilibrium, with what is needed to ask "what if" of it."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from reshuffle.agents.seat import TOTAL
from reshuffle.market.arrays import Floats, Indices, Mask
from reshuffle.market.model.period import KG_PER_TONNE, Block
from reshuffle.market.model.state import State
from reshuffle.runs.analysis.sensitivity import Binding, binding_rows
from reshuffle.runs.central.programme import Custom, Programme, programmes

_SAME_RATE = 0.01  # kg/MWh


class Optimum:
    """One programme, solved.

    Where hyperscalers act on disclosures ex ante, the programme alone is not the equilibrium.
    The leases are then held as they are in ``traded``, the state of the same periods.
    """

    def __init__(self, programme: Programme, traded: State | None = None) -> None:
        self.programme, self.block, self.qp = programme, programme.block, programme.qp
        if traded is not None and self.block.ex_ante and self.block.emission_weight.any():
            self._hold_leases(traded)
        self.solution = x, z = np.zeros(self.qp.q.size), np.zeros(self.qp.b.size)
        for columns, rows in programme.parts():
            x[columns], z[rows] = self.qp.part(columns, rows).solve_exactly()

    def _hold_leases(self, traded: State) -> None:
        """Trading leaves each lease a little out, so it is held by a stiff spring, not a limit."""
        programme, block = self.programme, self.block
        aware = block.emission_weight[0, block.roster.lease_owner] > 0
        columns, mw = programme.columns("leased_out")[:, aware], traded.leased_out[:, aware]
        stiffness, q = np.zeros(self.qp.q.size), self.qp.q.copy()
        stiffness[columns] = 1e3 * np.abs(q).max() / max(block.mdc_capacity.max(initial=0), 1e-3)
        q[columns] -= stiffness[columns] * mw
        P = sparse.csr_array(self.qp.P + sparse.diags_array(stiffness))
        self.qp = replace(self.qp, P=P, q=q)

    @cached_property
    def state(self) -> State:
        return self.programme.state(*self.solution)

    @cached_property
    def rows(self) -> tuple[Mask, Mask]:
        """The rows that hold the optimum back, and those that it only just touches."""
        return binding_rows(self.qp, *self.solution)

    @cached_property
    def system(self) -> Binding:
        return Binding(self.qp, self.rows[0])

    @cached_property
    def tied_plants(self) -> Mask:
        """By period and plant, whether it is in a tie that changes the system's emissions."""
        return np.abs(self.system.tied_part(self.emitting)[self.outputs]) > _SAME_RATE

    def emitted(self) -> Floats:
        """Tonnes over these periods: at this optimum, and the least and most over all optima."""
        qp, (x, _), weight = self.qp, self.solution, self.block.weight
        hours = (weight / self.programme.stack.hours)[self.programme.stack.column_period]
        tonnes = hours * self.emitting / KG_PER_TONNE
        found = np.full(3, tonnes @ x)
        if self.tied_plants.any():
            held = sparse.vstack([qp.P, qp.A[self.rows[0]]])
            loose, slack = qp.A[~self.rows[0]], np.maximum(qp.b - qp.A @ x, 0)[~self.rows[0]]
            for end, sign in ((1, 1), (2, -1)):
                move = linprog(
                    sign * tonnes, loose, slack, held, np.zeros(held.shape[0]), (None, None)
                )
                found[end] += sign * move.fun if move.success else np.nan
        return found

    @cached_property
    def outputs(self) -> Indices:
        """The column of each plant's output, shaped (periods, generators)."""
        programme, plants = self.programme, len(self.block.roster.generators)
        number = {statement.account: n for n, statement in enumerate(programme.statements)}
        return np.hstack([programme.stack.columns(number[g], TOTAL) for g in range(plants)])

    @cached_property
    def emitting(self) -> Floats:
        """By column, the kilograms that one MW emits."""
        return self.by_output(self.block.emission_rate[:, self.block.roster.plant_rows])

    def by_output(self, figures: np.ndarray) -> Floats:
        """A figure for each period and plant as one for each column, weighted as its costs are."""
        found = np.zeros(self.qp.q.size)
        found[self.outputs] = self.programme.stack.hours[:, None] * figures
        return found


def optima(horizon: Block, custom: Custom, state: State | None = None) -> Iterator[Optimum]:
    """The optimum of all periods, a batch at a time."""
    for programme in programmes(horizon, custom):
        traded = state and State(state.layout, state.values[programme.block.periods])
        yield Optimum(programme, traded)


def system_range(solved: Iterable[Optimum]) -> tuple[float, float, float]:
    """The system's tonnes with ties split evenly, and the least and the most over all ties."""
    middle, low, high = np.sum([optimum.emitted() for optimum in solved], axis=0).tolist()
    return middle, low, high
