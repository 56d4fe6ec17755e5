"""A merchant battery buys from generators when power is cheap, and sells to consumers when dear.

    maximise    θ·g − (ω at the buyer − ω at home)·g − θ·p
    subject to  charge = Σ p,  discharge = Σ g,  p, g ≥ 0,  and the limits of a battery

What it buys goes on its own books. It sells to no datacenter, so it cannot launder power.
"""

from typing import ClassVar

import cvxpy as cp

from reshuffle.agents.plan import Parameters, Plan
from reshuffle.agents.rules.carbon import Carbon
from reshuffle.agents.rules.storage import LIMIT_WORDS, Storage, run_batteries
from reshuffle.agents.seat import buys, sells
from reshuffle.agents.trader import Buyer
from reshuffle.market.kinds import CONTRACTS


class MerchantBattery(Buyer):
    kind = "battery"
    about = "A merchant battery buys power when it is cheap, and sells it to consumers when dear."
    limit_words: ClassVar = LIMIT_WORDS
    TRADES: ClassVar = {"power": buys(CONTRACTS), "sales": sells(CONTRACTS, at="sale")}
    RULES = Storage(), Carbon("sales")

    def plan(self, own: Parameters, price: Parameters) -> Plan:
        p = cp.Variable(price.contract.size)  # MW from each generator
        g = cp.Variable(price.sale.size)  # MW to each consumer
        profit = price.sale @ g - price.wheeling @ g - price.contract @ p
        plan = Plan(profit, power=p, limits={"_signs": cp.hstack([p, g]) >= 0}, extras={"sales": g})
        charge, discharge = run_batteries(self, plan, own)
        plan.limits["charge_value"] = charge == cp.sum(p)
        plan.limits["discharge_value"] = cp.sum(g) == discharge
        return plan
