"""A hyperscaler runs each batch of work itself or leases it out, weighing cost against carbon.

    minimise    θ·ℓ + ν·α·kˢ + (1 − δ)/δ · (e·ℓ + ε·kˢ)
    subject to  local + Σ kˢ = load for each batch (ψ),  Σ local = Σ ℓ,  ℓ, kˢ, local ≥ 0

This is the paper's objective divided by δ, which puts it in dollars. Under ex post disclosure
the hyperscaler is not told ε, and that term is zero.
"""

import cvxpy as cp
import numpy as np

from reshuffle.agents.trader import Buyer, Figures, Parameters, Plan
from reshuffle.market.arrays import Floats, Indices
from reshuffle.market.model.period import Period


class Hyperscaler(Buyer):
    def plan(self, own: Parameters, price: Parameters) -> Plan:
        power = cp.Variable(price.contract.size)  # ℓ: MW from each generator
        k = cp.Variable(price.lease.size)  # MW leased for each batch and MDC; price.lease is ν·α
        local = cp.Variable(own.batch_load.size)  # MW of each batch that it runs itself

        cost = price.contract @ power + price.lease @ k
        carbon = own.emission_cost @ power + price.disclosed @ k  # both times (1 − δ)/δ
        limits = {
            "batch_value": own.batch_load == local + self.for_batch @ k,
            "hyperscaler_power_value": cp.sum(local) == cp.sum(power),
            "signs": cp.hstack([power, k, local]) >= 0,
        }
        return Plan(-cost - carbon, power=power, leases=k, limits=limits, extras={"local": local})

    def take_seat(self) -> None:
        super().take_seat()
        roster = self.roster
        self.row = roster.hyperscalers.index(self.name)
        self.batches = np.flatnonzero(roster.batch_owner == self.row)
        self.leases = np.flatnonzero(roster.lease_owner == self.row)
        self.for_batch = np.equal.outer(self.batches, roster.lease_batch[self.leases]).astype(float)

    def figures(self, period: Period) -> Figures:
        rates = period.emission_rate[self.listing.seller[self.contracts]]
        return {
            "batch_load": period.batch_load[self.batches],
            "emission_cost": period.emission_weight[self.row] * rates,
        }

    def quote(self, prices: Floats, disclosed_cost: Floats) -> Figures:
        return super().quote(prices, disclosed_cost) | {
            "lease": self.listing.lease_prices(prices, disclosed_cost)[self.leases],
            "disclosed": disclosed_cost[self.leases],
        }

    def rows(self) -> dict[str, Indices | int]:
        batches = self.batches
        return {"batch_value": batches, "local": batches, "hyperscaler_power_value": self.row}
