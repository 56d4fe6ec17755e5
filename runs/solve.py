"""The central reference as a result, to set beside what the agents reach."""

import warnings
from collections.abc import Mapping
from time import perf_counter
from typing import Any, cast, get_args

import mesa
import pandas as pd

from reshuffle.agents.lineup import checked_classes, line_up, with_newcomers
from reshuffle.agents.trader import Trader
from reshuffle.market.accounts.totals import emissions
from reshuffle.market.conditions.residuals import DEFAULT_TOLERANCE, residuals
from reshuffle.market.errors import InputError, ScenarioWarning, SolverError
from reshuffle.market.files.reader import Source, load_scenario
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.roster import Roster
from reshuffle.market.schema.overrides import overridden
from reshuffle.market.schema.policy import require_changeable, takes_policy
from reshuffle.market.words import listing, quoted, suggestion
from reshuffle.runs.central.reference import Supply, reference
from reshuffle.runs.central.setup import Setup
from reshuffle.runs.limits import custom_limits
from reshuffle.runs.memory import require_memory
from reshuffle.runs.result import Result
from reshuffle.runs.stage import Stage


@takes_policy
def solve(
    scenario: Source = "rts24",
    *,
    mdc_supply: str = "average",
    agents: Mapping[str, type[Trader]] | None = None,
    **policy: Any,
) -> Result:
    """An equilibrium worked out centrally, with no trading.

    MDCs are indifferent between many suppliers. ``mdc_supply`` picks the "cleanest" of them, the
    "dirtiest", or the mix nearest the system's "average". Ex ante this changes the dispatch too,
    and the three are examples of an equilibrium, not bounds on all of them.
    """
    require_changeable(policy)
    if mdc_supply not in get_args(Supply):
        raise InputError(
            f"mdc_supply is {quoted(mdc_supply)}. {suggestion(mdc_supply, get_args(Supply))}"
        )
    classes = checked_classes(agents)
    chosen = with_newcomers(load_scenario(scenario), classes).with_policy(**policy)
    require_memory(chosen, central=True)
    setup = Setup.of(chosen, Roster(chosen, classes))
    traders = line_up(mesa.Model(rng=0), Listing(setup.horizon), classes) if classes else []
    setup = setup.with_agents(traders)
    if setup.outsiders:
        raise InputError(
            f"agents: {listing(list(setup.outsiders))} cannot be put in the central programme, "
            "because prices enter its plan as more than a plain payment for what it trades. Let "
            "the agents trade instead: Market(...).run()."
        )
    try:
        result = solved(setup, cast(Supply, mdc_supply))
    except SolverError:
        setup.require_feasible(traders)  # which says why, if that is the cause
        raise
    for message in (*setup.warnings, *overridden(chosen, policy)):
        warnings.warn(message, ScenarioWarning, stacklevel=2)
    return result


def solved(setup: Setup, supply: Supply = "average") -> Result:
    started = perf_counter()
    state, shadow_prices = reference(setup.horizon, setup.custom, supply)
    found, tonnes = residuals(setup.horizon, state), emissions([setup.horizon], [state])
    residual = max(found.values())
    status = "converged" if residual < DEFAULT_TOLERANCE else "not-converged"
    reason = f"The central method left a residual of {residual:.3g}. Let the agents trade instead."
    figures = ["round", "stage", "residual", *(f"{name}_t" for name in tonnes), "reshuffled_mw"]
    settings = {"scheme": "central", "tolerance": DEFAULT_TOLERANCE, "mdc_supply": supply}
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
