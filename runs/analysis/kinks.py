"""Marginal rates at a kink, found by solving again with a little more load and a little less."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from reshuffle.agents.matrices.qp import Qp
from reshuffle.market.arrays import Floats, Indices
from reshuffle.market.errors import SolverError
from reshuffle.market.model.prices import regions
from reshuffle.runs.analysis.dispatch import Dispatch
from reshuffle.runs.analysis.sensitivity import binding_rows
from reshuffle.runs.central.face import Face, Matrix, picking
from reshuffle.runs.central.large import exact_solution

_STEP, _LEAST_STEP_MW = 1e-5, 1e-3  # the first is a share of the mean load
_CONE_STEP = 1e-2  # a plan with a cone is solved less exactly, so it takes a longer step


class Kinks:
    """One part of a programme. A rate is a pair: the least and the most over any ties.

    Both are NaN if the load cannot change that way.
    """

    def __init__(self, dispatch: Dispatch, columns: Indices, rows: Indices) -> None:
        self._dispatch, self._rows = dispatch, rows
        self._qp, self._emitting = dispatch.qp.part(columns, rows), dispatch.emitting[columns]
        self._now = self._emitting @ dispatch.optimum.x[columns]
        load = dispatch.optimum.state.output.sum(axis=1).mean()
        self._step = max((_CONE_STEP if self._qp.cones else _STEP) * load, _LEAST_STEP_MW)

    def up(self, period: int, bus: int) -> Floats:
        """A newcomer at the bus buys in whichever of its region's markets are cheapest."""
        programme, roster = self._dispatch.programme, self._dispatch.block.roster
        listing, region, clearing = (
            programme.listing,
            regions(programme.block)[1],
            self._clearing(period),
        )
        nearby = region[roster.buyer_bus[listing.buyer]] == region[bus]
        markets = np.unique(clearing[listing.contracts[nearby]])
        size, count = self._qp.q.size, markets.size
        buying = sparse.eye_array(count, size + count, k=size, format="csr")
        qp = self._with_demand(clearing[listing.buses[[bus]]], self._step)
        qp = qp.with_columns(picking(markets, qp.b.size).T, np.zeros(count))
        qp = qp.with_rows(Matrix(buying.sum(axis=0)[None]), np.array([self._step]), equal=True)
        return self._rate(qp.with_rows(-buying, np.zeros(count)), period)

    def down(self, period: int, bus: int, contract: int) -> Floats:
        """A buyer at the bus takes less under the cheapest contract."""
        markets = [contract, self._dispatch.programme.listing.buses[bus]]
        qp = self._with_demand(self._clearing(period)[markets], -self._step)
        return -self._rate(qp, period)[::-1]

    def _clearing(self, period: int) -> Indices:
        """By market, the row of this part that clears it, or −1."""
        rows = self._dispatch.clearing_rows[period]
        return np.where(rows < 0, -1, self._rows.searchsorted(rows))

    def _with_demand(self, rows: Indices, mw: float) -> Qp:
        return replace(self._qp, b=self._qp.b - mw * picking(rows, self._qp.b.size).sum(axis=0))

    def _rate(self, qp: Qp, period: int) -> Floats:
        try:
            x, z = exact_solution(qp)
            pressed, _ = binding_rows(qp, x, z)
            held, anywhere = sparse.vstack([qp.P, qp.A[pressed]]), np.ones(x.size, dtype=bool)
            optima = Face(x, held, qp.A[~pressed], qp.b[~pressed], anywhere)
            emitted = optima.ranges(Matrix(self._emitting[None])).ravel()
        except SolverError:
            return np.full(2, np.nan)
        return (emitted - self._now) / (self._step * self._dispatch.programme.stack.hours[period])
