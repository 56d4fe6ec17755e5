"""Lessons: data files that change one thing, ask for a prediction, and explain the result.

A lesson's text and claims name measures, such as ``after.system_t``. They come from trading the
lesson's markets, so no answer in a lesson is typed in. docs/lessons.md describes each key.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, ValidationError, field_validator, model_validator

from reshuffle.market.files.reader import read_toml
from reshuffle.market.kinds import KINDS
from reshuffle.market.schema.messages import input_error
from reshuffle.market.schema.rows import Row
from reshuffle.market.words import quoted, suggestion
from reshuffle.web.payload.prices import key_of

FOLDER = Path(__file__).parent.with_name("lessons")

# The page's panels, each with the details of a cleared stage that it shows.
PANELS: dict[str, tuple[str, ...]] = {
    "headline": ("ranges", "ranges_note"),
    "market": ("price_ranges",),
    "rules": (),
    "path": (),
    "contracts": ("contracts",),
    "grid": ("price_ranges",),
    "lines": (),
    "leases": (),
    "day": ("day",),
    "day-prices": ("day",),
    "matching": ("day",),
    "storage": ("day",),
    "rates": ("day", "rates"),
    "firms": ("firms",),
    "books": ("books",),
    "ledger": ("ledger", "price_ranges"),
    "agent": ("limits",),
    "emissions": (),
    "prices": (),
    "turns": (),
    "updates": (),
    "conditions": (),
    "residuals": (),
    "race": (),
}
MECHANISM_PANELS = {"turns", "updates", "conditions", "residuals"}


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

    def holds(self, measured: Callable[[str], float]) -> bool:
        def value(term: float | str) -> float:
            return measured(term) if isinstance(term, str) else term

        found = value(self.measure)
        return (
            (self.above is None or found > value(self.above))
            and (self.below is None or found < value(self.below))
            and (self.near is None or abs(found - value(self.near)) <= self.within)
        )


class Figure(Row):
    """A measure that is shown in large type, as before → after."""

    measure: str
    label: str
    unit: str = ""


class Setting(Row):
    """A market and how it is shown. A step or a slider takes what it leaves out from its lesson."""

    scenario: str = ""  # a bundled name, or a path relative to the lesson's file
    start: dict[str, Any] = Field(default_factory=dict)
    panels: tuple[str, ...] = ("headline", "contracts", "prices", "agent")
    figures: tuple[Figure, ...] = ()
    watch: str = "theta"
    follow: str = ""  # the first words of the dot that the panel of conditions opens on
    rounds: bool = True  # False shows only the two equilibria, and not the trading
    most_rounds: int = Field(default=2_000, ge=1)

    @field_validator("panels")
    @classmethod
    def _known(cls, panels: tuple[str, ...]) -> tuple[str, ...]:
        for name in panels:
            if name not in PANELS:
                raise ValueError(f"has no {quoted(name)}. {suggestion(name, PANELS)}")
        return panels

    @field_validator("watch")
    @classmethod
    def _is_a_price(cls, watch: str) -> str:
        known = [*map(key_of, KINDS), "epsilon"]
        if watch not in known:
            raise ValueError(f"is {quoted(watch)}. {suggestion(watch, known)}")
        return watch

    def within(self, lesson: "Lesson") -> Self:
        left_out = Setting.model_fields.keys() - self.model_fields_set
        return self.model_copy(update={key: getattr(lesson, key) for key in left_out})


class Step(Setting):
    intro: str = ""  # the first step opens with the lesson's
    change: dict[str, Any]
    question: str
    options: tuple[str, ...]
    answer: int  # counted from 1
    hint: str = ""
    why_not: dict[str, str] = Field(default_factory=dict)  # by the number of a wrong option
    explanation: str
    claims: tuple[Claim, ...] = ()

    @model_validator(mode="after")
    def _answerable(self) -> Self:
        if len(self.change) != 1:
            raise ValueError("must change one thing. Give change exactly one key.")
        if not 1 <= self.answer <= len(self.options):
            raise ValueError(f"has answer {self.answer}. Use 1 to {len(self.options)}.")
        wrong = [str(n) for n in range(1, len(self.options) + 1) if n != self.answer]
        for number in self.why_not.keys() - set(wrong):
            raise ValueError(
                f"has why_not.{number}. Use the number of a wrong option: {', '.join(wrong)}."
            )
        return self


class Slider(Setting):
    """The exercise's one control. Each of its values is compared with ``start``."""

    key: str
    label: str
    unit: str = ""
    values: tuple[int | float, ...] = Field(min_length=2, max_length=25)
    locked: bool = False  # True holds it still until the student has given an answer


