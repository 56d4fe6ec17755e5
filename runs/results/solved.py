"""The central reference of a market that is ready to trade, as a result."""

from collections.abc import Sequence
from time import perf_counter
from typing import Any, get_args

import pandas as pd

from reshuffle.agents.trader import Trader
from reshuffle.market.accounts.totals import emissions
from reshuffle.market.conditions.residuals import DEFAULT_TOLERANCE, residuals
from reshuffle.market.errors import InputError, SolverError
from reshuffle.market.model.goods import written_goods
from reshuffle.market.words import quoted, suggestion
from reshuffle.runs.central.reference import Supply, reference
from reshuffle.runs.central.setup import Setup
from reshuffle.runs.results.limits import custom_limits
from reshuffle.runs.results.result import Result
from reshuffle.runs.results.stage import Stage


def central_settings(supply: str = "average") -> dict[str, Any]:
    """What summary.json records of how a central solution was found."""
    if supply not in get_args(Supply):
        raise InputError(f"mdc_supply is {quoted(supply)}. {suggestion(supply, get_args(Supply))}")
    return {"scheme": "central", "tolerance": DEFAULT_TOLERANCE, "mdc_supply": supply}


def solved_or_explained(setup: Setup, supply: Supply, traders: Sequence[Trader] = ()) -> Result:
    """For a market whose feasibility is not known. It is checked only if solving fails."""
    try:
        return solved(setup, supply)
    except SolverError:
        setup.require_feasible(traders)  # which says why, if that is the cause
        raise


def solved(setup: Setup, supply: Supply = "average") -> Result:
    started = perf_counter()
    state, shadow_prices = reference(setup.horizon, setup.custom, supply)
    found, tonnes = residuals(setup.horizon, state), emissions([setup.horizon], [state])
    residual = max(found.values())
    status = "converged" if residual < DEFAULT_TOLERANCE else "not-converged"
    reason = f"The central method left a residual of {residual:.3g}. Let the agents trade instead."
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
        warnings=setup.warnings,
        _state=state,
        _setups={0: setup},
        _custom_limits={0: custom_limits(shadow_prices)},
    )
