"""A result as the page reads it. The live server and the replay send the same shapes.

A *frame* is one period after one round: the state's vector followed by a few derived arrays, as
base64 float32. Frame 0 is the cold start.
"""

import base64
import json
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

import numpy as np

from reshuffle.agents.lineup import turn_order
from reshuffle.market.accounts import tables
from reshuffle.market.arrays import Floats
from reshuffle.market.conditions.residuals import FAMILIES
from reshuffle.market.grid.geography import bus_positions
from reshuffle.market.model.period import Period
from reshuffle.market.model.prices import nodal_prices
from reshuffle.market.model.state import State
from reshuffle.runs.analysis.compare import compare, sentences
from reshuffle.runs.analysis.ranges import total_range
from reshuffle.runs.result import Result
from reshuffle.web.narration import narrate

Json = dict[str, Any]

_FIGURES = (
    "capacity min_output taxed_c0 c1 emission_rate b0 b1 min_load max_load emission_weight "
    "batch_load mdc_capacity curtailed line_limit reverse_limit"
)


def to_json(data: Any) -> str:
    """JSON that is safe inside a script element. What is not finite becomes null."""
    text = json.dumps(data, default=lambda array: array.tolist())
    finite = json.loads(text, parse_constant=lambda _: None)
    return json.dumps(finite, separators=(",", ":")).replace("<", "\\u003c")


def facts(result: Result) -> Json:
    """What stays the same throughout a run."""
    scenario, layout = result.scenario, result._states[0].layout
    roster, network = layout.roster, layout.roster.network
    places = {name: [span.start, span.stop] for name, (span, _) in layout.places.items()}
    end = layout.size
    for name, array in _derived(result._setup.periods[0], result._states[0]).items():
        places[name] = [end, end := end + array.size]

    custom = result.settings.get("agents", ())
    agents = [
        {"name": name, "kind": kind, "index": index, "bus": bus, "custom": name in custom}
        for names, kinds, buses in [
            (
                roster.generators,
                ["producer"] * len(roster.generators),
                roster.seller_bus[roster.plant_rows],
            ),
            (roster.buyers, roster.buyer_kinds, roster.buyer_bus),
        ]
        for index, (name, kind, bus) in enumerate(zip(names, kinds, buses, strict=True))
    ]
    number = {(agent["kind"] == "producer", agent["name"]): n for n, agent in enumerate(agents)}
    *order, (_, operator) = turn_order(roster)
    turns = [number[kind.__name__ == "Producer", name] for kind, name in order] + [len(agents)]
    return {
        "name": scenario.name,
        "description": scenario.description,
        "periods": scenario.periods,
        "settings": result.settings,
        "warnings": result.warnings,
        "places": places,
        "agents": [*agents, {"name": operator, "kind": "grid"}],
        "turns": turns if result.settings.get("seed") is None else [],
        "buses": network.buses,
        "positions": bus_positions(scenario, network),
        "lines": {"name": network.lines, "from": network.starts, "to": network.ends},
        "batches": {"name": roster.batches, "owner": roster.batch_owner},
        "leases": {
            "batch": roster.lease_batch,
            "mdc": roster.lease_mdc,
            "owner": roster.lease_owner,
        },
        "may_contract": _packed(roster.may_contract.ravel()),
        "families": FAMILIES,
        "blocks": list(result.residuals),
    }


def stage(result: Result, index: int) -> Json:
    """A stage, with the workload's range and the story of its change once it has cleared."""
    described = asdict(result.stages[index]) | {"label": result.stages[index].label}
    if described["status"] != "converged":
        return described | {"range": None, "story": []}
    end = result.at_stage(index)
    story = sentences(compare(result.at_stage(index - 1), end)) if index else []
    return described | {"range": total_range(end.ranges), "story": story}


def progress(result: Result, after: int) -> Json:
    """The rounds after ``after``, over all periods."""
    return {
        "status": result.status,
        "reason": result.reason,
        "history": result.history.iloc[max(after, 0) :].to_dict("list"),
    }


def period_view(result: Result, period: int, rounds: Iterable[int]) -> Json:
    """One period's figures in each stage, and its frames for ``rounds``."""
    count = len(result.stages)
    periods = [
        (result._setups.get(n) or result.at_stage(n)._setup).periods[period - 1]
        for n in range(count)
    ]
    ends = np.cumsum([each.rounds for each in result.stages])
    return {
        "period": period,
        "figures": [
            {name: getattr(each, name) for name in _FIGURES.split()}
            | {"floors": _packed(each.floors.ravel())}
            for each in periods
        ],
        "frames": [
            _frame(result, periods[np.searchsorted(ends, number)], number) for number in rounds
        ],
    }


def _frame(result: Result, period: Period, number: int) -> Json:
    at, trajectory = period.number, result.trajectory
    cold = State(result._states[0].layout)
    if trajectory is None:
        state, sentence = (
            result._states[at],
            "This state was worked out centrally, with no trading.",
        )
    elif not number:
        state, sentence = cold, "Every price starts at zero, and nobody has traded yet."
    else:
        state, sentence = trajectory._state(number, at), "The round before this one was not kept."
        if number == 1 or number - 1 in trajectory._frames:
            before = trajectory._state(number - 1, at) if number > 1 else cold
            settings = result.settings
            sentence = narrate(
                period,
                before,
                state,
                settings["accelerate"] and settings["scheme"] != "tatonnement",
            )
            if result.scenario.periods > 1 and np.array_equal(state.values, before.values):
                sentence = "This period has finished trading. Others are still moving."
    notes = [
        event["text"]
        for event in result.events
        if (event["round"], event["period"]) == (number, at + 1)
    ]
    derived = _derived(period, state)
    if state is cold:
        derived["price"][:] = 0
    return {
        "round": number,
        "values": _packed(np.concatenate([state.values, *derived.values()])),
        "sentence": " ".join([sentence, *notes]),
    }


def _derived(period: Period, state: State) -> dict[str, Floats]:
    surpluses = tables.generators(period, state)["surplus"], tables.buyers(period, state)["surplus"]
    return {
        "price": nodal_prices(period, state),
        "flow": period.roster.network.flows(state.withdrawal),
        "surplus": np.r_[*surpluses, state.wheeling_charge @ state.withdrawal],
    }


def _packed(values: np.ndarray) -> str:
    return base64.b64encode(values.astype("<f4").tobytes()).decode("ascii")
