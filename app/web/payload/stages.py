"""A stage of a run, and what is worked out about it once it has cleared."""

from collections.abc import Callable, Iterable
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from reshuffle.market.accounts.tables import BINDING_PRICE
from reshuffle.runs.comparison.compare import compare
from reshuffle.runs.comparison.words import sentences
from reshuffle.runs.results.result import Result
from reshuffle.web.payload import Json
from reshuffle.web.payload.day import MOST_PERIODS, day, rates
from reshuffle.web.payload.facts import KINDS
from reshuffle.web.payload.ledger import books, emission_ranges, firms, ledger, price_ranges


def _story(end: Result) -> list[str]:
    return sentences(compare(end.at_stage(-2), end)) if len(end.stages) > 1 else []


def _binding_limits(end: Result) -> list[tuple[int | None, str, str, float]]:
    """Each limit that holds an agent back: its period, agent, words and shadow price."""
    words = {name: text for kind in KINDS.values() for name, text in kind.limit_words.items()}
    table = end.limits
    binding = table["shadow_price"].abs() > BINDING_PRICE
    in_view = table["period"].fillna(0) <= MOST_PERIODS
    return [
        (
            None if pd.isna(row.period) else int(row.period),
            row.agent,
            ": ".join(filter(None, [words.get(row.limit, row.limit), row.item])),
            row.shadow_price,
        )
        for row in table[binding & in_view].itertuples()
    ]


def _all_contracts(end: Result) -> np.ndarray:
    """MWh over all periods, by seller and buyer."""
    return np.tensordot(end._setup.horizon.weight, end._state.sold, axes=1).round(3)


def _if_several_periods(detail: Callable[[Result], Any]) -> Callable[[Result], Any]:
    return lambda end: detail(end) if end.scenario.periods > 1 else None


DETAILS: dict[str, Callable[[Result], Any]] = {
    "range": lambda end: end.ranges_t["workload"],
    "ranges": emission_ranges,
    "ranges_note": lambda end: end.ranges_note,
    "price_ranges": price_ranges,
    "story": _story,
    "ledger": ledger,
    "limits": _binding_limits,
    "contracts": _if_several_periods(_all_contracts),
    "day": _if_several_periods(day),
    "rates": rates,
    "firms": firms,
    "books": books,
}
USUAL = tuple(name for name in DETAILS if name != "books")  # which take several more solutions


def stage(result: Result, index: int, details: Iterable[str] = USUAL) -> Json:
    """``details`` names what to work out if the stage has cleared."""
    own = result.stages[index]
    described: Json = asdict(own) | {"label": own.label, "range": None, "ranges": {}, "story": []}
    if own.status != "converged":
        return described
    return described | {name: DETAILS[name](result.at_stage(index)) for name in details}


def progress(result: Result, after: int) -> Json:
    """The rounds after ``after``, over all periods."""
    return {
        "status": result.status,
        "reason": result.reason,
        "history": result.history.iloc[max(after, 0) :].to_dict("list"),
    }
