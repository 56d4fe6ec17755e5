"""How far some totals over all periods can fall and rise among the equilibria.

Each function gives an array shaped (2, totals), with the falls first. A bill is in dollars, and
varies with the prices while its quantities stay.
"""

import numpy as np
from scipy import sparse

from reshuffle.market.arrays import Floats, Indices, Mask, summing
from reshuffle.market.model.prices import NOISE_MW
from reshuffle.runs.ties.optimum import Optimum


def bill_reach(optimum: Optimum, groups: Mask) -> Floats:
    """The net bills of some groups of agents, in all markets.

    ``groups`` has a row for each, which picks among the generators, the buyers and last the grid.
    """
    return _reach(optimum, groups, optimum.programme.clearing_rows())


def certificate_reach(optimum: Optimum) -> Floats:
    """Each hyperscaler's bill for certificates."""
    programme, roster = optimum.programme, optimum.block.roster
    agents = np.eye(len(roster.generators) + len(roster.buyers) + 1, dtype=bool)
    hyperscalers = agents[len(roster.generators) :][roster.hyperscaler_columns]
    rows = programme.clearing_rows()[:, programme.listing.certificates]
    return _reach(optimum, hyperscalers, rows)


def lease_reach(optimum: Optimum) -> Floats:
    """The MWh of work that each hyperscaler leases out."""
    block, optima = optimum.block, optimum.quantities
    by_owner = summing(block.roster.lease_owner, len(block.roster.hyperscalers))
    mwh = sparse.kron(block.weight[None], by_owner, "csr") @ optimum.quantity("leased_in")
    return optima.ranges(mwh) - optima.values(mwh)


def _reach(optimum: Optimum, groups: Mask, market_rows: Indices) -> Floats:
    stack, qp = optimum.programme.stack, optimum.programme.qp
    agent = np.array([-1 if each.account is None else each.account for each in stack.statements])
    hours = (stack.weight / stack.hours)[stack.column_period]
    mwh = hours * np.where(np.abs(optimum.x) > NOISE_MW, optimum.x, 0)
    bought = (qp.A @ (groups[:, agent[stack.column_statement]] * mwh).T).T
    bought *= np.isin(np.arange(qp.b.size), market_rows) & (np.abs(bought) > NOISE_MW * hours.max())
    bills = sparse.csr_array(bought)
    return optimum.prices.ranges(bills) - optimum.prices.values(bills)
