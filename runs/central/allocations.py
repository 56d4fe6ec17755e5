"""The other ways to share out the same power, and the range of emissions that they attribute.

Each generator's output and each buyer's purchase are held, so flows and system emissions are
too. What is left is a transport problem: x[g, j] MW from generator g to datacenter j, with the
consumers taking the rest. Forward floors, islands and ``consumers_only`` still apply.

Such an allocation is an equilibrium at the same prices exactly when it also minimises the
hyperscalers' weighted emissions. That test needs no prices, and so no threshold for a tie.
"""

from collections.abc import Collection

import numpy as np
from scipy import sparse
from scipy.optimize import OptimizeResult, linprog

from reshuffle.agents.matrices.qp import Qp
from reshuffle.market.arrays import Floats, share_of, summing
from reshuffle.market.errors import SolverError
from reshuffle.market.model.period import KG_PER_TONNE, Period
from reshuffle.market.model.state import State


class Allocations:
    """All allocations with the physical outcome of ``state``. Agents in ``held`` keep theirs."""

    def __init__(self, period: Period, state: State, held: Collection[str] = ()) -> None:
        self._period, self._state, roster = period, state, period.roster
        open_to = roster.may_contract.copy()
        open_to[[name in held for name in roster.sellers]] = False
        open_to[:, [name in held for name in roster.buyers]] = False
        self._movable = np.maximum(state.sold - period.floors, 0) * open_to
        columns, generators = slice(len(roster.consumers), None), len(roster.sellers)
        datacenters = len(roster.buyers) - len(roster.consumers)
        self._mdcs = slice(len(roster.hyperscalers), len(roster.hyperscalers) + len(roster.mdcs))
        # Merchant batteries follow the datacenters, and the consumers' column comes last.
        consumers = open_to[:, roster.consumer_columns].any(axis=1)
        self._seller, self._buyer = np.nonzero(np.column_stack([open_to[:, columns], consumers]))
        rest = self._movable[:, roster.consumer_columns].sum(axis=1)
        self._now = np.column_stack([self._movable[:, columns], rest])[self._seller, self._buyer]
        self._purchases = summing(self._buyer, datacenters + 1)[:-1]
        self._emissions = sparse.csr_array(self._purchases * period.emission_rate[self._seller])
        self._held = sparse.vstack([summing(self._seller, generators), self._purchases])
        self._open = np.ones(self._now.size, dtype=bool)

    def keep_disclosures(self) -> None:
        """Narrow the set to allocations that leave each MDC's emissions as they are."""
        mdcs = self._emissions[self._mdcs]
        self._held = sparse.vstack([self._held, mdcs / KG_PER_TONNE])

    def keep_equilibria(self) -> None:
        """Narrow the set to allocations that every hyperscaler is content with."""
        weight = self._period.emission_weight
        if not weight.any() or not self._now.size:
            return
        # The keenest hyperscaler gets the cleanest power, so only the weights' order matters.
        rank = np.zeros(self._emissions.shape[0])
        rank[: weight.size] = np.searchsorted(np.unique(np.r_[0, weight]), weight)
        self._open = self._minimise(rank @ self._emissions).lower.marginals < 1e-7

    def emission_range(self, datacenters: list[int]) -> tuple[float, float]:
        """The fewest and the most tonnes that these datacenters can be charged together."""
        period = self._period
        charged = period.emission_rate @ self._state.sold[:, period.roster.datacenter_columns]
        now, low, high = charged[datacenters].sum(), 0.0, 0.0
        rates = self._emissions[datacenters].sum(axis=0)
        if rates.any():
            low = self._minimise(rates).fun
            high = -self._minimise(-rates).fun
        least = max(now + low, 0.0) if period.emission_rate.min() >= 0 else now + low
        return float(least) / KG_PER_TONNE, float(now + high) / KG_PER_TONNE

    def steer_mdcs(self, rate: float) -> None:
        """Rewrite the state's contracts so that each MDC's mix is as near ``rate`` as it can be."""
        roster = self._period.roster
        bought = (self._purchases @ self._now)[self._mdcs]
        if not (bought > 0).any():
            return
        # One more variable for each MDC: the tonnes by which it misses the rate.
        misses = (self._emissions - rate * self._purchases)[self._mdcs] / KG_PER_TONNE
        count, mdcs = int(self._open.sum()), bought.size
        rows = sparse.block_array(
            [
                [sparse.csc_array(self._held)[:, self._open], None],
                [misses[:, self._open], -sparse.eye_array(mdcs)],
                [-sparse.eye_array(count), None],
            ],
            format="csr",
        )
        curvature = np.r_[np.zeros(count), 1 / np.maximum(bought, 1e-6 * bought.max())]
        qp = Qp(
            P=sparse.diags_array(curvature, format="csr"),
            q=np.zeros(count + mdcs),
            A=rows,
            b=np.r_[self._held @ self._now, np.zeros(mdcs + count)],
            equal=np.arange(rows.shape[0]) < rows.shape[0] - count,
        )
        chosen = np.zeros((len(roster.sellers), self._emissions.shape[0] + 1))
        solution = np.maximum(qp.polish(*qp.solve())[0][:count], 0)
        chosen[self._seller[self._open], self._buyer[self._open]] = solution

        demand = self._movable[:, roster.consumer_columns].sum(axis=0)
        island = roster.network.island[roster.buyer_bus[roster.consumer_columns]]
        share = share_of(island, demand)
        moved = np.column_stack([chosen[:, -1:] * share, chosen[:, :-1]]) * roster.may_contract
        self._state.sold[:] = self._state.bought[:] = self._state.sold - self._movable + moved

    def _minimise(self, cost: Floats) -> OptimizeResult:
        """The change from the present allocation that lowers ``cost`` most."""
        bounds = np.column_stack([-self._now, np.where(self._open, np.inf, 0.0)])
        for presolve in (True, False):
            found = linprog(
                cost,
                A_eq=self._held,
                b_eq=np.zeros(self._held.shape[0]),
                bounds=bounds,
                options={"presolve": presolve},
            )
            if found.success:
                return found
        raise SolverError(f"the range of emissions could not be found: {found.message}")
