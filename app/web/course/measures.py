"""The figures that a lesson may name, such as ``system_t`` or ``buses.Town.price``."""

from collections.abc import Callable
from functools import partial
from math import inf, nan

from reshuffle.market.errors import InputError
from reshuffle.market.words import figure, quoted, suggestion
from reshuffle.runs.results.result import Result
from reshuffle.runs.ties.spans import Span
from reshuffle.web.payload.ledger import books, emission_ranges, total, wide

_ROW_NAMES = {
    "contracts": "generator",
    "buses": "bus",
    "lines": "line",
    "generators": "generator",
    "buyers": "buyer",
    "leases": "mdc",
    "batteries": "battery",
    "built": "name",
    "firms": "firm",
    "batches": "batch",
    "rates": "bus",
}


def dollars_a_tonne(delta: float) -> float:
    """The most that a hyperscaler with this δ will pay to keep a tonne off its books."""
    return 1000 * (1 - delta) / delta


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
        # Groups under the prefix of their names, with the cheapest first.
        self._groups: dict[str, Callable[[Result], dict[str, float]]] = {
            "totals": _totals,
            "output_mwh": _outputs,
            "money": _money,
            "permit_price": _permits,
            "ranges": _ranges,
            "books": _books,
        }
        self._groups |= {table: partial(_cells, table) for table in _ROW_NAMES}

    def __call__(self, name: str) -> float:
        prefix = name.partition(".")[0]
        table, _, period = prefix.partition("@")
        if table in _ROW_NAMES and period.isdecimal() and name not in self._known:
            self._groups[prefix] = partial(_cells, prefix)
        while name not in self._known and self._groups:
            group = prefix if prefix in self._groups else next(iter(self._groups))
            self._known |= self._groups.pop(group)(self._result)
        if name not in self._known:
            raise InputError(f"unknown measure {quoted(name)}. {suggestion(name, self._known)}")
        return self._known[name]

    def range_of(self, name: str) -> Span | None:
        """Where other equilibria may put this measure, if that is far from here."""
        self(name)
        if name.removesuffix("_t") in self._result.emissions_t:
            return emission_ranges(self._result).get(name.removesuffix("_t"))
        return wide([self._known.get(f"{name}_{end}", nan) for end in ("low", "high")])


def _totals(result: Result) -> dict[str, float]:
    stage = result.stages[-1]
    run = {"converged": float(result.converged), "rounds": stage.rounds, "residual": stage.residual}
    tonnes = {f"{name}_t": value for name, value in stage.emissions_t.items()}
    worth = dollars_a_tonne(result.scenario.policy.delta)
    return run | tonnes | {"reshuffled_mw": stage.reshuffled_mw, "delta_per_t": worth}


def _cells(prefix: str, result: Result) -> dict[str, float]:
    """Each number in a table's first period as table.name.column, or its third as table@3.…"""
    table, _, period = prefix.partition("@")
    rows = getattr(result, table)
    rows = rows[rows["period"] == int(period or 1)] if "period" in rows else rows
    if table == "leases":
        rows = rows.assign(price_per_mwh=rows["price_per_gpu"] * result.scenario.policy.gpus_per_mw)
    means = rows.groupby(_ROW_NAMES[table]).mean(numeric_only=True).to_dict("index")
    return {f"{prefix}.{name}.{key}": x for name, row in means.items() for key, x in row.items()}


def _outputs(result: Result) -> dict[str, float]:
    output = result._setup.horizon.weight @ result._state.output
    plants = zip(result.scenario.generators, output, strict=False)
    return {f"output_mwh.{plant.name}": mwh for plant, mwh in plants}


def _money(result: Result) -> dict[str, float]:
    return result.money | {"hyperscaler_cost": -total(result, "buyers", "surplus", "hyperscaler")}


def _permits(result: Result) -> dict[str, float]:
    low, high = result._summary_of_permits()["permit_price_range"] or (nan, nan)
    ends = {"permit_price_low": low or 0.0, "permit_price_high": inf if high is None else high}
    return {"permit_price": result.permit_price} | ends


def _books(result: Result) -> dict[str, float]:
    kept = (books(result) if result.converged else None) or {}
    names = {method: "caused_t" if method == "caused" else f"books.{method}_t" for method in kept}
    return {names[method]: each["value"] for method, each in kept.items()}


def _ranges(result: Result) -> dict[str, float]:
    span = result.ranges_t["workload"]
    return {"workload_low_t": span[0], "workload_high_t": span[1]} if span else {}
