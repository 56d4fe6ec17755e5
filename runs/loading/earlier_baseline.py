"""Recovering the demand curves and forward floors of a run that did not store them.

Earlier releases drew both from whichever optimum their solver found. Where that was tied, today's
rules draw others, so the run's own are worked out from the figures that it did store.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from reshuffle.market.arrays import Floats
from reshuffle.market.errors import InputError
from reshuffle.market.model.prices import NOISE_MW
from reshuffle.runs.central.baseline import unpriced_loads, with_curves, with_floors
from reshuffle.runs.central.setup import Setup
from reshuffle.runs.results.result import Result
from reshuffle.runs.storage.resaved import read_table


def earlier_setups(result: Result, folder: Path, has_costs: bool) -> dict[int, Setup]:
    """By stage. ``has_costs`` says whether the run's state holds each agent's costs."""
    today = result._setup
    last = _with_saved_curves(today, result, has_costs, folder / "buyers.csv")
    if last is not today or today.notes.get("shared_tie"):
        last = _with_saved_floors(last, result, folder)
    setups = {len(result.stages) - 1: last}
    for number, stage in enumerate(result.stages[:-1]):
        scenario, then = stage.scenario_from(last.scenario), result.at_stage(number)
        setup = Setup.of(scenario, last.roster) if stage.replaced else last.under(scenario)
        if has_costs or then.converged:
            setup = _with_saved_curves(setup, then, has_costs)
        setups[number] = _with_even_floors(setup, then) if setup.notes.get("shared_tie") else setup
    # The other notes say how today's rules settle a tie, which is not how this run settled it.
    notes = {"held_fixed": today.notes.get("held_fixed", ())}
    return {number: replace(setup, notes=notes) for number, setup in setups.items()}


def _with_saved_curves(
    setup: Setup, result: Result, has_costs: bool, table: Path | None = None
) -> Setup:
    """A drawn curve is in proportion to its price, so one stored benefit gives that price."""
    state, roster = result._state, setup.roster
    names = {*setup.notes.get("open_price", ()), *setup.notes.get("held_fixed", ())} - roster.custom
    if not names:
        return setup
    chosen = unpriced_loads(setup.scenario) & [name in names for name in roster.consumers]
    unit = with_curves(setup.scenario, setup.horizon, np.ones(chosen.shape), chosen)
    columns = roster.consumer_columns
    trades = (state.bought if has_costs else state.sold)[..., columns]
    prices, mw = state.contract_price[..., columns], trades.sum(axis=1)
    if has_costs:
        benefit = -state.running_cost[:, len(roster.generators) :][:, columns]
    else:
        surplus = _column(table, "surplus", len(mw), buyer=roster.consumers) if table else np.nan
        benefit = surplus + (prices * trades).sum(axis=1)

    # The benefit may be missing or rounded. Then the price that the consumer paid will serve.
    paid = prices.min(axis=1, initial=np.inf, where=roster.may_contract[:, columns])
    worth, marginal = paid + state.max_load_rent - state.min_load_rent, unit.b0 - unit.b1 * mw
    with np.errstate(divide="ignore", invalid="ignore"):
        exact = benefit / np.where(mw > NOISE_MW, unit.b0 * mw - unit.b1 * mw**2 / 2, np.nan)
        error = result.settings["tolerance"]
        rough = np.where(np.abs(worth) > 10 * error, worth / marginal, 0)
        is_rounded = (np.abs(exact * marginal - worth) > error) & np.isclose(exact, rough, 0.01)
    price = np.where(np.isnan(exact) | (is_rounded & (not has_costs)), rough, exact)
    horizon = with_curves(setup.scenario, setup.horizon, price, chosen & np.isfinite(price))
    return replace(setup, horizon=horizon)


def _with_saved_floors(setup: Setup, result: Result, folder: Path) -> Setup:
    if not setup.scenario.policy.forward:
        return setup
    roster, file = setup.roster, folder / "contracts.csv"
    sides = {"generator": roster.sellers, "buyer": roster.buyers}
    floors, mw = (_column(file, x, len(setup.horizon), **sides) for x in ("floor_mw", "mw"))
    if np.isnan(floors[:, roster.may_contract]).any():
        return _with_even_floors(setup, result)
    # A spreadsheet may have rounded the table, but the state has a binding floor exactly.
    floors = np.where((floors == mw) & (floors > 0), result._state.sold, np.nan_to_num(floors))
    return _with_these_floors(setup, floors)


def _with_even_floors(setup: Setup, result: Result) -> Setup:
    """Floors that no table holds are drawn as they were then, with ties as the solver left them."""
    horizon, _ = with_floors(setup.scenario, setup.horizon, by_capacity=False)
    return _with_these_floors(setup, np.clip(result._state.sold, 0, horizon.floors))


def _with_these_floors(setup: Setup, floors: Floats) -> Setup:
    return Setup(
        setup.scenario, setup.horizon.changed(floors=floors), {**setup.notes, "shared_tie": ()}
    )


def _column(path: Path, column: str, periods: int, **names: tuple[str, ...]) -> Floats:
    """A table's figures, by period and by the names in other columns. A missing one is NaN."""
    shape = periods, *map(len, names.values())
    try:
        figures = read_table(path, names).set_index(["period", *names])[column]
        wanted = pd.MultiIndex.from_product([np.arange(1.0, periods + 1), *names.values()])
        return figures.reindex(wanted).to_numpy(float).reshape(shape)
    except (InputError, OSError, ValueError, LookupError):
        return np.full(shape, np.nan)
