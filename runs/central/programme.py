"""The whole market as one convex programme.

With ε held fixed, the equilibrium minimises

    generation cost − consumer benefit + Σ (1 − δ)/δ · (e·ℓ + ε·kˢ)

under every agent's limits, and the prices are its duals. An island's consumers are indifferent
between the same suppliers, and so are its MDCs. Each such group therefore buys through one
account here, which keeps the programme small; ``state`` shares the purchases out pro rata.
"""

import cvxpy as cp
import numpy as np
from scipy import sparse

from reshuffle.agents.matrices.qp import solve_exactly
from reshuffle.market.arrays import Floats, Indices, share_of
from reshuffle.market.model.period import Period
from reshuffle.market.model.state import Layout, State


def summing(group: Indices, groups: int) -> sparse.csr_array:
    """The matrix that adds up a vector's entries by group."""
    entries = np.ones(group.size), (group, np.arange(group.size))
    return sparse.csr_array(entries, shape=(groups, group.size))


class Programme:
    """One period's variables, limits and cost.

    ``limits`` is keyed by the name of each limit's dual, so a caller can relax one before
    solving. ``forward`` scales the period's floors, and may be a variable.
    """

    def __init__(self, period: Period, forward: float | cp.Variable = 1.0) -> None:
        self.period, roster = period, period.roster
        self._problem: cp.Problem | None = None  # kept, so that CVXPY compiles it only once
        network, generators = roster.network, len(roster.generators)
        buses, spokes = len(network.buses), network.spokes

        party = np.zeros(len(roster.buyers), dtype=np.intp)
        party[roster.hyperscaler_columns] = 2 + np.arange(len(roster.hyperscalers))
        party[roster.mdc_columns] = 1
        key = party * network.hubs.size + network.island[roster.buyer_bus]
        _, first, self._account = np.unique(key, return_index=True, return_inverse=True)
        self._seller, self._payer = np.nonzero(roster.may_contract[:, first])
        weight = np.zeros(len(roster.buyers))
        weight[roster.hyperscaler_columns] = period.emission_weight

        self.output = output = cp.Variable(generators)
        self.purchase = purchase = cp.Variable(len(roster.buyers))
        self.trade = trade = cp.Variable(self._seller.size)  # above the forward floors
        self.lease = lease = cp.Variable(roster.lease_mdc.size)
        self.local = local = cp.Variable(len(roster.batches))
        self.spill = spill = cp.Variable(len(roster.mdcs))
        beyond_step = cp.Variable(period.step_start.size)
        angle = cp.Variable(spokes.size)

        self.demand = demand = purchase[roster.consumer_columns]
        self.flow = flow = cp.Variable(len(network.lines))
        self.mdc_load = mdc_load = summing(roster.lease_mdc, spill.size) @ lease
        self.served = local + summing(roster.lease_batch, local.size) @ lease
        free_purchase = purchase - forward * period.floors.sum(axis=0)
        withdrawal = (
            summing(roster.buyer_bus, buses) @ purchase
            - summing(roster.generator_bus, buses) @ output
        )
        drop = network.incidence[:, spokes] @ angle
        self.capped = np.flatnonzero(np.isfinite(period.max_load))
        self.rated = rated = network.rated

        sales = summing(self._seller, generators) @ trade + forward * period.floors.sum(axis=1)
        self.limits: dict[str, cp.Constraint] = {
            "hub_offer": sales == output,
            "account_value": summing(self._account, first.size) @ free_purchase
            == summing(self._payer, first.size) @ trade,
            "floor_rent": free_purchase >= 0,
            "capacity_rent": output <= period.capacity,
            "min_output_rent": output >= period.min_output,
            "step_price": output[roster.step_generator] - beyond_step <= period.step_start,
            "max_load_rent": demand[self.capped] <= period.max_load[self.capped],
            "min_load_rent": demand >= period.min_load,
            "wheeling_charge": (withdrawal + network.incidence.T @ flow)[spokes] == 0,
            "kirchhoff": cp.multiply(1 / network.susceptance, flow - network.shifter_push) == drop,
            "forward_congestion": flow[rated] <= period.line_limit[rated],
            "reverse_congestion": flow[rated] >= -period.reverse_limit[rated],
            "mdc_power_value": mdc_load + spill - purchase[roster.mdc_columns] == period.curtailed,
            "mdc_capacity_rent": mdc_load <= period.mdc_capacity,
            "spill_rent": spill <= period.curtailed,
            "batch_value": -self.served == -period.batch_load,
            "hyperscaler_power_value": summing(roster.batch_owner, len(roster.hyperscalers)) @ local
            == purchase[roster.hyperscaler_columns],
            "signs": cp.hstack([trade, lease, local, spill, beyond_step]) >= 0,
        }
        self.cost = (
            period.taxed_c0 @ output
            + period.c1 / 2 @ cp.square(output)
            + period.step_rise @ beyond_step
            - period.b0 @ demand
            + period.b1 / 2 @ cp.square(demand)
            + (weight[first][self._payer] * period.emission_rate[self._seller]) @ trade
        )

    def solve(self, cost: cp.Expression) -> dict[str, Floats]:
        """Minimise ``cost`` under the limits, and return their duals by name."""
        if self._problem is None or self._problem.objective.expr is not cost:
            limits = [limit for limit in self.limits.values() if limit.size]
            self._problem = cp.Problem(cp.Minimize(cost), limits)
        duals = solve_exactly(self._problem)
        return {name: duals.get(limit.id, np.zeros(0)) for name, limit in self.limits.items()}

    def state(self, duals: dict[str, Floats]) -> State:
        """The solved programme as a market state, with a price on every contract."""
        period, roster = self.period, self.period.roster
        state = State(Layout(roster))
        partial = {
            "wheeling_charge": roster.network.spokes,
            "max_load_rent": self.capped,
            "forward_congestion": self.rated,
            "reverse_congestion": self.rated,
        }
        for name in duals.keys() & state.layout.places.keys():
            getattr(state, name)[partial.get(name, slice(None))] = duals[name]

        accounts = duals["account_value"].size
        trades = np.zeros((len(roster.generators), accounts))
        trades[self._seller, self._payer] = _solved(self.trade)
        free = np.maximum(_solved(self.purchase) - period.floors.sum(axis=0), 0)
        share = share_of(self._account, free)
        state.sold[:] = state.bought[:] = period.floors + trades[:, self._account] * share
        state.withdrawal[:] = state.net_deliveries
        state.leased_in[:] = state.leased_out[:] = _solved(self.lease)
        state.local[:], state.spill[:] = _solved(self.local), _solved(self.spill)

        # A contract held at its floor is priced by its buyer, and any other by its seller.
        worth = duals["account_value"][self._account] - duals["floor_rent"]
        at_hub = np.where(period.floors > 0, worth, duals["hub_offer"][:, None])
        delivered = at_hub + state.wheeling_charge[roster.buyer_bus]
        state.contract_price[:] = delivered * roster.may_contract
        asked = (state.mdc_power_value + state.mdc_capacity_rent)[roster.lease_mdc]
        state.lease_price[:] = asked / period.gpus_per_mw
        return state


def _solved(variable: cp.Variable) -> Floats:
    """The value of a variable that cannot be negative."""
    return np.maximum(variable.value, 0) if variable.size else np.zeros(0)
