"""The paper's market as one QP over every bilateral contract, the way one would write it down.

It shares no formulation with the central reference, which pools contracts and uses bus angles, so
it gives a second opinion.
"""

import cvxpy as cp
import numpy as np

from reshuffle.market.arrays import Floats, Indices
from reshuffle.market.model.period import Period


def bilateral_optimum(period: Period, fees: Floats | None = None) -> tuple[float, Floats]:
    """The least social cost ex post, and the contracts that reach it. ``fees`` are by contract."""
    roster, network = period.roster, period.roster.network

    def by(group: Indices, groups: int) -> Floats:
        return np.equal.outer(np.arange(groups), group).astype(float)

    sold = cp.Variable(roster.may_contract.shape)
    output, bought = cp.Variable(len(roster.generators)), cp.Variable(len(roster.buyers))
    lease = cp.Variable(roster.lease_mdc.size)
    demand, buses = bought[roster.consumer_columns], len(network.buses)
    withdrawal = (
        by(roster.buyer_bus, buses) @ bought
        - by(roster.seller_bus[roster.plant_rows], buses) @ output
    )
    flow = network.ptdf[network.rated] @ withdrawal + network.loop_flow[network.rated]
    mdc_load = by(roster.lease_mdc, len(roster.mdcs)) @ lease
    local = period.batch_load - by(roster.lease_batch, len(roster.batches)) @ lease
    capped = np.isfinite(period.max_load)
    limits = [
        sold >= period.floors,
        sold[~roster.may_contract] == 0,
        output == cp.sum(sold, axis=1),
        bought == cp.sum(sold, axis=0),
        output >= period.min_output,
        output <= period.capacity,
        demand >= period.min_load,
        demand[capped] <= period.max_load[capped],
        flow <= period.line_limit[network.rated],
        flow >= -period.reverse_limit[network.rated],
        cp.hstack([lease, local]) >= 0,
        mdc_load <= period.mdc_capacity,
        bought[roster.mdc_columns] <= mdc_load,
        bought[roster.mdc_columns] >= mdc_load - period.curtailed,
        bought[roster.hyperscaler_columns]
        == by(roster.batch_owner, len(roster.hyperscalers)) @ local,
    ]
    cost = period.taxed_c0 @ output + period.c1 / 2 @ cp.square(output)
    cost += (
        period.step_rise @ cp.pos(output[roster.step_generator] - period.step_start)
        if period.step_rise.size
        else 0
    )
    cost -= period.b0 @ demand - period.b1 / 2 @ cp.square(demand)
    cost += period.emission_rate @ sold[:, roster.hyperscaler_columns] @ period.emission_weight
    cost += 0 if fees is None else cp.sum(cp.multiply(fees, sold))
    problem = cp.Problem(cp.Minimize(cost), [limit for limit in limits if limit.size])
    return problem.solve(solver=cp.CLARABEL) + period.fixed_cost.sum(), sold.value
