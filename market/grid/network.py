"""The DC network: line flows are linear in the buses' net withdrawals.

    flow = ptdf @ withdrawal + loop_flow

A flow is positive from a line's ``from`` bus to its ``to`` bus. ``ptdf[k, i]`` is the flow on
line k when bus i takes 1 MW from its island's hub, and ``loop_flow`` is what phase shifters
drive when no bus takes anything.
"""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from reshuffle.market.arrays import Floats, Indices
from reshuffle.market.errors import InputError
from reshuffle.market.schema.scenario import Scenario

_LINES_AT_ONCE = 128  # all at once would take three times the memory of the answer


class Network:
    """Buses, lines and islands. Each island's first bus is its hub."""

    def __init__(self, scenario: Scenario) -> None:
        lines = scenario.lines
        self.buses = scenario.bus_ids
        self.index = {bus: number for number, bus in enumerate(self.buses)}
        self.lines = tuple(line.name for line in lines)
        self.starts = np.array([self.index[line.from_bus] for line in lines], dtype=np.intp)
        self.ends = np.array([self.index[line.to_bus] for line in lines], dtype=np.intp)
        self.rated: Indices = np.flatnonzero([line.limit is not None for line in lines])
        identity = sparse.eye_array(len(self.buses), format="csr")
        self.incidence = identity[self.starts] - identity[self.ends]  # (lines, buses)
        self.susceptance = np.array([1 / line.reactance for line in lines])
        shift = np.radians([line.phase_shift for line in lines])
        self.shifter_push: Floats = -scenario.base_mva * shift * self.susceptance
        _, island = connected_components(self.incidence.T @ self.incidence, directed=False)
        self.island: Indices = island.astype(np.intp)
        self.hubs: Indices = np.unique(self.island, return_index=True)[1]
        self.spokes: Indices = np.setdiff1d(np.arange(len(self.buses)), self.hubs)
        self._name = scenario.name

    @cached_property
    def ptdf(self) -> Floats:
        """Power transfer distribution factors, shaped (lines, buses)."""
        ptdf = np.zeros(self.incidence.shape)
        if not self.spokes.size:
            return ptdf
        incidence = self.incidence[:, self.spokes]
        weighted = sparse.diags_array(self.susceptance) @ incidence
        try:
            factors = splu(sparse.csc_array(incidence.T @ weighted))
        except RuntimeError:
            raise InputError(
                f"{self._name}: lines: positive and negative reactances cancel out, so the "
                "flows are undefined. Change the reactance of a line that has a negative one."
            ) from None
        for first in range(0, len(self.lines), _LINES_AT_ONCE):
            lines = slice(first, first + _LINES_AT_ONCE)
            shares = -factors.solve(weighted[lines].T.toarray()).T
            ptdf[lines, self.spokes] = np.where(np.abs(shares) < 1e-12, 0.0, shares)
        return ptdf

    @cached_property
    def loop_flow(self) -> Floats:
        return self.shifter_push + self.ptdf @ (self.incidence.T @ self.shifter_push)

    def flows(self, withdrawal: Floats) -> Floats:
        """MW by line. ``withdrawal`` is by bus, and may have leading axes."""
        return withdrawal @ self.ptdf.T + self.loop_flow
