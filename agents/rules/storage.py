"""The batteries that one agent runs.

    level = last level + efficiency·charge − discharge        within each cycle, wrapping round
    0 ≤ charge, discharge ≤ size,   0 ≤ level ≤ hours·size

A new battery's size is chosen too, once for all periods, and paid for by the hour.
"""

import cvxpy as cp
import numpy as np

from reshuffle.agents.plan import Figures, Limits, Parameters, Plan, Schedule
from reshuffle.agents.rules.cycles import earlier, unchanging
from reshuffle.agents.rules.rule import Rule
from reshuffle.agents.seat import Seat
from reshuffle.agents.trader import Trader
from reshuffle.market.model.period import Block

LIMIT_WORDS = {
    "charge_rent": "Charging power",
    "discharge_rent": "Discharging power",
    "level_rent": "Room in the battery",
}


def run_batteries(agent: Trader, plan: Plan, own: Parameters) -> tuple[cp.Expression, ...]:
    """Add an agent's batteries to its plan. Returns the MW that they take in and give out."""
    is_new = agent.among("batteries", "new batteries")
    charge, discharge, level = (cp.Variable(is_new.size) for _ in range(3))
    size, holds = own.battery_size, own.battery_holds
    if is_new.any():
        built = plan.extras["battery_built"] = cp.Variable(is_new.sum())
        spread = np.eye(is_new.size)[:, is_new] @ built
        size, holds = size + spread, holds + cp.multiply(own.battery_hours, spread)
        plan.surplus -= own.battery_build_cost @ built
        plan.limits["battery_size"] = cp.hstack([built, own.battery_largest - built]) >= 0
    plan.extras |= {"charge": charge, "discharge": discharge, "level": level}
    plan.limits |= {
        "charge_rent": charge <= size,
        "discharge_rent": discharge <= size,
        "level_rent": level <= holds,
        "_battery_signs": cp.hstack([charge, discharge, level]) >= 0,
    }
    return cp.sum(charge), cp.sum(discharge)


class Storage(Rule):
    """What a battery holds carries over from one period to the next."""

    def figures(self, agent: Trader, seat: Seat, block: Block) -> Figures:
        batteries, new = agent.rows("batteries"), agent.rows("new batteries")
        if not batteries.size:
            return {}
        hours = block.battery_hours[:, batteries]
        standing = block.battery_power[:, batteries] * ~agent.among("batteries", "new batteries")
        own = {"battery_size": standing, "battery_holds": hours * standing, "battery_hours": hours}
        own["efficiency"] = block.efficiency[:, batteries]
        if new.size:
            own["battery_largest"] = block.battery_power[:, new]
            own["battery_build_cost"] = block.battery_build_cost[:, new]
        return own

    def links(self, agent: Trader, own: Parameters, plan: Schedule) -> Limits:
        if not (hasattr(own, "efficiency") and {"charge", "discharge", "level"} <= {*plan.extras}):
            return {}
        level = plan.extras["level"]
        gained = cp.multiply(own.efficiency, plan.extras["charge"]) - plan.extras["discharge"]
        limits = {"stored_value": level - earlier(own) @ level - gained == 0}
        if "battery_built" in plan.extras and own.weight.size > 1:
            limits["_one_battery_size"] = unchanging(plan.extras["battery_built"], own.weight.size)
        return limits

    def span(self, agent: Trader, block: Block) -> int:
        if agent.rows("new batteries").size:
            return block.horizon
        return block.cycle if agent.rows("batteries").size else 0
