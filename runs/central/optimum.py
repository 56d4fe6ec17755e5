"""All optima of the central programme, which with ε held are all the equilibria.

From any one solution x with duals z, a convex quadratic programme's solutions are these:

    quantities    Px is the same, and every limit with a positive shadow price still binds
    prices        A'z is the same, and every limit with room to spare has no shadow price

Any of those quantities goes with any of those prices, so the two sets are searched apart.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from reshuffle.agents.matrices.qp import Qp, Solution
from reshuffle.market.arrays import Floats, Indices, joined
from reshuffle.market.errors import SolverError
from reshuffle.market.model.prices import NOISE_MW
from reshuffle.market.model.state import State
from reshuffle.runs.central.budget import Budget
from reshuffle.runs.central.face import Face, Matrix, picking
from reshuffle.runs.central.programme import Programme

_TIE = 1e-6  # $/MWh: costs that differ by less are tied
_TIE_EX_ANTE = 5e-3  # a disclosure, and so the cost of a lease, is known only to the tolerance
_NO_ROOM = 1e-6  # MW


class Optimum:
    """One optimum, with the sets of all optimal quantities and prices around it.

    ``intensity`` is the ε that is held, by period and MDC. Unless some ``solution`` is given, one
    is found in the middle of the ties.
    """

    def __init__(
        self,
        programme: Programme,
        intensity: Floats,
        solution: Solution | None = None,
        budget: Budget | None = None,
    ) -> None:
        self.budget = budget or Budget()
        self.programme, self.block, self.intensity = programme, programme.block, intensity
        listing, hours, qp = programme.listing, programme.stack.hours, programme.qp
        carbon = listing.disclosed_cost(self.block, intensity)[:, listing.leases]
        self.lease_carbon = (hours[:, None] * carbon).ravel()  # by period and lease
        # A lease's listed price includes its carbon, which the MDC does not receive.
        self.disclosed_cost = self.lease_carbon @ self.quantity("leased_out")
        self._qp = qp = replace(qp, q=qp.q + self.disclosed_cost)
        self.x, self.z = solution or programme.solve_evenly(qp)
        self._room = qp.b - qp.A @ self.x
        self._tie = (_TIE_EX_ANTE if carbon.any() else _TIE) * hours[programme.row_period]
        _require_rays(qp, self._room, self.z)

    @cached_property
    def state(self) -> State:
        """One equilibrium. It lies well inside the set, so whatever can be traded is."""
        return self.programme.state(self.x, self.z, self.intensity)

    @cached_property
    def traded(self) -> Floats:
        """x, without the solver's noise."""
        return np.where(np.abs(self.x) > NOISE_MW, self.x, 0)

    @cached_property
    def column_agent(self) -> Indices:
        """By column, the number of the agent whose variable it is."""
        stack = self.programme.stack
        return np.array([each.agent for each in stack.statements])[stack.column_statement]

    @cached_property
    def column_hours(self) -> Floats:
        """By column, the hours that its cost stands for."""
        stack = self.programme.stack
        return (stack.weight / stack.hours)[stack.column_period]

    def quantity(self, array: str) -> Matrix:
        """A figure for each period and entry of one of a state's arrays."""
        return picking(self.programme.columns(array), self.programme.qp.q.size)

    def price(self, period: Indices, market: Indices) -> Matrix:
        """A figure for the listed price of each of these markets, in $/MWh."""
        rows = picking(self._clearing_rows[period, market], self.z.size)
        return Matrix(sparse.diags_array(1 / self.programme.stack.hours[period]) @ rows)

    @cached_property
    def quantities(self) -> Face:
        qp = self._qp
        binding = qp.equal | (qp.at_most & (self.z > np.maximum(self._room, self._tie)))
        loose, in_cones = qp.at_most & ~binding, qp.A[self._cone_rows]
        across, along = _rays(qp, self._room)
        return Face(
            self.x,
            equal=sparse.vstack([qp.P, qp.A[binding], across @ in_cones]),
            at_most=sparse.vstack([qp.A[loose], along @ in_cones]),
            limit=np.r_[qp.b[loose], along @ qp.b[self._cone_rows]],
            free=np.ones(self.x.size, dtype=bool),
            budget=self.budget,
        )

    @cached_property
    def prices(self) -> Face:
        qp, size = self._qp, self.z.size
        tight = ~qp.at_most | (self._room < np.maximum(self.z, _NO_ROOM))
        signed = picking(np.flatnonzero(qp.at_most & tight), size)
        in_cones = picking(self._cone_rows, size)
        across, along = _rays(qp, self.z)
        never_negative = sparse.vstack([signed, along @ in_cones])
        return Face(
            self.z,
            equal=sparse.vstack([qp.A.T, across @ in_cones]),
            at_most=-never_negative,
            limit=np.zeros(never_negative.shape[0]),
            free=tight,
            budget=self.budget,
        )

    @cached_property
    def _clearing_rows(self) -> Indices:
        return self.programme.clearing_rows()

    @property
    def _cone_rows(self) -> Indices:
        return joined(cone.rows for cone in self._qp.cones)


def _rays(qp: Qp, values: Floats) -> tuple[Matrix, Matrix]:
    """For the rows in cones, the directions across and along the rays through ``values``.

    A curved limit that binds, such as that behind a logarithm, can be left only along that ray.
    """
    units = [values[cone.rows] / np.linalg.norm(values[cone.rows]) for cone in qp.cones]
    if not units:
        return Matrix((0, 0)), Matrix((0, 0))
    along = Matrix(sparse.block_diag([Matrix(unit[None]) for unit in units]))
    across = Matrix(sparse.eye_array(along.shape[1]) - along.T @ along)
    # The directions across a ray have one dimension fewer than the cone, so one row is left out.
    starts = np.cumsum([0, *(unit.size for unit in units[:-1])])
    spare = starts + [np.abs(unit).argmax() for unit in units]
    return across[np.delete(np.arange(across.shape[0]), spare)], along


def _require_rays(qp: Qp, room: Floats, z: Floats) -> None:
    for cone in qp.cones:
        smaller = min(np.linalg.norm(room[cone.rows]), np.linalg.norm(z[cone.rows]))
        if cone.kind == "PSDTriangleConeT" or smaller < 1e-5:
            raise SolverError("a curved limit in one of your plans leaves a set that is not flat")
