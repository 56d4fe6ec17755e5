"""The baseline for someone who wants only the answer: one sparse QP, with contracts pooled.

Only the hyperscalers care whom they buy from, so only they have contracts. It covers the
benchmark's markets: ex post, on one island, with no forward positions and nothing stored.
"""

import cvxpy as cp
import numpy as np

from reshuffle.market.arrays import summing
from reshuffle.market.model.period import Period


def pooled_cost(period: Period) -> float:
    """The least social cost of one period."""
    roster, network = period.roster, period.roster.network
    buses, clouds = len(network.buses), len(roster.hyperscalers)
    output, bought = cp.Variable(len(roster.generators)), cp.Variable(len(roster.buyers))
    contracts = cp.Variable((output.size, clouds), nonneg=True)
    lease = cp.Variable(roster.lease_mdc.size, nonneg=True)
    angle, flow = cp.Variable(buses), cp.Variable(len(network.lines))

    demand, capped = bought[roster.consumer_columns], np.isfinite(period.max_load)
    mdc_load = summing(roster.lease_mdc, len(roster.mdcs)) @ lease
    local = period.batch_load - summing(roster.lease_batch, len(roster.batches)) @ lease
    made = summing(roster.seller_bus, buses) @ output
    limits = [
        made - summing(roster.buyer_bus, buses) @ bought == network.incidence.T @ flow,
        cp.multiply(1 / network.susceptance, flow - network.shifter_push)
        == network.incidence @ angle,
        angle[0] == 0,
        flow[network.rated] <= period.line_limit[network.rated],
        flow[network.rated] >= -period.reverse_limit[network.rated],
        output >= period.min_output,
        output <= period.capacity,
        demand >= period.min_load,
        demand[capped] <= period.max_load[capped],
        local >= 0,
        mdc_load <= period.mdc_capacity,
        bought[roster.mdc_columns] <= mdc_load,
        bought[roster.mdc_columns] >= cp.pos(mdc_load - period.curtailed),
        bought[roster.hyperscaler_columns] == summing(roster.batch_owner, clouds) @ local,
        bought[roster.hyperscaler_columns] == cp.sum(contracts, axis=0),
        cp.sum(contracts, axis=1) <= cp.multiply(~roster.consumers_only, output),
    ]
    cost = period.taxed_c0 @ output + period.c1 / 2 @ cp.square(output)
    if period.step_rise.size:
        cost += period.step_rise @ cp.pos(output[roster.step_generator] - period.step_start)
    cost -= period.b0 @ demand - period.b1 / 2 @ cp.square(demand)
    cost += period.emission_rate @ contracts @ period.emission_weight
    problem = cp.Problem(cp.Minimize(cost), [limit for limit in limits if limit.size])
    return problem.solve(solver=cp.CLARABEL) + period.fixed_cost.sum()
