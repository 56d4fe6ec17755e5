"""Certificates z, which are traded apart from power at the price κ.

    a clean plant:      earns κ·z,  with  Σ z ≤ its output
    a hyperscaler:      pays κ·z,   with  Σ weight·(P − z) ≤ (1 − x) · Σ weight·L   (annual)
                                    and also  z ≤ P in every period                 (hourly)

P is the hyperscaler's purchases of power, and L its work: P less what its batteries take in, net.
So wasting clean power in a battery does not help. Without one, the rule is Σ z ≥ x · Σ P.

Monthly matching has the annual limit in each calendar month. Emissions matching multiplies each
of P, L and z by the published marginal rate at its own bus. Under standard supply, a plant that is
not new sells each hyperscaler at most that hyperscaler's share of its output.
"""

from typing import ClassVar

import cvxpy as cp
import numpy as np

from reshuffle.agents.plan import Figures, Limits, Parameters, Plan, Schedule
from reshuffle.agents.rules.rule import Rule
from reshuffle.agents.seat import Seat, buys, sells
from reshuffle.agents.trader import Trader
from reshuffle.market.arrays import summing
from reshuffle.market.kinds import CERTIFICATES, at
from reshuffle.market.model.period import Block


class SellsCertificates(Rule):
    TRADES: ClassVar = {"certificates": sells(CERTIFICATES)}

    def figures(self, agent: Trader, seat: Seat, block: Block) -> Figures:
        if "certificates" not in seat.trades:
            return {}
        (plant,), buyers = agent.rows("plants"), seat.trades["certificates"].cells[1]
        own = {"clean": block.clean[:, plant].astype(float)}
        if block.policy.standard_supply and not agent.rows("new plants").size:
            own["ration"] = own["clean"][:, None] * block.load_share[:, buyers]
        return own

    def add_to(self, plan: Plan, own: Parameters, price: Parameters) -> None:
        if hasattr(price, "certificate"):
            z = plan.extras["certificates"] = cp.Variable(price.certificate.size)
            plan.surplus += price.certificate @ z
            plan.limits["certificate_rent"] = cp.sum(z) <= own.clean * cp.sum(plan.power)
            plan.limits["_certificate_signs"] = z >= 0
            if hasattr(own, "ration"):
                plan.limits["standard_supply"] = z <= own.ration * cp.sum(plan.power)


class Matching(Rule):
    TRADES: ClassVar = {"certificates": buys(CERTIFICATES)}

    def figures(self, agent: Trader, seat: Seat, block: Block) -> Figures:
        """The share to match. Each of the others is there only under a rule that needs it."""
        rule, (row,) = block.matching, agent.rows("hyperscaler")
        found = {"clean_share": rule.share, "hourly": rule.hourly, "every_hour": rule.every_hour}
        if agent.rows("batteries").size:
            found["losses_share"] = block.losses_share
        own = {name: np.full(len(block), float(x[row])) for name, x in found.items() if x[row]}
        if rule.name[row] == "monthly":
            own["month"] = block.month.astype(float)
        if rule.name[row] == "emissions":
            own["purchase_factor"] = block.purchase_factor[:, row]
            if trade := seat.trades.get("certificates"):
                own["certificate_factor"] = at(block.certificate_factor, trade.cells)
        return own

    def add_to(self, plan: Plan, own: Parameters, price: Parameters) -> None:
        if not hasattr(own, "clean_share"):
            return
        matched = plan.extras["matched"] = cp.Variable()
        purchases = plan.extras["purchases"] = cp.Variable()
        bought: cp.Expression | float = 0.0
        if hasattr(price, "certificate"):
            z = plan.extras["certificates"] = cp.Variable(price.certificate.size)
            plan.surplus -= price.certificate @ z
            plan.limits["_certificate_signs"] = z >= 0
            bought = own.certificate_factor @ z if hasattr(own, "purchase_factor") else cp.sum(z)
        totals = cp.hstack([matched - bought, purchases - cp.sum(plan.power)])
        plan.limits["_matching_totals"] = totals == 0
        if hasattr(own, "every_hour"):  # together, the two rules leave no choice
            plan.limits["hourly_rent"] = matched == purchases
        elif hasattr(own, "hourly"):
            plan.limits["hourly_rent"] = matched <= purchases

    def links(self, agent: Trader, own: Parameters, plan: Schedule) -> Limits:
        if not hasattr(own, "clean_share") or hasattr(own, "every_hour"):
            return {}
        needed = cp.multiply(own.clean_share, plan.extras["purchases"])
        if hasattr(own, "losses_share") and {"charge", "discharge"} <= {*plan.extras}:
            lost = cp.sum(plan.extras["charge"] - plan.extras["discharge"], axis=1)
            needed += cp.multiply(own.losses_share, lost)
        if hasattr(own, "purchase_factor"):
            needed = cp.multiply(own.purchase_factor, needed)
        shortfall = needed - plan.extras["matched"]
        if not hasattr(own, "month"):
            return {"matching_rent": own.weight @ shortfall <= 0}
        # Each period owes its shortfall to its month, which gives it that month's shadow price.
        owed, (months, month) = cp.Variable(own.month.size), np.unique(own.month, False, True)
        by_month = summing(month, months.size) @ cp.multiply(own.weight, owed)
        return {"matching_rent": shortfall == owed, "_months": by_month <= 0}

    def span(self, agent: Trader, block: Block) -> int:
        rule, (row,) = block.matching, agent.rows("hyperscaler")
        return block.horizon if rule.share[row] and not rule.every_hour[row] else 0
