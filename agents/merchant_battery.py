"""A merchant battery buys from generators when power is cheap, and sells to consumers when dear.

    maximise    θ·g − (ω at the buyer − ω at home)·g − θ·p
    subject to  charge = Σ p,  discharge = Σ g,  p, g ≥ 0,  and the limits of a battery

What it buys goes on its own books. It sells to no datacenter, so it cannot launder power.
"""

from typing import ClassVar

import cvxpy as cp

from reshuffle.agents.plan import Figures, Limits, Parameters, Plan, Schedule
from reshuffle.agents.seat import Seat, Trade
from reshuffle.agents.storage import LIMIT_WORDS, Storage
from reshuffle.agents.trader import Buyer, power_sales, wheeling_quote
from reshuffle.market.arrays import Floats, Indices
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.period import Block
from reshuffle.market.model.roster import Roster


class MerchantBattery(Buyer):
    kind = "battery"
    about = "A merchant battery buys power when it is cheap, and sells it to consumers when dear."
    limit_words: ClassVar = LIMIT_WORDS

    def plan(self, own: Parameters, price: Parameters) -> Plan:
        p = cp.Variable(price.contract.size)  # MW from each generator
        g = cp.Variable(price.sale.size)  # MW to each consumer
        profit = price.sale @ g - price.wheeling @ g - price.contract @ p
        plan = Plan(profit, power=p, limits={"_signs": cp.hstack([p, g]) >= 0}, extras={"sales": g})
        charge, discharge = self._storage.add_to(plan, own)
        plan.limits["charge_value"] = charge == cp.sum(p)
        plan.limits["discharge_value"] = cp.sum(g) == discharge
        return plan

    def built_in_links(self, own: Parameters, plan: Schedule) -> Limits:
        return self._storage.links(own, plan)

    def linked_periods(self, block: Block) -> int:
        return self._storage.span(block)

    def find_rows(self, roster: Roster) -> int:
        bus = super().find_rows(roster)
        self._storage = Storage(roster, self.column)
        return bus

    def other_trades(self, listing: Listing) -> dict[str, Trade]:
        return {"sales": power_sales(listing, self.roster.battery_rows.start + self.row)}

    def figures(self, block: Block) -> Figures:
        return self._storage.figures(block)

    def running_figures(self, block: Block) -> Figures:
        return self._storage.running_figures(block)

    def quote(self, listing: Listing, seat: Seat, prices: Floats, disclosed: Floats) -> Figures:
        sales = seat.trades["sales"]
        return super().quote(listing, seat, prices, disclosed) | {
            "sale": listing.contract_prices(prices, sales.markets),
            "wheeling": wheeling_quote(listing, seat, sales, prices),
        }

    def rows(self) -> dict[str, Indices | int]:
        return super().rows() | self._storage.rows()
