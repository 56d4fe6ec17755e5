"""Lessons: data files that change one thing, ask for a prediction, and explain the result.

A lesson's text and claims name measures, such as ``after.system_t``. They come from trading the
lesson's markets, so no figure in a lesson is typed in.
"""

import re
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, ValidationError, model_validator

from reshuffle.market.errors import InputError
from reshuffle.market.files.reader import bundled, read_toml
from reshuffle.market.schema.messages import input_error
from reshuffle.market.schema.rows import Row
from reshuffle.market.schema.scenario import Scenario
from reshuffle.market.words import figure, quoted, suggestion
from reshuffle.runs.analysis.ranges import total_range
from reshuffle.runs.result import Result
from reshuffle.web.recipe import POLICY, open_market

MOST_ROUNDS = 2_000


class Claim(Row):
    """``measure`` is above, below or near another measure or a number."""

    measure: str
    above: float | str | None = None
    below: float | str | None = None
    near: float | str | None = None
    within: float = 0.01

    @model_validator(mode="after")
    def _compares(self) -> Self:
        if (self.above, self.below, self.near) == (None, None, None):
            raise ValueError("compares with nothing. Give above, below or near.")
        return self

    def holds(self, measures: dict[str, float]) -> bool:
        def value(term: float | str) -> float:
            return _measured(term, measures) if isinstance(term, str) else term

        found = value(self.measure)
        return (
            (self.above is None or found > value(self.above))
            and (self.below is None or found < value(self.below))
            and (self.near is None or abs(found - value(self.near)) <= self.within)
        )


class Step(Row):
    change: dict[str, Any]
    question: str
    options: tuple[str, ...]
    answer: int  # counted from 1
    explanation: str
    claims: tuple[Claim, ...] = ()

    @model_validator(mode="after")
    def _answerable(self) -> Self:
        if len(self.change) != 1:
            raise ValueError("must change one thing. Give change exactly one key.")
        if not 1 <= self.answer <= len(self.options):
            raise ValueError(f"has answer {self.answer}. Use 1 to {len(self.options)}.")
        return self


class Lesson(Row):
    format: Literal[1] = 1
    title: str
    scenario: str  # a bundled name, or a path relative to the lesson's file
    start: dict[str, Any] = Field(default_factory=dict)
    watch: Literal["theta", "omega", "alpha", "epsilon"] = "theta"
    intro: str
    steps: tuple[Step, ...] = Field(min_length=1)
    exercise: str


def bundled_lessons() -> list[Path]:
    return sorted(Path(__file__).with_name("lessons").glob("*.toml"))


def load_lesson(path: Path) -> Lesson:
    data = read_toml(path)
    try:
        lesson = Lesson.model_validate(data)
    except ValidationError as error:
        keys = {"": Lesson.file_keys(), "policy": [], "steps": Step.file_keys() + Claim.file_keys()}
        raise input_error(error, data, keys, str(path), {}) from None
    if lesson.scenario in bundled():
        return lesson
    return lesson.model_copy(update={"scenario": str(path.parent / lesson.scenario)})


def explain(lesson: Lesson, step: Step, scenario: Scenario) -> tuple[str, list[Claim]]:
    """Trade a step from the lesson's start. Returns its explanation, and the claims that fail."""
    market = open_market(scenario, lesson.start)
    before = _measures(market.run(MOST_ROUNDS))
    if step.change.keys() <= set(POLICY):
        market.change(**step.change)
    else:
        market = open_market(scenario, lesson.start | step.change)
    after = _measures(market.run(MOST_ROUNDS))
    shared = before.keys() & after.keys()
    groups = {
        "before": before,
        "after": after,
        "rise": {name: after[name] - before[name] for name in shared},
        "fall": {name: before[name] - after[name] for name in shared},
    }
    measures = {f"{when}.{name}": x for when, group in groups.items() for name, x in group.items()}
    text = re.sub(
        r"\{([^{}]+)\}", lambda name: figure(_measured(name[1], measures)), step.explanation
    )
    return text, [claim for claim in step.claims if not claim.holds(measures)]


def _measured(name: str, measures: dict[str, float]) -> float:
    if name not in measures:
        raise InputError(f"unknown measure {quoted(name)}. {suggestion(name, measures)}")
    return measures[name]


def _measures(result: Result) -> dict[str, float]:
    """Figures of the whole run, and each numeric cell of period 1's tables as table.name.column."""
    stage = result.stages[-1]
    found = {
        "converged": float(result.converged),
        "rounds": stage.rounds,
        "reshuffled_mw": stage.reshuffled_mw,
    }
    found |= {f"{name}_t": tonnes for name, tonnes in stage.emissions_t.items()} | result.money
    if span := total_range(result.ranges):
        found["workload_low_t"], found["workload_high_t"] = span
    for table, key in (
        ("buses", "bus"),
        ("lines", "line"),
        ("generators", "generator"),
        ("buyers", "buyer"),
        ("leases", "mdc"),
    ):
        rows = getattr(result, table).query("period == 1").groupby(key).mean(numeric_only=True)
        found |= {f"{table}.{name}.{column}": x for (name, column), x in rows.stack().items()}
    return found
