"""A regulator auctions one good, such as permits, to the agents that use it.

    maximise    π·s
    subject to  Σ s ≤ supply                          in each period,
    or          Σ weight · Σ s ≤ the whole supply     for a good with one price for the horizon

s is what it offers each user. An offer may be negative, since a user may supply the good.
"""

from typing import ClassVar

import cvxpy as cp

from reshuffle.agents.plan import Figures, Limits, Parameters, Plan, Schedule
from reshuffle.agents.rules.rule import Rule
from reshuffle.agents.seat import Seat, sells
from reshuffle.agents.trader import Trader
from reshuffle.market.kinds import GOODS
from reshuffle.market.model.period import Block


class Supply(Rule):
    """A supply for the whole horizon may be used in any of its periods."""

    def figures(self, agent: Trader, seat: Seat, block: Block) -> Figures:
        name = "mean_supply" if self.span(agent, block) else "supply"
        return {name: block.supply[:, agent.rows("goods")[0]]}

    def links(self, agent: Trader, own: Parameters, plan: Schedule) -> Limits:
        excess = cp.sum(plan.extras["offers"], axis=1) - own.mean_supply
        return {"good_rent": own.weight @ excess <= 0}

    def span(self, agent: Trader, block: Block) -> int:
        good = list(block.roster.goods.values())[agent.rows("goods")[0]]
        return block.horizon if good.per == "horizon" and block.horizon > 1 else 0


class Regulator(Trader):
    about = "A regulator auctions a fixed supply of a good, and gives it away if some is left over."
    TRADES: ClassVar = {"offers": sells(GOODS)}
    RULES = (Supply(),)

    def plan(self, own: Parameters, price: Parameters) -> Plan:
        s = cp.Variable(price.good.size)
        limits = {"good_rent": cp.sum(s) <= own.supply} if hasattr(own, "supply") else {}
        return Plan(price.good @ s, power=cp.Variable(0), limits=limits, extras={"offers": s})