class Mistake(Row):
    """A wrong answer that is likely, and the slip that leads to it."""

    answer: float
    why: str


class SliderClaim(Claim):
    at: float | None = None  # a value of the slider, if not that of the answer


class Solution(Row):
    """How the simulator finds the exercise's answer. It takes one of three forms."""

    measure: str = ""  # the answer is this measure, with the slider ``at`` one of its values
    at: float | None = None
    first_where: Claim | None = None  # or the slider's first value at which this holds
    lowest: str = ""  # or the slider's value at which this measure is lowest
    unit: str = ""
    within: float | None = Field(default=None, gt=0)  # how near a student must come
    hints: tuple[str, ...] = ()
    mistakes: tuple[Mistake, ...] = ()
    explanation: str
    claims: tuple[SliderClaim, ...] = ()

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        if sum(map(bool, (self.measure, self.first_where, self.lowest))) != 1:
            raise ValueError("needs exactly one of measure, first_where and lowest.")
        return self


class Lesson(Setting):
    format: Literal[1] = 1
    title: str
    chapter: str = ""
    summary: str = ""
    recap: str = ""  # what a student should leave with
    scenario: str
    intro: str
    steps: tuple[Step, ...] = Field(min_length=1)
    exercise: str
    slider: Slider | None = None
    solution: Solution | None = None

    @model_validator(mode="after")
    def _solvable(self) -> Self:
        if self.solution and not self.slider:
            raise ValueError("[solution] needs a [slider] to find its answer on. Add one.")
        if self.slider and self.slider.locked and not self.solution:
            raise ValueError("a locked [slider] is freed by an answer. Add a [solution].")
        if self.solution and self.slider:
            values = self.slider.values
            if self.solution.measure and self.solution.at not in values:
                raise ValueError(f"[solution] needs at, one of the slider's values: {values}.")
            if any(claim.at not in (None, *values) for claim in self.solution.claims):
                raise ValueError(f"a claim's at must be one of the slider's values: {values}.")
        return self

    def completed(self, scenario_named: Callable[[str], str]) -> Self:
        """With each part's setting filled in, and its scenario renamed by ``scenario_named``."""

        def complete(part: Setting) -> Any:
            filled = part.within(self)
            return filled.model_copy(update={"scenario": scenario_named(filled.scenario)})

        parts = {
            "scenario": scenario_named(self.scenario),
            "steps": tuple(map(complete, self.steps)),
            "slider": self.slider and complete(self.slider),
        }
        return self.model_copy(update=parts)


def plain(text: str) -> str:
    """A lesson's text without the backticks around its maths, for where that cannot be set."""
    return text.replace("`", "")


def bundled_lessons() -> list[Path]:
    return sorted(FOLDER.glob("*.toml"), key=lambda path: int(path.name.split("-")[0]))


def load_lesson(path: Path) -> Lesson:
    data = read_toml(path)
    try:
        return Lesson.model_validate(data)
    except ValidationError as error:
        inner = SliderClaim.file_keys() + Figure.file_keys() + Mistake.file_keys()
        tables: dict[str, type[Row]] = {"steps": Step, "slider": Slider, "solution": Solution}
        keys = {name: table.file_keys() + inner for name, table in tables.items()}
        keys |= {"": Lesson.file_keys(), "figures": Figure.file_keys(), "policy": []}
        raise input_error(error, data, keys, str(path), {}) from None
