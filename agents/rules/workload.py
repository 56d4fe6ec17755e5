"""A hyperscaler's batches of work, which may wait or be dropped.

    served = load − dropped − (backlog − last backlog)        within each cycle, wrapping round
    0 ≤ backlog ≤ the work accepted in the last max_delay periods,   0 ≤ dropped ≤ load

Each MWh dropped costs the batch's value.
"""

import cvxpy as cp
import numpy as np
from scipy import sparse

from reshuffle.agents.plan import Figures, Limits, Parameters, Plan, Schedule
from reshuffle.agents.rules.cycles import earlier
from reshuffle.agents.rules.rule import Rule
from reshuffle.agents.seat import Seat
from reshuffle.agents.trader import Trader
from reshuffle.market.model.period import Block


def work_to_serve(agent: Trader, plan: Plan, own: Parameters) -> cp.Expression:
    """Add waiting and dropping to a plan. Returns the MW of each batch to serve now."""
    waits, drops = (agent.among("batches", f"{x} batches") for x in ("waiting", "droppable"))
    to_serve, identity = own.batch_load, sparse.eye_array(waits.size, format="csc")
    if drops.any():
        dropped = plan.extras["dropped"] = cp.Variable(drops.sum())
        to_serve -= identity[:, drops] @ dropped
        plan.surplus -= own.drop_cost @ dropped
        plan.limits["dropping"] = cp.hstack([dropped, own.batch_load[drops] - dropped]) >= 0
    if waits.any():
        backlog, put_off = cp.Variable(waits.sum()), cp.Variable(waits.sum())
        to_serve -= identity[:, waits] @ put_off
        plan.extras |= {"backlog": backlog, "put_off": put_off}
        plan.limits["_no_work_in_advance"] = backlog >= 0
    return to_serve


class Workload(Rule):
    """Work that is put off carries over to the next period, until its deadline."""

    def figures(self, agent: Trader, seat: Seat, block: Block) -> Figures:
        own = {"batch_load": block.batch_load[:, agent.rows("batches")]}
        if (droppable := agent.rows("droppable batches")).size:
            own["drop_cost"] = block.drop_cost[:, droppable]
        return own

    def links(self, agent: Trader, own: Parameters, plan: Schedule) -> Limits:
        delays = agent.roster.max_delay[agent.rows("batches")]
        if not (delays.any() and {"backlog", "put_off"} <= {*plan.extras}):
            return {}
        backlog, accepted = plan.extras["backlog"], cp.Constant(own.batch_load)
        if "dropped" in plan.extras:
            drops = agent.among("batches", "droppable batches")
            accepted -= plan.extras["dropped"] @ np.eye(delays.size)[drops]
        may_wait = [
            sum(earlier(own, steps) for steps in range(delays[batch])) @ accepted[:, batch]
            for batch in np.flatnonzero(delays)
        ]
        return {
            "_carried_over": backlog - earlier(own) @ backlog == plan.extras["put_off"],
            "deadline_rent": backlog <= cp.vstack(may_wait).T,
        }

    def span(self, agent: Trader, block: Block) -> int:
        return block.cycle if agent.rows("waiting batches").size else 0
