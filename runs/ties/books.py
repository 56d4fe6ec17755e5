"""Whose books the emissions can land on, as figures on the set of equilibria.

The central programme pools indifferent buyers. Here each datacenter's contracts get variables
again, as a transport problem from what the sellers offer to what the datacenters buy.

    chosen      a seller offers what it sells in each pool, so everyone is content
    physical    a seller offers all its output above its forward floors, to any datacenter
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from reshuffle.market.arrays import Floats, Indices, Mask, summing
from reshuffle.market.model.period import KG_PER_TONNE
from reshuffle.market.model.roster import Roster
from reshuffle.runs.central.face import Matrix, picking, widened
from reshuffle.runs.central.optimum import Optimum

_TRACE_MW = 1e-7


def datacenter_groups(roster: Roster) -> dict[tuple[str, str], Indices]:
    """By kind and name, the buyers behind each row of a table of ranges."""
    buyers = np.arange(len(roster.buyers))
    each = {
        (roster.buyer_kinds[number], roster.buyers[number]): buyers[[number]]
        for number in buyers[roster.datacenter_columns]
    }
    return each | {
        ("total", "hyperscalers"): buyers[roster.hyperscaler_columns],
        ("total", "mdcs"): buyers[roster.mdc_columns],
        ("total", "workload"): buyers[roster.datacenter_columns],
    }


def datacenter_members(roster: Roster) -> Floats:
    return membership(list(datacenter_groups(roster).values()), len(roster.buyers))


def membership(groups: list[Indices], buyers: int) -> Floats:
    """Shaped (groups, buyers): 1 where the buyer belongs to the group."""
    return np.array([np.isin(np.arange(buyers), group) for group in groups], dtype=float)


class Sales:
    """The plants' sales as figures, with a row for each period and seller."""

    def __init__(self, optimum: Optimum) -> None:
        self.optimum, self._listing = optimum, optimum.programme.listing
        self.sold, self.bought = optimum.programme.contract_columns()

    def to(self, buyers: slice | Mask = slice(None)) -> Matrix:
        """MW sold to these buyers, who must make up whole pools."""
        listing, roster = self._listing, self._listing.roster
        wanted = np.isin(listing.buyer, np.arange(len(roster.buyers))[buyers])
        return self._totals(self.sold, wanted, listing.seller, len(roster.sellers))

    def purchases(self) -> Matrix:
        """MW bought, with a row for each period and buyer."""
        everyone, buyers = np.ones(self._listing.buyer.size, dtype=bool), self._listing.buyer
        return self._totals(self.bought, everyone, buyers, len(self._listing.roster.buyers))

    def tonnes(self, buyers: slice = slice(None)) -> Matrix:
        """Tonnes an hour on these buyers' books, with a row for each period."""
        return by_period(self.optimum.block.emission_rate / KG_PER_TONNE) @ self.to(buyers)

    def _totals(self, columns: Indices, wanted: Mask, owner: Indices, owners: int) -> Matrix:
        once = np.flatnonzero(wanted)[np.unique(columns[0, wanted], return_index=True)[1]]
        rows = _in_each_period(owner[once], owners, len(columns))
        chosen = picking(columns[:, once], self.optimum.x.size)
        return summing(rows, len(columns) * owners) @ chosen


