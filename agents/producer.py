"""A producer runs one generator and sells its power to any buyers, paying to wheel it there.

    maximise    θ·g − (ω at the buyer − ω at home)·g − c0·G − ½·c1·G²        where G = Σ g
    subject to  g ≥ forward floors,  min_output ≤ G ≤ capacity (λ)

Here c0 includes the carbon price. Each cost step adds to the cost of the output beyond it.
A new plant also chooses one size for all periods. It pays for that size by the hour, and its
capacity is then availability × size.
"""

from typing import ClassVar

import cvxpy as cp
import numpy as np

from reshuffle.agents import certificates
from reshuffle.agents.cycles import unchanging
from reshuffle.agents.plan import Figures, Limits, Parameters, Plan, Schedule
from reshuffle.agents.seat import SELLS, TOTAL, Seat
from reshuffle.agents.trader import Trader, power_sales, wheeling_quote
from reshuffle.market.arrays import Floats, Indices
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.period import Block
from reshuffle.market.model.roster import Roster


class Producer(Trader):
    emission_rate: float | None = None  # kg/MWh, for a producer that the scenario lacks
    about = "A producer runs its plant whenever a buyer pays more than the fuel and delivery cost."
    limit_words: ClassVar = {
        "capacity_rent": "Capacity",
        "min_output_rent": "Least output",
        "certificate_rent": "Certificates, at most its output",
    }
    optional_limits: ClassVar = {"certificate_rent": "clean"}
    by_contract = ("floors",)

    def plan(self, own: Parameters, price: Parameters) -> Plan:
        g = cp.Variable(price.contract.size)  # MW to each buyer
        output = cp.Variable()
        revenue = price.contract @ g - price.wheeling @ g
        cost = own.fixed_cost + own.c0 * output + own.c1 / 2 * cp.square(output)
        extras = {TOTAL: output}
        limits = {
            "_total": output == cp.sum(g),
            "forward_floors": g >= own.floors,
            "capacity_rent": output <= own.capacity,
            "min_output_rent": output >= own.min_output,
        }
        if hasattr(own, "step_start"):
            beyond = cp.Variable(own.step_start.size)
            cost += own.step_rise @ beyond
            limits |= {"step_price": beyond >= output - own.step_start, "_steps": beyond >= 0}
        if hasattr(own, "build_cost"):
            size = extras["plant_built"] = cp.Variable()
            cost += own.build_cost * size
            limits["capacity_rent"] = output <= own.availability * size
            limits["plant_size"] = cp.hstack([size, own.largest - size]) >= 0
        return Plan(surplus=revenue - cost, power=g, limits=limits, extras=extras)

    def add_rules(self, plan: Plan, own: Parameters, price: Parameters) -> None:
        if hasattr(price, "certificate"):
            certificates.sell(plan, own, price)

    def built_in_links(self, own: Parameters, plan: Schedule) -> Limits:
        if "plant_built" not in plan.extras:
            return {}
        return {"_one_size": unchanging(plan.extras["plant_built"], own.weight.size)}

    def linked_periods(self, block: Block) -> int:
        return block.horizon if self.is_new and block.horizon > 1 else 0

    def find_rows(self, roster: Roster) -> int:
        self.row = roster.generators.index(self.name)
        self.steps = np.flatnonzero(roster.step_generator == self.row)
        self.is_new = self.row in roster.new_plants
        return roster.seller_bus[self.row]

    def seat_in(self, listing: Listing) -> Seat:
        trades = {"power": power_sales(listing, self.row)}
        trades |= certificates.trade(listing, listing.issuer == self.row, SELLS)
        return Seat(trades, listing.buses[self.roster.seller_bus[self.row]])

    def figures(self, block: Block) -> Figures:
        row, names = self.row, ["c1", "fixed_cost", "capacity", "min_output"]
        if self.is_new:
            names += ["availability", "largest", "build_cost"]
        own = {name: getattr(block, name)[:, row] for name in names}
        own["c0"] = block.taxed_c0[:, row]
        own["floors"] = block.floors[:, row, self.roster.may_contract[row]]
        if self.steps.size:
            own["step_start"] = block.step_start[:, self.steps]
            own["step_rise"] = block.step_rise[:, self.steps]
        if block.matching.eligible[row].any():
            own["clean"] = block.clean[:, row].astype(float)
        return own

    def running_figures(self, block: Block) -> Figures:
        return {"c0": block.c0[:, self.row], "build_cost": np.zeros(len(block))}

    def quote(self, listing: Listing, seat: Seat, prices: Floats, disclosed: Floats) -> Figures:
        wheeling = {"wheeling": wheeling_quote(listing, seat, seat.trades["power"], prices)}
        contract = super().quote(listing, seat, prices, disclosed)
        return contract | wheeling | certificates.quote(seat, prices)

    def rows(self) -> dict[str, Indices | int]:
        names = [*Producer.limit_words, *(["plant_built"] if self.is_new else [])]
        return {**dict.fromkeys(names, self.row), "step_price": self.steps}

    @property
    def cost_account(self) -> int:
        return self.row
