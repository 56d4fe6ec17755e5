"""Choices that an agent makes once for several periods."""

import numpy as np

from reshuffle.agents.plan import Figures, Limits, Parameters, Schedule
from reshuffle.agents.rules.cycles import unchanging
from reshuffle.agents.rules.rule import Rule
from reshuffle.agents.seat import Seat
from reshuffle.agents.trader import Trader
from reshuffle.market.model.period import Block


class OneSize(Rule):
    """A new plant has the same size in all periods."""

    def links(self, agent: Trader, own: Parameters, plan: Schedule) -> Limits:
        if "plant_built" not in plan.extras:
            return {}
        return {"_one_size": unchanging(plan.extras["plant_built"], own.weight.size)}

    def span(self, agent: Trader, block: Block) -> int:
        return block.horizon if agent.rows("new plants").size and block.horizon > 1 else 0


class FirmLeases(Rule):
    """Under firm leases, a hyperscaler signs for the same MW in every period of a cycle."""

    def figures(self, agent: Trader, seat: Seat, block: Block) -> Figures:
        return {"firm_leases": np.ones(len(block))} if self.span(agent, block) else {}

    def links(self, agent: Trader, own: Parameters, plan: Schedule) -> Limits:
        if not hasattr(own, "firm_leases"):
            return {}
        return {"firm_leases": unchanging(plan.leases, own.cycle)}

    def span(self, agent: Trader, block: Block) -> int:
        applies = block.policy.firm_leases and agent.rows("leases in").size and block.cycle > 1
        return block.cycle if applies else 0
