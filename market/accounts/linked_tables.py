"""The tables of what links periods: work and batteries."""

import numpy as np

from reshuffle.market.accounts.columns import TRACE_MW, Columns, named
from reshuffle.market.arrays import total_by
from reshuffle.market.model.period import Period
from reshuffle.market.model.sizes import battery_mw
from reshuffle.market.model.state import State
from reshuffle.market.model.stocks import stored_mw


def batches(period: Period, state: State) -> Columns:
    """A user's hyperscaler may not say which of its batches it runs. That is then unknown."""
    roster, owner, clouds = period.roster, period.roster.batch_owner, period.roster.hyperscalers
    work = (state.bought.sum(axis=-2) - stored_mw(period, state))[..., roster.hyperscaler_columns]
    untold = np.abs(work - total_by(owner, state.local, len(clouds))) > TRACE_MW
    untold = (untold & np.isin(clouds, list(roster.custom)))[..., owner]
    only_batch = np.bincount(owner)[owner] == 1
    local = np.where(untold, np.where(only_batch, work[..., owner], np.nan), state.local)
    return {
        "batch": named(roster.batches),
        "hyperscaler": named(roster.hyperscalers, roster.batch_owner),
        "load_mw": period.batch_load,
        "local_mw": local,
        "leased_mw": total_by(roster.lease_batch, state.leased_in, len(roster.batches)),
        "dropped_mw": state.dropped,
        "backlog_mwh": state.backlog,
        "marginal_cost": np.where(untold, np.nan, state.batch_value),
    }


def batteries(period: Period, state: State) -> Columns:
    roster = period.roster
    owner = named(roster.buyers, roster.battery_buyer)
    owner[roster.merchants] = ""
    return {
        "battery": named(roster.batteries),
        "owner": owner,
        "bus": named(roster.network.buses, roster.battery_bus),
        "size_mw": battery_mw(period, state),
        "charge_mw": state.charge,
        "discharge_mw": state.discharge,
        "level_mwh": state.level,
        "stored_value": state.stored_value,
    }
