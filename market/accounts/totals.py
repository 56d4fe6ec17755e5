"""Emissions and money over time. Every MW is attributed through the contract that sold it.

``periods`` and ``states`` are matching lists of single periods, or of blocks of them.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from reshuffle.market.accounts import money as pay
from reshuffle.market.arrays import Floats
from reshuffle.market.model.period import KG_PER_TONNE, Period
from reshuffle.market.model.state import State
from reshuffle.market.schema.rows import BUYER_KINDS


def attributed(period: Period, state: State) -> Floats:
    """Tonnes an hour, by buyer."""
    return (period.emission_rate[..., None, :] @ state.sold)[..., 0, :] / KG_PER_TONNE


def over_time(period: Period, hourly: Floats) -> Floats:
    """The total of an hourly figure, with each period counted for the hours that it stands for."""
    return np.dot(period.weight, hourly)


def emissions(periods: Sequence[Period], states: Sequence[State]) -> dict[str, float]:
    """Tonnes over all periods. The workload is the hyperscalers and the MDCs together."""
    roster = periods[0].roster
    tonnes = np.zeros(len(roster.buyers))
    for period, state in zip(periods, states, strict=True):
        tonnes += over_time(period, attributed(period, state))
    groups = {kind.table: roster.columns[name] for name, kind in BUYER_KINDS.items()}
    groups = {"system": slice(None)} | groups | {"workload": roster.datacenter_columns}
    return {name: float(tonnes[columns].sum()) for name, columns in groups.items()}


def reshuffled_mw(before: Iterable[State], after: Iterable[State]) -> float:
    """½(Σ|Δcontract| − Σ|Δoutput|): the power that changed buyer while its plant's output stood."""
    pairs = zip(before, after, strict=True)
    return sum((reshuffled_between(old.sold, new.sold) for old, new in pairs), 0.0)


def reshuffled_between(before: Floats, after: Floats) -> float:
    """The same, for two arrays of contracts."""
    change = after - before
    return max(float((np.abs(change).sum(axis=-1) - np.abs(change.sum(axis=-1))).sum() / 2), 0.0)


def money(periods: Sequence[Period], states: Sequence[State]) -> dict[str, float]:
    """Dollars over all periods. Each side's figure comes from its own quantities."""
    totals: dict[str, float] = {}
    for period, state in zip(periods, states, strict=True):
        for name, hourly in _hourly_money(period, state).items():
            totals[name] = totals.get(name, 0.0) + float(over_time(period, hourly.sum(axis=-1)))
    return totals


def _hourly_money(period: Period, state: State) -> dict[str, Floats]:
    hyperscalers = period.roster.hyperscaler_columns
    paid = (state.contract_price * state.bought).sum(axis=-2)
    running, carbon, building = pay.plant_costs(period, state)
    buyers_running, buyers_building = pay.buyer_costs(period, state)
    certificates_bought = state.certificate_price * state.certificates_bought
    return {
        "buyers_pay": paid,
        "producers_receive": pay.power_revenue(state) - pay.wheeling_paid(period, state),
        "congestion_rent": state.wheeling_charge * state.withdrawal,
        "generation_cost": running,
        "carbon_charges": carbon,
        "hyperscaler_power": paid[..., hyperscalers],
        "hyperscaler_leases": pay.lease_payments(period, state),
        "hyperscaler_certificates": certificates_bought.sum(axis=-1),
        "certificate_revenue": pay.certificate_payments(state).sum(axis=-1),
        "build_cost": np.concatenate([building, buyers_building], axis=-1),
        "dropped_work_cost": buyers_running[..., hyperscalers],
    }
