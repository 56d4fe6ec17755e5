"""A hyperscaler runs each batch of work itself or leases it out, weighing cost against carbon.

    minimise    θ·ℓ + ν·α·kˢ + (1 − δ)/δ · (e·ℓ + ε·kˢ)
    subject to  local + Σ kˢ = work to serve, for each batch (ψ)
                Σ local + charge − discharge = Σ ℓ,   Σ local ≤ capacity,   ℓ, kˢ, local ≥ 0

This is the paper's objective divided by δ, which puts it in dollars. Under ex post disclosure
the hyperscaler is not told ε, and that term is zero. Under firm leases, it signs for the same kˢ
in every period of a cycle.
"""

from collections.abc import Hashable
from typing import ClassVar

import cvxpy as cp
import numpy as np

from reshuffle.agents import certificates
from reshuffle.agents.cycles import unchanging
from reshuffle.agents.plan import Figures, Limits, Parameters, Plan, Schedule
from reshuffle.agents.seat import BUYS, Seat, Trade
from reshuffle.agents.storage import LIMIT_WORDS, Storage
from reshuffle.agents.trader import Buyer
from reshuffle.agents.workload import Workload
from reshuffle.market.arrays import Floats, Indices, summing
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.period import Block
from reshuffle.market.model.roster import Roster


class Hyperscaler(Buyer):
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
    by_contract = ("emission_cost",)

    def plan(self, own: Parameters, price: Parameters) -> Plan:
        power = cp.Variable(price.contract.size)  # ℓ: MW from each generator
        k = cp.Variable(price.lease.size)  # MW leased for each batch and MDC; price.lease is ν·α
        local = cp.Variable(own.batch_load.size)  # MW of each batch that it runs itself
        cost = price.contract @ power + price.lease @ k
        carbon = own.emission_cost @ power + price.disclosed @ k  # both times (1 − δ)/δ
        limits = {"_signs": cp.hstack([power, k, local]) >= 0}
        plan = Plan(-cost - carbon, power=power, leases=k, limits=limits, extras={"local": local})

        to_serve = self._workload.add_to(plan, own)
        limits["batch_value"] = to_serve == (local + self.for_batch @ k if k.size else local)
        needed = cp.sum(local)
        if hasattr(own, "capacity"):
            limits["server_rent"] = needed <= own.capacity
        if self._storage.batteries.size:
            charge, discharge = self._storage.add_to(plan, own)
            needed += charge - discharge
        limits["hyperscaler_power_value"] = needed == cp.sum(power)
        return plan

    def add_rules(self, plan: Plan, own: Parameters, price: Parameters) -> None:
        if hasattr(own, "clean_share"):
            certificates.buy(plan, own, price)

    def built_in_links(self, own: Parameters, plan: Schedule) -> Limits:
        limits = self._workload.links(own, plan) | self._storage.links(own, plan)
        if hasattr(own, "firm_leases"):
            limits["firm_leases"] = unchanging(plan.leases, own.cycle)
        return limits | certificates.links(own, plan)

    def linked_periods(self, block: Block) -> int:
        firm = block.cycle if self._signs_firmly(block) else 0
        parts = self._workload.span(block), self._storage.span(block)
        return max(firm, *parts, certificates.span(block, self.row))

    def _signs_firmly(self, block: Block) -> bool:
        return bool(block.policy.firm_leases and self.leases.size and block.cycle > 1)

    def find_rows(self, roster: Roster) -> int:
        bus = super().find_rows(roster)
        self._workload, self._storage = Workload(roster, self.row), Storage(roster, self.column)
        self.batches = self._workload.batches
        self.leases = np.flatnonzero(roster.lease_owner == self.row)
        batch_of_lease = self.batches.searchsorted(roster.lease_batch[self.leases])
        self.for_batch = summing(batch_of_lease, self.batches.size)
        return bus

    def other_trades(self, listing: Listing) -> dict[str, Trade]:
        cells = listing.layout.cells("leased_in", self.leases)
        leases = {"leases": Trade(listing.leases[self.leases], BUYS, cells)}
        return leases | certificates.trade(listing, listing.holder == self.row, BUYS)

    def figures(self, block: Block) -> Figures:
        rates = block.emission_rate[:, self.roster.may_contract[:, self.column]]
        own = super().figures(block)
        own["emission_cost"] = block.emission_weight[:, [self.row]] * rates
        if self._signs_firmly(block):
            own["firm_leases"] = np.ones(len(block))
        parts = self._workload.figures(block) | self._storage.figures(block)
        return own | parts | certificates.rule_figures(block, self.row)

    def running_figures(self, block: Block) -> Figures:
        return self._storage.running_figures(block) | {"emission_cost": np.zeros((len(block), 1))}

    def quote(self, listing: Listing, seat: Seat, prices: Floats, disclosed: Floats) -> Figures:
        leases = seat.trades["leases"].markets
        carbon = disclosed[..., leases]
        leasing = {"lease": prices[..., leases] - carbon, "disclosed": carbon}
        contract = super().quote(listing, seat, prices, disclosed)
        return contract | leasing | certificates.quote(seat, prices)

    def rows(self) -> dict[str, Indices | int]:
        return super().rows() | self._workload.rows() | self._storage.rows()

    def item_names(self, limit: str, rows: Indices) -> list[str]:
        if limit in ("batch_value", "deadline_rent"):
            return [self.roster.batches[row] for row in rows]
        return [self.roster.batteries[row] if limit in LIMIT_WORDS else "" for row in rows]

    def plan_shape(self, block: Block) -> Hashable:
        work, lease_batch = self._workload, self.for_batch.tocsc().indices
        return tuple(
            x.tobytes() for x in (work.waits, work.drops, lease_batch, self._storage.is_new)
        )
