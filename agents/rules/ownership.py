"""A plant whose owner uses its market power acts as if each MW cost the firm's markup more."""

from typing import ClassVar

import cvxpy as cp

from reshuffle.agents.plan import Parameters, Plan
from reshuffle.agents.rules.rule import Rule
from reshuffle.agents.seat import OWNED, TOTAL, buys
from reshuffle.market.kinds import FIRMS


class Owned(Rule):
    TRADES: ClassVar = {OWNED: buys(FIRMS, at="markup")}

    def add_to(self, plan: Plan, own: Parameters, price: Parameters) -> None:
        if hasattr(price, "markup"):
            output = plan.extras[OWNED] = cp.Variable(1)
            plan.limits[OWNED] = output == plan.extras[TOTAL]
            plan.surplus -= price.markup @ output
