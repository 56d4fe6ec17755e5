"""A hyperscaler's batches of work, which may wait or be dropped, as a part of its plan.

    served = load − dropped − (backlog − last backlog)        within each cycle, wrapping round
    0 ≤ backlog ≤ the work accepted in the last max_delay periods,   0 ≤ dropped ≤ load

Each MWh dropped costs the batch's value.
"""

import cvxpy as cp
import numpy as np
from scipy import sparse

from reshuffle.agents.cycles import earlier
from reshuffle.agents.plan import Figures, Limits, Parameters, Plan, Schedule
from reshuffle.market.arrays import Indices
from reshuffle.market.model.period import Block
from reshuffle.market.model.roster import Roster


class Workload:
    def __init__(self, roster: Roster, owner: int) -> None:
        self.batches = np.flatnonzero(roster.batch_owner == owner)
        self.delays = roster.max_delay[self.batches]
        self.waits = self.delays > 0
        self.drops = roster.may_drop[self.batches]

    def add_to(self, plan: Plan, own: Parameters) -> cp.Expression:
        """Add waiting and dropping to a plan. Returns the MW of each batch to serve now."""
        to_serve, identity = own.batch_load, sparse.eye_array(self.batches.size, format="csc")
        if self.drops.any():
            dropped = plan.extras["dropped"] = cp.Variable(self.drops.sum())
            to_serve -= identity[:, self.drops] @ dropped
            plan.surplus -= own.drop_cost @ dropped
            plan.limits["dropping"] = (
                cp.hstack([dropped, own.batch_load[self.drops] - dropped]) >= 0
            )
        if self.waits.any():
            backlog, put_off = cp.Variable(self.waits.sum()), cp.Variable(self.waits.sum())
            to_serve -= identity[:, self.waits] @ put_off
            plan.extras |= {"backlog": backlog, "put_off": put_off}
            plan.limits["_no_work_in_advance"] = backlog >= 0
        return to_serve

    def links(self, own: Parameters, plan: Schedule) -> Limits:
        if not self.waits.any() or not {"backlog", "put_off"} <= plan.extras.keys():
            return {}
        backlog, accepted = plan.extras["backlog"], cp.Constant(own.batch_load)
        if "dropped" in plan.extras:
            accepted -= plan.extras["dropped"] @ np.eye(self.batches.size)[self.drops]
        may_wait = [
            sum(earlier(own, steps) for steps in range(self.delays[batch])) @ accepted[:, batch]
            for batch in np.flatnonzero(self.waits)
        ]
        return {
            "_carried_over": backlog - earlier(own) @ backlog == plan.extras["put_off"],
            "deadline_rent": backlog <= cp.vstack(may_wait).T,
        }

    def span(self, block: Block) -> int:
        return block.cycle if self.waits.any() else 0

    def figures(self, block: Block) -> Figures:
        own = {"batch_load": block.batch_load[:, self.batches]}
        if self.drops.any():
            own["drop_cost"] = block.drop_cost[:, self.batches[self.drops]]
        return own

    def rows(self) -> dict[str, Indices | int]:
        waiting = self.batches[self.waits]
        return {
            "batch_value": self.batches,
            "local": self.batches,
            "dropped": self.batches[self.drops],
            "backlog": waiting,
            "deadline_rent": waiting,
        }
