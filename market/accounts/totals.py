"""Emissions and money. Every MW is attributed through the contract that its producer sold."""

from collections.abc import Iterable, Sequence

import numpy as np

from reshuffle.market.arrays import Floats
from reshuffle.market.model.period import KG_PER_TONNE, Period
from reshuffle.market.model.state import State


def attributed(period: Period, state: State) -> Floats:
    """Tonnes by buyer."""
    return period.emission_rate @ state.sold / KG_PER_TONNE


def emissions(periods: Sequence[Period], states: Sequence[State]) -> dict[str, float]:
    """Tonnes over all periods. The workload is the hyperscalers and the MDCs together."""
    roster = periods[0].roster
    tonnes = np.sum([attributed(*pair) for pair in zip(periods, states, strict=True)], axis=0)
    groups = {
        "system": slice(None),
        "consumers": roster.consumer_columns,
        "hyperscalers": roster.hyperscaler_columns,
        "mdcs": roster.mdc_columns,
        "workload": roster.datacenter_columns,
    }
    return {name: float(tonnes[columns].sum()) for name, columns in groups.items()}


def reshuffled_mw(before: Iterable[State], after: Iterable[State]) -> float:
    """½(Σ|Δcontract| − Σ|Δoutput|): the power that changed buyer while its plant's output stood."""
    total = 0.0
    for old, new in zip(before, after, strict=True):
        change = new.sold - old.sold
        total += np.minimum(
            np.maximum(change, 0).sum(axis=1), np.maximum(-change, 0).sum(axis=1)
        ).sum()
    return float(total)


def wheeling_paid(period: Period, state: State) -> Floats:
    """Dollars by generator."""
    roster, omega = period.roster, state.wheeling_charge
    return state.sold @ omega[roster.buyer_bus] - state.output * omega[roster.generator_bus]


def lease_payments(period: Period, state: State) -> Floats:
    """Dollars by lease."""
    return period.gpus_per_mw * state.lease_price * state.leased_out


def money(periods: Sequence[Period], states: Sequence[State]) -> dict[str, float]:
    """Dollars over all periods. Each side's figure comes from its own quantities."""
    totals: dict[str, float] = {}
    for period, state in zip(periods, states, strict=True):
        paid = (state.contract_price * state.bought).sum(axis=0)
        revenue = (state.contract_price * state.sold).sum()
        for name, dollars in {
            "buyers_pay": paid.sum(),
            "producers_receive": revenue - wheeling_paid(period, state).sum(),
            "congestion_rent": state.wheeling_charge @ state.withdrawal,
            "generation_cost": period.cost(state.output).sum(),
            "carbon_charges": period.carbon_price * attributed(period, state).sum(),
            "hyperscaler_power": paid[period.roster.hyperscaler_columns].sum(),
            "hyperscaler_leases": lease_payments(period, state).sum(),
        }.items():
            totals[name] = totals.get(name, 0.0) + float(dollars)
    return totals
