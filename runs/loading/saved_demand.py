"""Recovering the demand curves of an earlier release's run from its own trades.

A consumer given by ``load`` alone gets a curve through the least-cost price. Where costs tie, that
price is not unique, and an earlier release may have picked another one. Whatever the price, the
curve reaches zero at load × (1 − elasticity), so one saved trade fixes the rest of it.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from reshuffle.runs.results.result import Result
from reshuffle.runs.storage.resaved import read_table


def with_saved_demand(result: Result, folder: Path) -> Result | None:
    """The result with the curves that its trades lie on, if buyers.csv bears them out."""
    setup, state = result._setup, result._state
    b0, b1, columns = setup.horizon.b0, setup.horizon.b1, setup.roster.consumer_columns
    drawn = np.array([x.load is not None and x.price is None for x in result.scenario.consumers])
    mw = state.bought[..., columns].sum(axis=-2)
    bill = (state.contract_price * state.bought)[..., columns].sum(axis=-2)
    free = np.maximum(state.max_load_rent, state.min_load_rent) < result.settings["tolerance"]
    with np.errstate(divide="ignore", invalid="ignore"):
        slope = bill / mw / (b0 / b1 - mw)
        usable = drawn.astype(bool) & free & (b1 > 0) & (slope > 0) & np.isfinite(slope)
        b0, b1 = np.where(usable, slope * b0 / b1, b0), np.where(usable, slope, b1)
    surplus = (b0 * mw - b1 * mw**2 / 2 - bill)[usable]
    try:
        table = read_table(folder / "buyers.csv", ("buyer", "kind", "bus"))
        saved = table.loc[table["kind"] == "consumer", "surplus"].to_numpy().reshape(mw.shape)
    except (ValueError, LookupError):
        return None
    if not np.allclose(saved[usable], surplus, rtol=1e-3, atol=0.5):
        return None
    setup = replace(setup, horizon=setup.horizon.changed(b0=b0, b1=b1))
    policies = (result.scenario.with_policy(**stage.policy) for stage in result.stages)
    return replace(result, _setups=dict(enumerate(map(setup.under, policies))))
