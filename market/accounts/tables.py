"""One period's state as tidy columns. Money is in dollars, and prices in $/MWh unless named."""

from collections.abc import Callable
from typing import Any

import numpy as np

from reshuffle.market.accounts.totals import attributed, lease_payments, wheeling_paid
from reshuffle.market.arrays import Floats, total_by
from reshuffle.market.model.period import KG_PER_TONNE, Period
from reshuffle.market.model.prices import nodal_prices
from reshuffle.market.model.state import State

Columns = dict[str, Any]

TRACE_MW = 1e-3  # less than this is no basis for an average
BINDING_PRICE = 1e-3  # $/MWh: a limit with a smaller shadow price holds nobody back


def _named(names: tuple[str, ...], rows: np.ndarray) -> np.ndarray:
    return np.array(names, dtype=object)[rows]


def _per(total: Floats, mw: Floats) -> Floats:
    return np.divide(total, mw, out=np.full(mw.size, np.nan), where=mw > TRACE_MW)


def contracts(period: Period, state: State) -> Columns:
    roster = period.roster
    seller, buyer = listed = np.nonzero(roster.may_contract)
    return {
        "generator": _named(roster.generators, seller),
        "buyer": _named(roster.buyers, buyer),
        "mw": state.sold[listed],
        "price": state.contract_price[listed],
        "floor_mw": period.floors[listed],
        "emissions_t": state.sold[listed] * period.emission_rate[seller] / KG_PER_TONNE,
    }


def leases(period: Period, state: State) -> Columns:
    roster = period.roster
    return {
        "batch": _named(roster.batches, roster.lease_batch),
        "mdc": _named(roster.mdcs, roster.lease_mdc),
        "hyperscaler": _named(roster.hyperscalers, roster.lease_owner),
        "mw": state.leased_out,
        "price_per_gpu": state.lease_price,
        "payment": lease_payments(period, state),
    }


def buses(period: Period, state: State) -> Columns:
    network = period.roster.network
    return {
        "bus": network.buses,
        "price": nodal_prices(period, state),
        "wheeling": state.wheeling_charge,
        "withdrawal_mw": state.withdrawal,
        "hub": _named(network.buses, network.hubs[network.island]),
    }


def generators(period: Period, state: State) -> Columns:
    roster, output = period.roster, state.output
    tonnes = output * period.emission_rate / KG_PER_TONNE
    revenue, wheeling = (
        (state.contract_price * state.sold).sum(axis=1),
        wheeling_paid(period, state),
    )
    cost, carbon = period.cost(output), period.carbon_price * tonnes
    return {
        "generator": roster.generators,
        "bus": _named(roster.network.buses, roster.generator_bus),
        "mw": output,
        "capacity_mw": period.capacity,
        "emission_rate": period.emission_rate,
        "emissions_t": tonnes,
        "revenue": revenue,
        "wheeling_paid": wheeling,
        "carbon_paid": carbon,
        "cost": cost,
        "surplus": revenue - wheeling - carbon - cost,
        "capacity_rent": state.capacity_rent,
    }


def buyers(period: Period, state: State) -> Columns:
    """A fixed load has no demand curve, and so no surplus. A hyperscaler's is minus its costs."""
    roster, mw, tonnes = period.roster, state.sold.sum(axis=0), attributed(period, state)
    hyperscalers, mdcs = roster.hyperscaler_columns, roster.mdc_columns
    power_cost, payments = (
        (state.contract_price * state.sold).sum(axis=0),
        lease_payments(period, state),
    )
    lease_cost, lease_revenue, work, benefit = np.zeros((4, mw.size))
    lease_cost[hyperscalers] = total_by(roster.lease_owner, payments, len(roster.hyperscalers))
    lease_revenue[mdcs] = total_by(roster.lease_mdc, payments, len(roster.mdcs))
    work[hyperscalers], work[mdcs] = mw[hyperscalers], state.mdc_load
    demand = mw[roster.consumer_columns]
    curve = period.b0 * demand - period.b1 * demand**2 / 2
    benefit[roster.consumer_columns] = np.where((period.b0 == 0) & (period.b1 == 0), np.nan, curve)
    intensity = np.full(mw.size, np.nan)
    intensity[mdcs] = state.disclosed
    return {
        "buyer": roster.buyers,
        "kind": roster.buyer_kinds,
        "bus": _named(roster.network.buses, roster.buyer_bus),
        "mw": mw,
        "work_mw": work,
        "average_price": _per(power_cost, mw),
        "power_cost": power_cost,
        "lease_cost": lease_cost,
        "lease_revenue": lease_revenue,
        "surplus": benefit + lease_revenue - power_cost - lease_cost,
        "emissions_t": tonnes,
        "kg_per_mwh_bought": _per(KG_PER_TONNE * tonnes, mw),
        "kg_per_mwh_leased": intensity,
    }


def lines(period: Period, state: State) -> Columns:
    network = period.roster.network
    shadow_price = state.forward_congestion + state.reverse_congestion
    return {
        "line": network.lines,
        "from": _named(network.buses, network.starts),
        "to": _named(network.buses, network.ends),
        "flow_mw": network.flows(state.withdrawal),
        "limit_mw": np.where(np.isinf(period.line_limit), np.nan, period.line_limit),
        "shadow_price": shadow_price,
        "binding": shadow_price > BINDING_PRICE,
    }


TABLES: dict[str, Callable[[Period, State], Columns]] = {
    table.__name__: table for table in (contracts, leases, buses, generators, buyers, lines)
}
