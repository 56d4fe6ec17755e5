"""A state as tidy columns, for one period or a block of them.

A column of labels has an entry for each row of one period. A column of figures may also have a
leading axis of periods. Money is in dollars an hour, and prices in $/MWh unless named.
"""

from collections.abc import Callable

import numpy as np

from reshuffle.market.accounts import money as pay
from reshuffle.market.accounts.columns import TRACE_MW, Columns, named, stored_mw
from reshuffle.market.accounts.linked_tables import batches, batteries, certificates
from reshuffle.market.accounts.totals import attributed
from reshuffle.market.arrays import Floats, total_by
from reshuffle.market.model.period import HOURS_A_YEAR, KG_PER_TONNE, Period
from reshuffle.market.model.prices import nodal_prices
from reshuffle.market.model.sizes import available_mw
from reshuffle.market.model.state import State

BINDING_PRICE = 1e-3  # $/MWh: a limit with a smaller shadow price holds nobody back


def _per(total: Floats, mw: Floats) -> Floats:
    return np.divide(total, mw, out=np.full(mw.shape, np.nan), where=mw > TRACE_MW)


def contracts(period: Period, state: State) -> Columns:
    roster = period.roster
    seller, buyer = np.nonzero(roster.may_contract)
    mw = state.sold[..., seller, buyer]
    return {
        "generator": named(roster.sellers, seller),
        "buyer": named(roster.buyers, buyer),
        "mw": mw,
        "price": state.contract_price[..., seller, buyer],
        "floor_mw": period.floors[..., seller, buyer],
        "emissions_t": mw * period.emission_rate[..., seller] / KG_PER_TONNE,
    }


def leases(period: Period, state: State) -> Columns:
    roster = period.roster
    return {
        "batch": named(roster.batches, roster.lease_batch),
        "mdc": named(roster.mdcs, roster.lease_mdc),
        "hyperscaler": named(roster.hyperscalers, roster.lease_owner),
        "mw": state.leased_out,
        "price_per_gpu": state.lease_price,
        "payment": pay.lease_payments(period, state),
    }


def buses(period: Period, state: State) -> Columns:
    network = period.roster.network
    return {
        "bus": named(network.buses),
        "price": nodal_prices(period, state),
        "wheeling": state.wheeling_charge,
        "withdrawal_mw": state.withdrawal,
        "hub": named(network.buses, network.hubs[network.island]),
    }


def generators(period: Period, state: State) -> Columns:
    roster, plants = period.roster, period.roster.plant_rows
    output, rate = state.output[..., plants], period.emission_rate[..., plants]
    revenue = pay.power_revenue(state)[..., plants]
    wheeling = pay.wheeling_paid(period, state)[..., plants]
    certified = pay.certificate_payments(state).sum(axis=-1)
    cost, carbon, building = pay.plant_costs(period, state)
    return {
        "generator": named(roster.generators),
        "bus": named(roster.network.buses, roster.seller_bus[plants]),
        "mw": output,
        "capacity_mw": available_mw(period, state)[..., plants],
        "emission_rate": rate,
        "emissions_t": output * rate / KG_PER_TONNE,
        "revenue": revenue,
        "wheeling_paid": wheeling,
        "carbon_paid": carbon,
        "cost": cost,
        "surplus": revenue + certified - wheeling - carbon - cost - building,
        "capacity_rent": state.capacity_rent,
        "certificate_revenue": certified,
        "build_cost": building,
    }


def buyers(period: Period, state: State) -> Columns:
    """A fixed load has no demand curve, and so no surplus. A hyperscaler's is minus its costs."""
    roster, mw, tonnes = period.roster, state.sold.sum(axis=-2), attributed(period, state)
    consumers, clouds = roster.consumer_columns, roster.hyperscaler_columns
    mdcs, payments = roster.mdc_columns, pay.lease_payments(period, state)
    power_cost = (state.contract_price * state.sold).sum(axis=-2)
    lease_cost, lease_revenue, certificate_cost, sales, work = np.zeros((5, *mw.shape))
    lease_cost[..., clouds] = total_by(roster.lease_owner, payments, len(roster.hyperscalers))
    lease_revenue[..., mdcs] = total_by(roster.lease_mdc, payments, len(roster.mdcs))
    certificate_cost[..., clouds] = pay.certificate_payments(state).sum(axis=-2)
    received = pay.power_revenue(state) - pay.wheeling_paid(period, state)
    sales[..., roster.battery_columns] = received[..., roster.battery_rows]
    work[..., clouds], work[..., mdcs] = (
        (mw - stored_mw(period, state))[..., clouds],
        state.mdc_load,
    )
    intensity = np.full(mw.shape, np.nan)
    intensity[..., mdcs] = state.disclosed

    running, building = pay.buyer_costs(period, state)
    spent = power_cost + lease_cost + certificate_cost + running + building
    surplus = lease_revenue + sales - spent
    # A consumer's benefit is that of what it asks for, which short of equilibrium is not ``mw``.
    bill = (state.contract_price * state.bought)[..., consumers].sum(axis=-2)
    built_in = np.array([name not in roster.custom for name in roster.consumers], dtype=bool)
    no_curve = built_in & (period.b0 == 0) & (period.b1 == 0)
    surplus[..., consumers] = np.where(no_curve, np.nan, -running[..., consumers] - bill)
    return {
        "buyer": named(roster.buyers),
        "kind": named(roster.buyer_kinds),
        "bus": named(roster.network.buses, roster.buyer_bus),
        "mw": mw,
        "work_mw": work,
        "average_price": _per(power_cost, mw),
        "power_cost": power_cost,
        "lease_cost": lease_cost,
        "lease_revenue": lease_revenue,
        "surplus": surplus,
        "emissions_t": tonnes,
        "kg_per_mwh_bought": _per(KG_PER_TONNE * tonnes, mw),
        "kg_per_mwh_leased": intensity,
        "certificate_cost": certificate_cost,
        "build_cost": building,
        "power_revenue": sales,
    }


def lines(period: Period, state: State) -> Columns:
    network = period.roster.network
    shadow_price = state.forward_congestion + state.reverse_congestion
    return {
        "line": named(network.lines),
        "from": named(network.buses, network.starts),
        "to": named(network.buses, network.ends),
        "flow_mw": network.flows(state.withdrawal),
        "limit_mw": np.where(np.isinf(period.line_limit), np.nan, period.line_limit),
        "shadow_price": shadow_price,
        "binding": shadow_price > BINDING_PRICE,
    }


def built(period: Period, state: State) -> Columns:
    """The new plants and batteries. Any one period tells their sizes."""
    roster = period.roster
    plants, stores = roster.new_plants, roster.new_batteries
    mw = np.r_[state.plant_built[plants], state.battery_built[stores]]
    hourly_cost = np.r_[period.build_cost[plants], period.battery_build_cost[stores]]
    return {
        "name": np.r_[named(roster.generators, plants), named(roster.batteries, stores)],
        "kind": named(("generator",) * plants.size + ("battery",) * stores.size),
        "mw": np.maximum(mw, 0),
        "limit_mw": np.r_[period.largest[plants], period.battery_power[stores]],
        "cost_a_year": HOURS_A_YEAR * hourly_cost * np.maximum(mw, 0),
    }


_BY_PERIOD = contracts, leases, buses, generators, buyers, lines, batches, batteries, certificates
TABLES: dict[str, Callable[[Period, State], Columns]] = {x.__name__: x for x in _BY_PERIOD}
