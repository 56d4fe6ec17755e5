"""The central reference as a result, to set beside what the agents reach."""

import warnings
from time import perf_counter
from typing import Any, cast, get_args

import pandas as pd

from reshuffle.market.accounts.totals import emissions
from reshuffle.market.conditions.residuals import DEFAULT_TOLERANCE, residuals, worst
from reshuffle.market.errors import InputError, ScenarioWarning
from reshuffle.market.files.reader import Source, load_scenario
from reshuffle.market.schema.plausibility import unused_delta
from reshuffle.market.schema.policy import require_changeable, takes_policy
from reshuffle.market.words import quoted, suggestion
from reshuffle.runs.central.reference import Supply, reference
from reshuffle.runs.central.setup import Setup
from reshuffle.runs.result import Result
from reshuffle.runs.stage import Stage


@takes_policy
def solve(
    scenario: Source = "rts24",
    *,
    mdc_supply: str = "average",
    **policy: Any,
) -> Result:
    """An equilibrium worked out centrally, with no trading.

    MDCs are indifferent between many suppliers. ``mdc_supply`` picks the "cleanest" of them, the
    "dirtiest", or the mix nearest the system's "average". Ex ante this changes the dispatch too.
    """
    require_changeable(policy)
    if mdc_supply not in get_args(Supply):
        raise InputError(
            f"mdc_supply is {quoted(mdc_supply)}. {suggestion(mdc_supply, get_args(Supply))}"
        )
    setup = Setup.of(load_scenario(scenario).with_policy(**policy))
    setup.require_feasible()
    for message in (*setup.warnings, *unused_delta(setup.scenario, policy.get("delta"))):
        warnings.warn(message, ScenarioWarning, stacklevel=2)
    return solved(setup, cast(Supply, mdc_supply))


def solved(setup: Setup, supply: Supply) -> Result:
    started = perf_counter()
    states = tuple(reference(period, supply) for period in setup.periods)
    found = worst([residuals(*pair) for pair in zip(setup.periods, states, strict=True)])
    residual, tonnes = max(found.values()), emissions(setup.periods, states)
    status = "converged" if residual < DEFAULT_TOLERANCE else "not-converged"
    reason = f"The central method left a residual of {residual:.3g}. Let the agents trade instead."
    figures = ["round", "stage", "residual", *(f"{name}_t" for name in tonnes), "reshuffled_mw"]
    return Result(
        scenario=setup.scenario,
        status=status,
        reason="" if status == "converged" else reason,
        stages=(Stage(dict(setup.scenario.policy), {}, status, 0, residual, tonnes, 0.0),),
        residuals=found,
        history=pd.DataFrame(columns=[*figures, *found]),
        trajectory=None,
        seconds=perf_counter() - started,
        settings={"scheme": "central", "tolerance": DEFAULT_TOLERANCE, "mdc_supply": supply},
        events=(),
        warnings=setup.warnings,
        _states=states,
        _setups={0: setup},
    )
