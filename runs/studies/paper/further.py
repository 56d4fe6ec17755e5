"""The paper's headlines with their spread, and the two extensions that it leaves to others.

These are central solutions. Ex ante, a spread is over a few examples and bounds nothing.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from reshuffle.market.files.reader import load_scenario
from reshuffle.runs.results.result import Result
from reshuffle.runs.solve import solve
from reshuffle.runs.ties.spans import Span, span_words

Row = dict[str, str]
TIGHTEST = {"rts24": 0.8, "rts24-standard": 0.9}  # the largest of the paper's τ that is feasible
BATCH_VALUES = 2.0, 1.0, 0.5, 0.25, 0.1  # $/GPU-h, for b1 to b5. They are illustrative.
WEATHERS = {2.0: 0.25, 1.0: 0.5, 0.0: 0.25}  # times the paper's curtailed supply, and the odds
NOTES = {
    "headlines": "The paper's headlines at δ = 0.1, from any equilibrium found to any other.",
    "batch-values": "rts24, ex post, when work may be dropped at a loss of 2, 1, 0.5, 0.25 and 0.1 "
    "$/GPU-h for the batches b1 to b5.",
    "uncertain-curtailment": "rts24 at δ = 0.1, when curtailed supply is doubled, as in the paper "
    "or nil, with odds of 1/4, 1/2 and 1/4. The figures are expected values.",
}


def further_tables(points: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """``points`` holds the agents' own equilibria, which join the examples."""
    rows = _headlines(points), _batch_values(), _uncertain_curtailment()
    return {name: pd.DataFrame(each) for name, each in zip(NOTES, rows, strict=True)}


def _headlines(points: pd.DataFrame) -> Iterator[Row]:
    traded = points[(points["delta"] == 0.1) & (points["status"] == "converged")]

    def tonnes(scenario: str, disclosure: str, forward: float = 0.0) -> dict[str, Span]:
        found = _equilibria(scenario, delta=0.1, disclosure=disclosure, forward=forward)
        case = traded[["scenario", "disclosure", "forward"]] == (scenario, disclosure, forward)
        own = traded[case.all(axis=1)]
        return {
            name: _ends([*_tonnes(found, name), *own[f"{name}_t"]])
            for name in ("workload", "system")
        }

    for scenario, tight in TIGHTEST.items():
        post, ante = tonnes(scenario, "ex-post"), tonnes(scenario, "ex-ante")
        yield {
            "Scenario": scenario,
            "Workload, ex ante against ex post": _change(post["workload"], ante["workload"]),
            "System, ex ante against ex post": _change(post["system"], ante["system"]),
            "Tightest τ": f"{tight:g}",
            **{
                f"System at that τ, {when.replace('-', ' ')}": _change(
                    loose["system"], tonnes(scenario, when, tight)["system"]
                )
                for when, loose in (("ex-post", post), ("ex-ante", ante))
            },
        }


def _batch_values() -> Iterator[Row]:
    data = load_scenario("rts24").to_dict()
    for batch, value in zip(data["batches"], BATCH_VALUES, strict=True):
        batch["value"] = value * load_scenario("rts24").policy.gpus_per_mw
    for delta in (1.0, 0.9, 0.5, 0.1):
        for work, scenario in (("all served", "rts24"), ("may be dropped", data)):
            found = _equilibria(scenario, delta=delta)
            dropped = _spread(found, lambda result: result.batches["dropped_mw"].sum(), 1)
            yield {"δ": f"{delta:g}", "Work": work, "Dropped (MW)": dropped} | _figures(found)


def _uncertain_curtailment() -> Iterator[Row]:
    data = load_scenario("rts24").to_dict()
    data |= {"periods": len(WEATHERS), "weight": list(WEATHERS.values())}
    for mdc in data["mdcs"]:
        mdc["curtailed"] = [factor * mdc["curtailed"] for factor in WEATHERS]
    cases = {
        "for a known supply": ("rts24", False),
        "once the supply is seen": (data, False),
        "before it is seen": (data, True),
    }
    for disclosure in ("ex-post", "ex-ante"):
        for signed, (scenario, firm) in cases.items():
            found = _equilibria(scenario, delta=0.1, disclosure=disclosure, firm_leases=firm)
            yield {"Disclosure": disclosure, "Leases are signed": signed} | _figures(found)


def _equilibria(scenario: Any, **policy: Any) -> list[Result]:
    ex_ante = policy.get("disclosure") == "ex-ante"
    supplies = ("average", "cleanest", "dirtiest") if ex_ante else ("average",)
    found = (solve(scenario, mdc_supply=supply, **policy) for supply in supplies)
    return [result for result in found if result.converged]


def _figures(found: list[Result]) -> Row:
    def leased(result: Result) -> float:
        return float(result._setup.horizon.weight @ result._state.leased_out.sum(axis=1))

    costs = [end for result in found for end in result.money_ranges["workload_cost"] or ()]
    return {
        "Leased (MW)": _spread(found, leased, 1),
        "Power and leases ($)": span_words(_ends(costs), 0),
        "Workload (t)": span_words(_ends(_tonnes(found, "workload"))),
        "System (t)": span_words(_ends(_tonnes(found, "system"))),
    }


def _tonnes(found: list[Result], name: str) -> list[float]:
    return [end for result in found for end in result.ranges_t[name]]


def _spread(found: list[Result], figure: Callable[[Result], float], digits: int) -> str:
    return span_words(_ends([figure(result) for result in found]), digits)


def _ends(values: Sequence[float]) -> Span:
    return min(values), max(values)


def _change(before: Span, after: Span) -> str:
    shares = 100 * (np.array(after) / np.array(before[::-1]) - 1)
    return f"{span_words(shares.tolist(), 1)}%"