class Books:
    """A face on which each contract of a datacenter is a variable."""

    def __init__(self, sales: Sales, physical: bool = False) -> None:
        optimum, listing = sales.optimum, sales.optimum.programme.listing
        self._optimum, block, roster = optimum, optimum.block, listing.roster
        periods, size = len(block), optimum.x.size
        datacenters = np.arange(len(roster.buyers))[roster.datacenter_columns]
        contracts = np.flatnonzero(np.isin(listing.buyer, datacenters))
        seller, buyer = listing.seller[contracts], listing.buyer[contracts]
        source = _in_each_period(seller, len(roster.sellers), periods)
        sink = _in_each_period(buyer, len(roster.buyers), periods)
        self._rate, self._account = block.emission_rate.ravel()[source] / KG_PER_TONNE, sink
        if physical:
            supply, demand, kept = sales.to(), sales.purchases(), block.floors.sum(axis=2).ravel()
        else:
            supply = demand = sparse.eye_array(size, format="csr")
            source, sink = sales.sold[:, contracts].ravel(), sales.bought[:, contracts].ravel()
            kept = np.zeros(size)

        face = optimum.quantities
        offered = (supply @ face.point > kept + _TRACE_MW) | face.may_move(supply)
        wanted = (demand @ face.point > _TRACE_MW) | face.may_move(demand)
        usable = offered[source] & wanted[sink]
        self._rate, self._account = self._rate[usable], self._account[usable]
        self._signal = block.signal_rate[:, seller, buyer].ravel()[usable] / KG_PER_TONNE
        mw = optimum.state.sold[:, seller, buyer].ravel()[usable]
        given, sources = _balances(supply, source[usable])
        taken, _ = _balances(demand, sink[usable])
        self._mw = picking(size + np.arange(mw.size), size + mw.size)
        equal, at_most, limit = [taken], [-self._mw], [np.zeros(mw.size)]
        if physical:
            at_most, limit = [*at_most, given], [*limit, -kept[sources]]
        else:
            equal.append(given)
        self.face = face.with_variables(
            mw, sparse.vstack(equal), sparse.vstack(at_most), np.concatenate(limit)
        )

    @cached_property
    def hourly_ranges(self) -> Floats:
        """Tonnes an hour, shaped (2, periods, groups), for each of ``datacenter_groups``."""
        block = self._optimum.block
        figures = self.tonnes(datacenter_members(block.roster))
        return self.face.ranges(figures).reshape(2, len(block), -1)

    @cached_property
    def total_ranges(self) -> Floats:
        """The same over all periods. Linked periods cannot all be at their lowest together."""
        block, groups = self._optimum.block, datacenter_members(self._optimum.block.roster)
        if self._optimum.programme.span == 1:
            return block.weight @ self.hourly_ranges
        over_time = sparse.kron(block.weight[None], sparse.eye_array(len(groups)))
        return self.face.ranges(over_time @ self.tonnes(groups))

    def hold_disclosures(self) -> None:
        """Keep only the equilibria in which each MDC's emissions are what it discloses."""
        optimum, roster, face = self._optimum, self._optimum.block.roster, self.face
        periods, mdcs = optimum.intensity.shape
        lease_mdc = _in_each_period(roster.lease_mdc, mdcs, periods)
        load = summing(lease_mdc, periods * mdcs) @ optimum.quantity("leased_out")
        disclosed = sparse.diags_array(optimum.intensity.ravel() / KG_PER_TONNE) @ load
        each = np.eye(len(roster.buyers))[roster.mdc_columns]
        miss = self._totals(each, self._signal) - widened(disclosed, face.point.size)

        # A disclosure is true only to the tolerance, so first come as near to it as may be.
        now, count = miss @ face.point, miss.shape[0]
        spare = -sparse.eye_array(count)
        within = sparse.block_array([[miss, spare], [-miss, spare]], format="csr")
        loose = face.with_variables(np.abs(now), within[:0], within, np.zeros(2 * count))
        nearest = loose.lowest(np.r_[np.zeros(face.point.size), np.ones(count)])
        self.face = face.holding(miss, nearest[: face.point.size])

    def tonnes(self, groups: Floats) -> Matrix:
        """Tonnes an hour, with a row for each period and group. See ``membership``."""
        return self._totals(groups, self._rate)

    def _totals(self, groups: Floats, rate: Floats) -> Matrix:
        block = self._optimum.block
        by_group = Matrix(sparse.kron(sparse.eye_array(len(block)), groups))
        accounts = summing(self._account, len(block) * len(block.roster.buyers))
        return by_group @ accounts @ sparse.diags_array(rate) @ self._mw


def by_period(factors: Floats | Mask) -> Matrix:
    """Multiplies rows for each period and item by ``factors``, and adds up each period's."""
    periods, items = factors.shape
    return summing(np.repeat(np.arange(periods), items), periods) * factors.ravel()


def _in_each_period(items: Indices, count: int, periods: int) -> Indices:
    """The rows of these items, where each period has ``count`` rows."""
    return (count * np.arange(periods)[:, None] + items).ravel()


def _balances(totals: Matrix, total_of: Indices) -> tuple[Matrix, Indices]:
    """For each total that has contracts, their sum less the total. Also returns which those are."""
    used, row = np.unique(total_of, return_inverse=True)
    return sparse.hstack([-totals[used], summing(row, used.size)], "csr"), used
