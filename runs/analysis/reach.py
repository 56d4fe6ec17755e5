"""How far some totals over all periods can fall and rise among the equilibria.

Each function gives an array shaped (2, totals), with the falls first. Bills are in dollars.
"""

import numpy as np
from scipy import sparse

from reshuffle.market.arrays import Floats, Indices, Mask, summing
from reshuffle.market.kinds import CERTIFICATES
from reshuffle.market.model.prices import NOISE_MW
from reshuffle.runs.central.face import Matrix
from reshuffle.runs.central.optimum import Optimum

_NO_PRICE = 1e-7  # $/MWh


def bill_reach(optimum: Optimum, groups: Mask) -> Floats:
    """The net bills of some groups of agents in all markets, as prices vary and quantities stay.

    ``groups`` has a row for each, which picks among all of the roster's agents.
    """
    return _at_other_prices(optimum, _hours(optimum, groups), optimum.programme.clearing_rows())


def certificate_reach(optimum: Optimum) -> Floats:
    """Each hyperscaler's bill for certificates, as both prices and quantities vary."""
    programme, roster = optimum.programme, optimum.block.roster
    hyperscalers = roster.owner("hyperscaler")[:, None] == np.arange(len(roster.agents))
    rows = programme.clearing_rows()[:, programme.listing[CERTIFICATES].numbers]
    hours, prices = (
        _hours(optimum, hyperscalers),
        optimum.z * np.isin(np.arange(optimum.z.size), rows),
    )
    paid = prices @ programme.qp.A
    bills = hours * np.where(np.abs(paid) > _NO_PRICE, paid, 0)
    return _at_other_prices(optimum, hours, rows) + optimum.quantities.reach(Matrix(bills))


def lease_reach(optimum: Optimum) -> Floats:
    """The MWh of work that each hyperscaler leases out."""
    block = optimum.block
    by_owner = summing(block.roster.lease_owner, len(block.roster.hyperscalers))
    mwh = sparse.kron(block.weight[None], by_owner, "csr") @ optimum.quantity("leased_in")
    return optimum.quantities.reach(Matrix(mwh))


def _hours(optimum: Optimum, groups: Mask) -> Floats:
    """By group and column, the hours that the column stands for, or 0 if it is another's."""
    return groups[:, optimum.column_agent] * optimum.column_hours


def _at_other_prices(optimum: Optimum, hours: Floats, market_rows: Indices) -> Floats:
    qp, mw = optimum.programme.qp, optimum.traded
    bought = (qp.A @ (hours * mw).T).T * np.isin(np.arange(qp.b.size), market_rows)
    bought = np.where(np.abs(bought) > NOISE_MW * hours.max(), bought, 0)
    return optimum.prices.reach(Matrix(bought))
