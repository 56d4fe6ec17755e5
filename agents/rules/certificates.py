"""Certificates z, which are traded apart from power at the price κ.

    a clean plant:      earns κ·z,  with  Σ z ≤ its output
    a hyperscaler:      pays κ·z,   with  Σ weight·(P − z) ≤ (1 − x) · Σ weight·L   (annual)
                                    and also  z ≤ P in every period                 (hourly)

P is the hyperscaler's purchases of power, and L its work: P less what its batteries take in, net.
So wasting clean power in a battery does not help. Without one, the rule is Σ z ≥ x · Σ P.
"""

from typing import ClassVar

import cvxpy as cp
import numpy as np

from reshuffle.agents.plan import Figures, Limits, Parameters, Plan, Schedule
from reshuffle.agents.rules.rule import Rule
from reshuffle.agents.seat import Seat, buys, sells
from reshuffle.agents.trader import Trader
from reshuffle.market.kinds import CERTIFICATES
from reshuffle.market.model.period import Block


class SellsCertificates(Rule):
    TRADES: ClassVar = {"certificates": sells(CERTIFICATES)}

    def figures(self, agent: Trader, seat: Seat, block: Block) -> Figures:
        if "certificates" not in seat.trades:
            return {}
        return {"clean": block.clean[:, agent.rows("plants")[0]].astype(float)}

    def add_to(self, plan: Plan, own: Parameters, price: Parameters) -> None:
        if hasattr(price, "certificate"):
            z = plan.extras["certificates"] = cp.Variable(price.certificate.size)
            plan.surplus += price.certificate @ z
            plan.limits["certificate_rent"] = cp.sum(z) <= own.clean * cp.sum(plan.power)
            plan.limits["_certificate_signs"] = z >= 0


class Matching(Rule):
    TRADES: ClassVar = {"certificates": buys(CERTIFICATES)}

    def figures(self, agent: Trader, seat: Seat, block: Block) -> Figures:
        """The share to match. ``hourly`` and ``every_hour`` are there only if they hold."""
        rule, (row,) = block.matching, agent.rows("hyperscaler")
        found = {"clean_share": rule.share, "hourly": rule.hourly, "every_hour": rule.every_hour}
        if agent.rows("batteries").size:
            found["losses_share"] = block.losses_share
        return {name: np.full(len(block), float(x[row])) for name, x in found.items() if x[row]}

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
            bought = cp.sum(z)
        totals = cp.hstack([matched - bought, purchases - cp.sum(plan.power)])
        plan.limits["_matching_totals"] = totals == 0
        if hasattr(own, "every_hour"):  # together, the two rules leave no choice
            plan.limits["hourly_rent"] = matched == purchases
        elif hasattr(own, "hourly"):
            plan.limits["hourly_rent"] = matched <= purchases

    def links(self, agent: Trader, own: Parameters, plan: Schedule) -> Limits:
        if not hasattr(own, "clean_share") or hasattr(own, "every_hour"):
            return {}
        shortfall = cp.multiply(own.clean_share, plan.extras["purchases"]) - plan.extras["matched"]
        if hasattr(own, "losses_share") and {"charge", "discharge"} <= {*plan.extras}:
            lost = cp.sum(plan.extras["charge"] - plan.extras["discharge"], axis=1)
            shortfall += cp.multiply(own.losses_share, lost)
        return {"matching_rent": own.weight @ shortfall <= 0}

    def span(self, agent: Trader, block: Block) -> int:
        rule, (row,) = block.matching, agent.rows("hyperscaler")
        return block.horizon if rule.share[row] and not rule.every_hour[row] else 0
