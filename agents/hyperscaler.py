"""A hyperscaler runs each batch of work itself or leases it out, weighing cost against carbon.

    minimise    θ·ℓ + ν·α·kˢ + (1 − δ)/δ · (e·ℓ + ε·kˢ)
    subject to  local + Σ kˢ = work to serve, for each batch (ψ)
                Σ local + charge − discharge = Σ ℓ,   Σ local ≤ capacity,   ℓ, kˢ, local ≥ 0

This is the paper's objective divided by δ, which puts it in dollars. The carbon term steers the
plan, but nobody pays it. Under ex post disclosure the hyperscaler is not told ε, which counts as 0.
The policy's signal says what e is: the rate of each seller, or one that is published for the bus.
"""

from collections.abc import Hashable
from typing import ClassVar

import cvxpy as cp
from scipy import sparse

from reshuffle.agents.plan import Parameters, Plan
from reshuffle.agents.rules.certificates import Matching
from reshuffle.agents.rules.commitments import FirmLeases
from reshuffle.agents.rules.storage import LIMIT_WORDS, Storage, run_batteries
from reshuffle.agents.rules.workload import Workload, work_to_serve
from reshuffle.agents.seat import buys
from reshuffle.agents.trader import Buyer
from reshuffle.market.arrays import summing
from reshuffle.market.kinds import CONTRACTS, LEASES


class Hyperscaler(Buyer):
    """Gets its work done.

    Its ``plan`` finds ``batch_load`` and ``emission_cost`` in ``own``, and ``contract``, ``lease``
    and ``disclosed`` in ``price``.
    """

    kind = "hyperscaler"
    about = (
        "A hyperscaler must get its computing done. It runs the work on power that it buys, or "
        "rents GPUs elsewhere, whichever is better in cost and carbon."
    )
    limit_words: ClassVar = LIMIT_WORDS | {
        "batch_value": "Work to be served",
        "server_rent": "Its own servers",
        "deadline_rent": "Longest wait",
        "matching_rent": "Share matched with certificates",
        "hourly_rent": "Certificates in the same hour",
    }
    optional_limits: ClassVar = {
        "server_rent": "capacity",
        "matching_rent": "clean_share",
        "hourly_rent": "hourly",
    }
    TRADES: ClassVar = {"power": buys(CONTRACTS), "leases": buys(LEASES)}
    RULES = Workload(), Storage(), FirmLeases(), Matching()

    def plan(self, own: Parameters, price: Parameters) -> Plan:
        power = cp.Variable(price.contract.size)  # ℓ: MW from each generator
        k = cp.Variable(price.lease.size)  # MW leased for each batch and MDC; price.lease is ν·α
        local = cp.Variable(own.batch_load.size)  # MW of each batch that it runs itself
        cost = price.contract @ power + price.lease @ k
        carbon = own.emission_cost @ power + price.disclosed @ k  # both times (1 − δ)/δ
        limits = {"_signs": cp.hstack([power, k, local]) >= 0}
        plan = Plan(-cost, power, limits, leases=k, extras={"local": local}, internal_cost=carbon)

        to_serve = work_to_serve(self, plan, own)
        limits["batch_value"] = to_serve == (local + self.for_batch @ k if k.size else local)
        needed = cp.sum(local)
        if hasattr(own, "capacity"):
            limits["server_rent"] = needed <= own.capacity
        if hasattr(own, "battery_size"):
            charge, discharge = run_batteries(self, plan, own)
            needed += charge - discharge
        limits["hyperscaler_power_value"] = needed == cp.sum(power)
        return plan

    @property
    def for_batch(self) -> sparse.csr_array:
        """The matrix that adds up its leases by batch."""
        batches, batch_of_lease = self.rows("batches"), self.roster.lease_batch
        return summing(batches.searchsorted(batch_of_lease[self.rows("leases in")]), batches.size)

    def plan_shape(self) -> Hashable:
        work = (self.among("batches", f"{x} batches") for x in ("waiting", "droppable"))
        arrays = *work, self.among("batteries", "new batteries"), self.for_batch.tocsc().indices
        return tuple(array.tobytes() for array in arrays)
