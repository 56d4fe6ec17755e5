"""The central reference of a market that is ready to trade, as a result."""

from collections.abc import Sequence
from time import perf_counter
from typing import Any, get_args

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from reshuffle.agents.lineup import line_up
from reshuffle.agents.matrices.report import ShadowPrice
from reshuffle.agents.trader import Trader
from reshuffle.coordination.coordinator import Coordinator
from reshuffle.coordination.settings import DEFAULT_MAX_ROUNDS, Settings
from reshuffle.market.accounts.totals import emissions
from reshuffle.market.conditions.residuals import DEFAULT_TOLERANCE, residuals
from reshuffle.market.errors import InputError, SolverError
from reshuffle.market.model.goods import written_goods
from reshuffle.market.model.state import Layout, State
from reshuffle.market.netting.warning import both_ways, both_ways_words
from reshuffle.market.progress import working
from reshuffle.market.words import quoted, suggestion
from reshuffle.runs.central.held_average import with_true_average
from reshuffle.runs.central.reference import Supply, reference
from reshuffle.runs.central.setup import Setup
from reshuffle.runs.results.limits import custom_limits
from reshuffle.runs.results.result import Result
from reshuffle.runs.results.stage import Stage
from reshuffle.runs.ties.examples import feeds_back

_BY_TRADING = (
    "The central search found no disclosures that come true, so the agents traded to this "
    "equilibrium. Its MDCs buy what trading left them, whatever mdc_supply asks for."
)
_NO_PROGRAMME = (
    "No single programme gives the equilibrium under the average signal, so the agents traded "
    "instead. Use run to see their rounds."
)


def central_settings(supply: str = "average") -> dict[str, Any]:
    """What summary.json records of how a central solution was found."""
    if supply not in get_args(Supply):
        raise InputError(f"mdc_supply is {quoted(supply)}. {suggestion(supply, get_args(Supply))}")
    return {"scheme": "central", "tolerance": DEFAULT_TOLERANCE, "mdc_supply": supply}


def solved_or_explained(setup: Setup, supply: Supply, traders: Sequence[Trader] = ()) -> Result:
    """For a market whose feasibility is not known. It is checked only if solving fails."""
    try:
        return solved(setup, supply, traders)
    except SolverError:
        setup.require_feasible(traders)  # which says why, if that is the cause
        raise


def solved(setup: Setup, supply: Supply = "average", traders: Sequence[Trader] = ()) -> Result:
    """``traders`` are needed only if some are a user's."""
    started, why, solution = perf_counter(), "", None
    held = setup.horizon.follows_average and with_true_average(setup.horizon, setup.custom, supply)
    if setup.horizon.follows_average and not held:
        setup.require_feasible(traders)
        state, shadow_prices, found, why = _traded(setup, traders)
        warnings = *setup.warnings, _NO_PROGRAMME
    else:
        state, shadow_prices, solution = held or reference(setup.horizon, setup.custom, supply)
        found, warnings = residuals(setup.horizon, state), setup.warnings
    may_trade = feeds_back(setup.horizon) and not setup.horizon.follows_average
    if may_trade and max(found.values()) >= DEFAULT_TOLERANCE:
        traded = _traded(setup, traders)
        if max(traded[2].values()) < DEFAULT_TOLERANCE:
            (state, shadow_prices, found), warnings = traded[:3], (*warnings, _BY_TRADING)
    residual, tonnes = max(found.values()), emissions([setup.horizon], [state])
    status = "converged" if residual < DEFAULT_TOLERANCE else "not-converged"
    if status == "converged":
        warnings += both_ways_words(both_ways(state))
    reason = f"The central method left a residual of {residual:.3g}. Let the agents trade instead."
    reason = f"Trading left a residual of {residual:.3g}. {why}" if why else reason
    figures = ["round", "stage", "residual", *(f"{name}_t" for name in tonnes), "reshuffled_mw"]
    settings = central_settings(supply) | written_goods(setup.roster.own_goods)
    return Result(
        scenario=setup.scenario,
        status=status,
        reason="" if status == "converged" else reason,
        stages=(Stage(dict(setup.scenario.policy), {}, status, 0, residual, tonnes, 0.0),),
        residuals=found,
        history=pd.DataFrame(columns=[*figures, *found]),
        trajectory=None,
        seconds=perf_counter() - started,
        settings=settings | ({"agents": list(setup.custom)} if setup.custom else {}),
        events=(),
        warnings=warnings,
        _state=state,
        _solution=solution,
        _setups={0: setup},
        _custom_limits={0: custom_limits(shadow_prices)},
    )


@working("Letting the agents trade")
def _traded(
    setup: Setup, traders: Sequence[Trader]
) -> tuple[State, list[ShadowPrice], dict[str, float], str]:
    """Where the agents end, with its residuals and what to say if those are too large."""
    layout = Layout(setup.roster)
    start = State(layout, np.zeros((len(setup.horizon), layout.size)))
    traders = traders or line_up(None, setup.horizon, {})
    with threadpool_limits(1):
        market = Coordinator(traders, setup.custom, setup.horizon, Settings(), start)
        market.settle(DEFAULT_MAX_ROUNDS)
    why = market.stopped or market.swings(DEFAULT_TOLERANCE) or "Use run, and allow it more rounds."
    return State.stacked(market.states), list(market.shadow_prices()), market.residuals, why
