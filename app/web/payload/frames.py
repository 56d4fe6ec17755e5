"""One period's figures and frames.

A *frame* is one period after one round: the state's vector followed by a few derived arrays, as
base64 float32. Frame 0 is the cold start.
"""

from collections.abc import Iterable

import numpy as np

from reshuffle.market.accounts import money, tables
from reshuffle.market.arrays import Floats
from reshuffle.market.kinds import GOODS, KINDS
from reshuffle.market.model.period import Period
from reshuffle.market.model.prices import (
    import_charges,
    marked_up_cost,
    nodal_prices,
    permit_prices,
)
from reshuffle.market.model.sizes import available_mw
from reshuffle.market.model.state import State
from reshuffle.runs.results.result import Result
from reshuffle.web.payload import Json, packed
from reshuffle.web.payload.mechanism import Mechanism, is_small_enough
from reshuffle.web.payload.narration import narrate
from reshuffle.web.payload.prices import open_markets

_FIGURES = (
    "capacity min_output taxed_c0 c1 step_start step_rise emission_rate b0 b1 min_load max_load "
    "emission_weight batch_load mdc_capacity curtailed line_limit reverse_limit"
)


def places(result: Result) -> dict[str, list[int]]:
    """Where each array starts and ends in a frame."""
    state = result._states[0]
    found = {name: [span.start, span.stop] for name, (span, _) in state.layout.places.items()}
    end = state.layout.size
    for name, array in _derived(result._setup.periods[0], state).items():
        found[name] = [end, end + array.size]
        end += array.size
    return found


def period_view(result: Result, period: int, rounds: Iterable[int], mechanism: bool = True) -> Json:
    """One period's figures in each stage, and its frames for ``rounds``.

    With ``mechanism``, these also tell each price's update and each condition.
    """
    stages = range(len(result.stages))
    setups = [result._setups.get(n) or result.at_stage(n)._setup for n in stages]
    periods = [setup.periods[period - 1] for setup in setups]
    ends = np.cumsum([stage.rounds for stage in result.stages])
    stage_of = {number: int(np.searchsorted(ends, number)) for number in rounds}
    figures = [
        {name: getattr(each, name) for name in _FIGURES.split()}
        | {"floors": packed(each.floors.ravel()), "open": open_markets(each)}
        | {"side": each.coverage.side}
        for each in periods
    ]
    frames = [_frame(result, periods[stage], number) for number, stage in stage_of.items()]
    if mechanism and is_small_enough(result):
        # A page keeps the templates that it has, so they are sent only with a stage's frames.
        told = {n: Mechanism(result, setups[n].horizon, period - 1) for n in {*stage_of.values()}}
        for stage, each in told.items():
            figures[stage]["conditions"] = each.templates()
        frames = [x | told[stage_of[x["round"]]].frame(x["round"]) for x in frames]
    return {"period": period, "figures": figures, "frames": frames}


def _frame(result: Result, period: Period, number: int) -> Json:
    state = _state(result, period, number)
    derived = _derived(period, state)
    if result.trajectory and not number:
        derived["price"][:] = 0
    events = [
        event
        for event in result.events
        if (event["round"], event["period"]) == (number, period.number + 1)
    ]
    return {
        "round": number,
        "values": packed(np.concatenate([state.values, *derived.values()])),
        "sentence": " ".join([_sentence(result, period, number), *(x["text"] for x in events)]),
        "events": events,
    }


def _state(result: Result, period: Period, number: int) -> State:
    if result.trajectory is None:
        return result._states[period.number]
    return (
        result.trajectory._state(number, period.number) if number else State(result._state.layout)
    )


def _sentence(result: Result, period: Period, number: int) -> str:
    if result.trajectory is None:
        return "This state was worked out centrally, with no trading."
    if not number:
        return "Every price starts at zero, and nobody has traded yet."
    if number > 1 and number - 1 not in result.trajectory._frames:
        return "The round before this one was not kept."
    before, after = _state(result, period, number - 1), _state(result, period, number)
    if result.scenario.periods > 1 and np.array_equal(before.values, after.values):
        return "This period has finished trading. Others are still moving."
    accelerated = result.settings["accelerate"] and result.settings["scheme"] != "tatonnement"
    return narrate(period, before, after, accelerated)


def _derived(period: Period, state: State) -> dict[str, Floats]:
    surpluses = tables.generators(period, state)["surplus"], tables.buyers(period, state)["surplus"]
    rents = state.wheeling_charge @ state.withdrawal, money.payments(GOODS, period, state).sum(0)
    markups = marked_up_cost(period, state) - period.marginal_cost(state.output)
    sums = (kind.asked for kind in KINDS if kind.asked not in state.layout.places)
    return {
        "price": nodal_prices(period, state),
        "flow": period.roster.network.flows(state.withdrawal),
        "available": available_mw(period, state),
        "surplus": np.r_[*surpluses, *rents],
        "added_cost": period.home_rate * permit_prices(period, state) + markups,
        "import_charge": import_charges(period, state),
        "mdc_load": state.mdc_load,
    } | {name: getattr(state, name) for name in sums}
