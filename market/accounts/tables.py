"""A state as tidy columns, for one period or a block of them.

A column of labels has an entry for each row of one period. A column of figures may also have a
leading axis of periods. Money is in dollars an hour, and prices in $/MWh unless named.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from reshuffle.market.accounts import money as pay
from reshuffle.market.accounts.columns import TRACE_MW, Columns, named
from reshuffle.market.accounts.linked_tables import batches, batteries
from reshuffle.market.accounts.totals import attributed
from reshuffle.market.arrays import Floats
from reshuffle.market.kinds import CERTIFICATES, CONTRACTS, GOODS, KINDS, LEASES, Kind, at
from reshuffle.market.model.period import HOURS_A_YEAR, KG_PER_TONNE, Period
from reshuffle.market.model.prices import nodal_prices
from reshuffle.market.model.sizes import available_mw
from reshuffle.market.model.state import State
from reshuffle.market.model.stocks import stored_mw

BINDING_PRICE = 1e-3  # $/MWh: a limit with a smaller shadow price holds nobody back


def _per(total: Floats, mw: Floats) -> Floats:
    return np.divide(total, mw, out=np.full(mw.shape, np.nan), where=mw > TRACE_MW)


def markets(kind: Kind, period: Period, state: State, with_payment: bool = True) -> Columns:
    """A row for each open market of one kind."""
    cells = np.nonzero(kind.is_open(period))
    found = {column: named(*label) for column, label in kind.labels(period.roster, cells).items()}
    found[kind.quantity_column] = at(getattr(state, kind.offered), cells)
    found[kind.price_column] = at(getattr(state, kind.price), cells)
    if with_payment:
        found["payment"] = at(pay.payments(kind, period, state), cells)
    return found


def contracts(period: Period, state: State) -> Columns:
    seller, buyer = np.nonzero(period.roster.may_contract)
    found = markets(CONTRACTS, period, state, with_payment=False)
    return found | {
        "floor_mw": period.floors[..., seller, buyer],
        "emissions_t": found["mw"] * period.emission_rate[..., seller] / KG_PER_TONNE,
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
    other_income = pay.side_income(period, state)[..., plants]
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
        "surplus": revenue + other_income - wheeling - carbon - cost - building,
        "capacity_rent": state.capacity_rent,
        "certificate_revenue": pay.bills(CERTIFICATES, period, state)[0][..., plants],
        "build_cost": building,
        "goods_paid": pay.bills(GOODS, period, state)[1][..., plants],
    }


def firms(period: Period, state: State) -> Columns:
    """A firm's profit is its plants' surplus. Its markup is not a cost."""
    roster = period.roster
    return {
        "firm": named(roster.firms),
        "mw": state.owned_output,
        "markup": state.markup,
        "profit": roster.by_firm(generators(period, state)["surplus"])
        if roster.firms
        else state.markup,
    }


def buyers(period: Period, state: State) -> Columns:
    """A fixed load has no demand curve, and so no surplus. A hyperscaler's is minus its costs."""
    roster, mw, tonnes = period.roster, state.sold.sum(axis=-2), attributed(period, state)
    consumers, clouds = roster.consumer_columns, roster.hyperscaler_columns
    mdcs, agents = roster.mdc_columns, roster.owner("buyers")
    power_cost = (state.contract_price * state.sold).sum(axis=-2)
    lease_revenue, lease_cost = (x[..., agents] for x in pay.bills(LEASES, period, state))
    sales, work = np.zeros((2, *mw.shape))
    received = pay.power_revenue(state) - pay.wheeling_paid(period, state)
    sales[..., roster.battery_columns] = received[..., roster.battery_rows]
    work[..., clouds], work[..., mdcs] = (
        (mw - stored_mw(period, state))[..., clouds],
        state.mdc_load,
    )
    intensity = np.full(mw.shape, np.nan)
    intensity[..., mdcs] = state.disclosed

    running, carbon, building = pay.buyer_costs(period, state)
    besides_power = pay.side_income(period, state)[..., agents] - running - carbon - building
    surplus = besides_power + sales - power_cost
    # A consumer's benefit is that of what it asks for, which short of equilibrium is not ``mw``.
    bill = (state.contract_price * state.bought)[..., consumers].sum(axis=-2)
    built_in = np.array([name not in roster.custom for name in roster.consumers], dtype=bool)
    no_curve = built_in & (period.b0 == 0) & (period.b1 == 0)
    surplus[..., consumers] = np.where(no_curve, np.nan, besides_power[..., consumers] - bill)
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
        "certificate_cost": pay.bills(CERTIFICATES, period, state)[1][..., agents],
        "build_cost": building,
        "power_revenue": sales,
        "carbon_paid": carbon,
        "goods_paid": pay.bills(GOODS, period, state)[1][..., agents],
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


# The tables that have the same rows in every period. That of the goods is in ``goods``.
TABLES: dict[str, Callable[[Period, State], Columns]] = {
    kind.name: partial(markets, kind) for kind in KINDS if kind is not GOODS
} | {
    x.__name__: x for x in (contracts, buses, generators, firms, buyers, lines, batches, batteries)
}
