"""The figures that a lesson may name, such as ``system_t`` or ``buses.Town.price``."""

from collections.abc import Callable
from functools import partial

from reshuffle.market.errors import InputError
from reshuffle.market.words import figure, quoted, suggestion
from reshuffle.runs.analysis.ranges import total_range
from reshuffle.runs.result import Result
from reshuffle.web.payload.ledger import Span, books, emission_ranges, total

_ROW_NAMES = {
    "buses": "bus",
    "lines": "line",
    "generators": "generator",
    "buyers": "buyer",
    "leases": "mdc",
    "batteries": "battery",
    "built": "name",
}


def in_words(value: float) -> str:
    """A number as the page's large figures write it, so that text and screen agree."""
    size = abs(value)
    if size >= 1e6:
        return f"{figure(value / 1e6)} million".replace("-", "−")
    text = figure(value) if size < 10 else f"{value:,.{int(size < 1e4)}f}".removesuffix(".0")
    return text.replace("-", "−")


class Measures:
    """One result's measures. A group of them is worked out when it is first needed."""

    def __init__(self, result: Result) -> None:
        self._result = result
        self._known: dict[str, float] = {}
        self._groups: list[Callable[[Result], dict[str, float]]] = [
            _totals,
            *(partial(_cells, table) for table in _ROW_NAMES),
            _sums,
            _ranges,
            _books,
        ]

    def __call__(self, name: str) -> float:
        while name not in self._known and self._groups:
            self._known |= self._groups.pop(0)(self._result)
        if name not in self._known:
            raise InputError(f"unknown measure {quoted(name)}. {suggestion(name, self._known)}")
        return self._known[name]

    def range_of(self, name: str) -> Span | None:
        """Where other equilibria may put this measure, if that is far from here."""
        key, result = name.removesuffix("_t"), self._result
        is_fixed = key == "system" and result.scenario.policy.disclosure == "ex-post"
        return (
            None if key not in result.emissions_t or is_fixed else emission_ranges(result).get(key)
        )


def _totals(result: Result) -> dict[str, float]:
    stage = result.stages[-1]
    run = {"converged": float(result.converged), "rounds": stage.rounds}
    tonnes = {f"{name}_t": value for name, value in stage.emissions_t.items()}
    return run | tonnes | {"reshuffled_mw": stage.reshuffled_mw} | result.money


def _cells(table: str, result: Result) -> dict[str, float]:
    """Each number in a table's first period, as table.name.column."""
    rows = getattr(result, table)
    rows = rows[rows["period"] == 1] if "period" in rows else rows
    means = rows.groupby(_ROW_NAMES[table]).mean(numeric_only=True).to_dict("index")
    return {f"{table}.{name}.{key}": x for name, row in means.items() for key, x in row.items()}


def _sums(result: Result) -> dict[str, float]:
    """Totals over all periods."""
    weights, plants = result._setup.horizon.weight, result.scenario.generators
    output = weights @ result._state.output
    made = {f"output_mwh.{plant.name}": mwh for plant, mwh in zip(plants, output, strict=False)}
    return made | {"hyperscaler_cost": -total(result, "buyers", "surplus", "hyperscaler")}


def _books(result: Result) -> dict[str, float]:
    kept = (books(result) if result.converged else None) or {}
    names = {method: "caused_t" if method == "caused" else f"books.{method}_t" for method in kept}
    return {names[method]: each["value"] for method, each in kept.items()}


def _ranges(result: Result) -> dict[str, float]:
    span = total_range(result.ranges)
    return {"workload_low_t": span[0], "workload_high_t": span[1]} if span else {}
