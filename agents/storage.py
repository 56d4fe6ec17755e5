"""The batteries that one agent runs, as a part of its plan.

    level = last level + efficiency·charge − discharge        within each cycle, wrapping round
    0 ≤ charge, discharge ≤ size,   0 ≤ level ≤ hours·size

A new battery's size is chosen too, once for all periods, and paid for by the hour.
"""

import cvxpy as cp
import numpy as np

from reshuffle.agents.cycles import earlier, unchanging
from reshuffle.agents.plan import Figures, Limits, Parameters, Plan, Schedule
from reshuffle.market.arrays import Indices
from reshuffle.market.model.period import Block
from reshuffle.market.model.roster import Roster

LIMIT_WORDS = {
    "charge_rent": "Charging power",
    "discharge_rent": "Discharging power",
    "level_rent": "Room in the battery",
}


class Storage:
    def __init__(self, roster: Roster, column: int) -> None:
        self.batteries = np.flatnonzero(roster.battery_buyer == column)
        self.is_new = np.isin(self.batteries, roster.new_batteries)

    def add_to(self, plan: Plan, own: Parameters) -> tuple[cp.Expression, cp.Expression]:
        """Add the batteries to a plan. Returns the MW that they take in, and that they give."""
        charge, discharge, level = (cp.Variable(self.batteries.size) for _ in range(3))
        size, holds = own.battery_size, own.battery_holds
        if self.is_new.any():
            built = plan.extras["battery_built"] = cp.Variable(self.is_new.sum())
            spread = np.eye(self.is_new.size)[:, self.is_new] @ built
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

    def links(self, own: Parameters, plan: Schedule) -> Limits:
        if not self.batteries.size or not {"charge", "discharge", "level"} <= plan.extras.keys():
            return {}
        level = plan.extras["level"]
        gained = cp.multiply(own.efficiency, plan.extras["charge"]) - plan.extras["discharge"]
        limits = {"stored_value": level - earlier(own) @ level - gained == 0}
        if "battery_built" in plan.extras and own.weight.size > 1:
            limits["_one_battery_size"] = unchanging(plan.extras["battery_built"], own.weight.size)
        return limits

    def span(self, block: Block) -> int:
        if not self.batteries.size:
            return 0
        return block.horizon if self.is_new.any() else block.cycle

    def figures(self, block: Block) -> Figures:
        if not self.batteries.size:
            return {}
        power = block.battery_power[:, self.batteries]
        hours = block.battery_hours[:, self.batteries]
        standing = power * ~self.is_new
        own = {"battery_size": standing, "battery_holds": hours * standing, "battery_hours": hours}
        own["efficiency"] = block.efficiency[:, self.batteries]
        if self.is_new.any():
            own["battery_largest"] = power[:, self.is_new]
            own["battery_build_cost"] = block.battery_build_cost[:, self.batteries[self.is_new]]
        return own

    def running_figures(self, block: Block) -> Figures:
        return {"battery_build_cost": np.zeros((len(block), self.is_new.sum()))}

    def rows(self) -> dict[str, Indices | int]:
        names = "charge", "discharge", "level", "stored_value", *LIMIT_WORDS
        return {
            **dict.fromkeys(names, self.batteries),
            "battery_built": self.batteries[self.is_new],
        }
