"""Emissions and money over time. Every MW is attributed through the contract that sold it.

``periods`` and ``states`` are matching lists of single periods, or of blocks of them.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from reshuffle.market.accounts import money as pay
from reshuffle.market.arrays import Floats, row_sums, total_by
from reshuffle.market.kinds import BUSES, CERTIFICATES, GOODS, LEASES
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
    """Tonnes over all periods.

    The workload is the hyperscalers and the MDCs together. The covered tonnes are those that the
    carbon price and the cap apply to.
    """
    roster = periods[0].roster
    tonnes, covered = np.zeros(len(roster.buyers)), 0.0
    for period, state in zip(periods, states, strict=True):
        hourly = attributed(period, state)
        tonnes += over_time(period, hourly)
        if not period.coverage.inside.all():
            hourly = (
                period.coverage.kilograms(roster, period.emission_rate, state.sold) / KG_PER_TONNE
            )
        covered += float(over_time(period, hourly).sum())
    groups = {kind.table: roster.columns[name] for name, kind in BUYER_KINDS.items()}
    groups = {"system": slice(None)} | groups | {"workload": roster.datacenter_columns}
    return {name: float(tonnes[x].sum()) for name, x in groups.items()} | {"covered": covered}


def reshuffled_mw(before: Iterable[State], after: Iterable[State]) -> float:
    """½(Σ|Δcontract| − Σ|Δoutput|): the power that changed buyer while its plant's output stood."""
    pairs = zip(before, after, strict=True)
    return sum((reshuffled_between(old.sold, new.sold) for old, new in pairs), 0.0)


def reshuffled_between(before: Floats, after: Floats) -> float:
    """The same, for two arrays of contracts."""
    change = after - before
    return max(float((row_sums(np.abs(change)) - np.abs(row_sums(change))).sum() / 2), 0.0)


def money(periods: Sequence[Period], states: Sequence[State]) -> dict[str, float]:
    """Dollars over all periods. Each side's figure comes from its own quantities."""
    totals: dict[str, float] = {}
    for period, state in zip(periods, states, strict=True):
        for name, hourly in _hourly_money(period, state).items():
            totals[name] = totals.get(name, 0.0) + float(over_time(period, hourly.sum(axis=-1)))
    return totals


def _hourly_money(period: Period, state: State) -> dict[str, Floats]:
    roster, paid = period.roster, (state.contract_price * state.bought).sum(axis=-2)
    running, carbon, building = pay.plant_costs(period, state)
    buyers_running, buyers_carbon, buyers_building = pay.buyer_costs(period, state)
    auctioned = pay.payments(GOODS, period, state).sum(axis=-2)
    # A user's datacenter may have costs in its plan besides the work that it drops.
    dropped = np.where(roster.may_drop, period.drop_cost, 0) * state.dropped
    plans = buyers_running[..., roster.datacenter_columns].copy()
    plans -= total_by(roster.batch_owner, dropped, plans.shape[-1])
    is_a_users = roster.is_custom[roster.owner("buyers")[roster.datacenter_columns]]
    return {
        "buyers_pay": paid,
        "producers_receive": pay.power_revenue(state) - pay.wheeling_paid(period, state),
        "congestion_rent": pay.payments(BUSES, period, state),
        "generation_cost": running,
        "carbon_charges": np.concatenate([carbon, buyers_carbon], axis=-1),
        "hyperscaler_power": paid[..., roster.hyperscaler_columns],
        "hyperscaler_leases": pay.payments(LEASES, period, state),
        "hyperscaler_certificates": (state.certificate_price * state.certificates_bought).sum(-1),
        "certificate_revenue": pay.payments(CERTIFICATES, period, state).sum(axis=-1),
        "build_cost": np.concatenate([building, buyers_building], axis=-1),
        "dropped_work_cost": dropped,
        "datacenter_plan_cost": plans[..., is_a_users],
        "goods_paid": (state.good_price * state.good_used).sum(axis=-1),
        "permit_revenue": auctioned[..., :1],
        "goods_revenue": auctioned[..., 1:],
    }
