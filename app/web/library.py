"""The scenarios and lessons that a server offers.

All files are read at start-up. A lesson's markets are traded when they are first asked for.
"""

import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path

from reshuffle.market.errors import InputError, ReshuffleError, ScenarioWarning
from reshuffle.market.files.reader import bundled, load_scenario
from reshuffle.market.schema.policy import in_full
from reshuffle.runs.results.result import Result
from reshuffle.web.course.exercise import answer, answer_notch, notch_words
from reshuffle.web.course.experiment import Experiment
from reshuffle.web.course.finding import finding, first_finding
from reshuffle.web.course.lesson import Claim, Lesson, Setting, bundled_lessons, load_lesson, plain
from reshuffle.web.course.measures import in_words
from reshuffle.web.payload import Json
from reshuffle.web.payload.facts import policy_keys

# A teacher's own lessons are numbered from 11, in links and saved classes. Ours go on after them.
FIRST_OWN = 10
SMALL = "three-bus"  # the page opens on this market, unless the user brought one
SIMPLE = "full-line"  # and the mechanism on this one
_NO_SUCH_LESSON = "There is no such lesson. Reload the page."
_MOST_OPENING_CONTRACTS = 10_000  # a larger market would keep the opening screen waiting


class Library:
    def __init__(self, scenario: str = SMALL, lesson_files: Iterable[Path] = ()) -> None:
        self.scenarios = {name: load_scenario(name) for name in bundled()}
        self.lessons: list[Lesson] = []
        self._answers: dict[str, Json] = {}  # by request, such as "scene/4/0"
        self._names: list[str] = []  # by which a link may give a lesson, in place of its number
        for path in bundled_lessons()[:FIRST_OWN]:
            self._add_lesson(path, check=False)
        self.first = self._add_scenario(scenario)
        for path in lesson_files:
            self._add_lesson(path, check=True)
        for path in bundled_lessons()[FIRST_OWN:]:
            self._add_lesson(path, check=False)

    def catalogue(self) -> Json:
        return {
            "first": self.first,
            "simple": SIMPLE if self.first == SMALL else self.first,
            "scenarios": list(self.scenarios),
            "policies": {name: in_full(dict(each.policy)) for name, each in self.scenarios.items()},
            "keys": policy_keys(),
            "lessons": [
                _without_answers(lesson) | {"name": name}
                for lesson, name in zip(self.lessons, self._names, strict=True)
            ],
        }

    def opening_run(self) -> Result:
        """The run that an offline course replays."""
        run = self._turning_green(self.first) or self._turning_green(SMALL)
        assert run
        return run

    def finding(self) -> Json:
        def found() -> Json:
            own = self.first != SMALL and self._turning_green(self.first)
            return finding(own) if own else first_finding(self.scenarios[SMALL])

        return self._once("finding", found)

    def scene(self, lesson: int, step: int) -> Json:
        """A step's two markets, its explanation, and why each wrong option is wrong."""

        def traded() -> Json:
            chosen = self._lesson(lesson)
            if step >= len(chosen.steps):
                raise InputError(_NO_SUCH_LESSON)
            own = chosen.steps[step]
            experiment = Experiment(self.scenarios[own.scenario], own, own.change)
            _check(experiment, own.claims, f"{chosen.title}, step {step + 1}")
            return experiment.scene() | {
                "explanation": experiment.filled_in(own.explanation),
                "why_not": {n: experiment.filled_in(why) for n, why in own.why_not.items()},
            }

        return self._once(f"scene/{lesson}/{step}", traded)

    def explanation(self, lesson: int, step: int) -> str:
        return plain(self.scene(lesson, step)["explanation"])

    def explore(self, lesson: int, notch: int) -> Json:
        """The exercise's start, and its market with the slider at one of its values."""
        return self._once(f"explore/{lesson}/{notch}", lambda: self._tried(lesson, notch).scene())

    def solution(self, lesson: int) -> Json:
        def solved() -> Json:
            chosen, tried = self._lesson(lesson), cache(partial(self._tried, lesson))
            if not (chosen.slider and chosen.solution):
                raise InputError(_NO_SUCH_LESSON)
            notch = answer_notch(chosen.slider, chosen.solution, tried)
            for claim in chosen.solution.claims:
                there = notch if claim.at is None else chosen.slider.values.index(claim.at)
                _check(tried(there), [claim], f"{chosen.title}, exercise")
            return answer(chosen.slider, chosen.solution, notch, tried(notch))

        return self._once(f"solution/{lesson}", solved)

    def everything_in(self, lesson: int) -> dict[str, Json]:
        """The answer to every request that a page can make about a lesson."""
        chosen = self.lessons[lesson]
        for step in range(len(chosen.steps)):
            self.scene(lesson, step)
        for notch in range(len(chosen.slider.values) if chosen.slider else 0):
            self.explore(lesson, notch)
        if chosen.solution:
            self.solution(lesson)
        return {key: x for key, x in self._answers.items() if key.split("/")[1:2] == [str(lesson)]}

    def answer_key(self, lesson: int) -> list[tuple[str, str]]:
        """Each question and the exercise, with its answer and the reason, and likely mistakes."""
        chosen = self.lessons[lesson]
        key = [
            (step.question, f"{step.options[step.answer - 1]}. {self.explanation(lesson, number)}")
            for number, step in enumerate(chosen.steps)
        ]
        found = self.solution(lesson) if chosen.solution else None
        worked = f"{found['words']}. {found['explanation']}" if found else "It has no set answer."
        key += [(f"Exercise: {' '.join(chosen.exercise.split())}", worked)]
        key += [
            (f"If a student answers {in_words(each['answer'])}:", each["why"])
            for each in (found["mistakes"] if found else ())
        ]
        return [(plain(asked), plain(answered)) for asked, answered in key]

    def _turning_green(self, name: str) -> Result | None:
        """A scenario's hyperscalers start to care about carbon, if it suits the opening screen."""
        own = self.scenarios[name]
        is_small = len(own.generators) * len(own.buyers) <= _MOST_OPENING_CONTRACTS
        if own.hyperscalers and own.periods == 1 and is_small:
            with suppress(ReshuffleError):  # the full view will say what is wrong with it
                return Experiment(own, Setting(start={"delta": 1}), {"delta": 0.1}).after
        return None

    def _once(self, request: str, work_out: Callable[[], Json]) -> Json:
        if request not in self._answers:
            self._answers[request] = work_out()
        return self._answers[request]

    def _lesson(self, number: int) -> Lesson:
        if number >= len(self.lessons):
            raise InputError(_NO_SUCH_LESSON)
        return self.lessons[number]

    def _tried(self, lesson: int, notch: int) -> Experiment:
        slider = self._lesson(lesson).slider
        if not slider or notch >= len(slider.values):
            raise InputError(_NO_SUCH_LESSON)
        change = {slider.key: slider.values[notch]}
        return Experiment(self.scenarios[slider.scenario], slider, change)

    def _add_scenario(self, source: str | Path) -> str:
        """Returns the name under which the page knows the scenario."""
        scenario = load_scenario(source)
        name = scenario.name
        while self.scenarios.setdefault(name, scenario) != scenario:
            name += " (yours)"
        return name

    def _add_lesson(self, path: Path, check: bool) -> None:
        """A teacher's lesson is checked at once, so that a mistake shows before the class does."""

        @cache
        def scenario_named(name: str) -> str:
            return name if name in bundled() else self._add_scenario(path.parent / name)

        lesson = load_lesson(path)
        self._names.append(path.stem if check else path.stem.partition("-")[2])
        try:
            self.lessons.append(lesson.completed(scenario_named))
            if check:
                self.everything_in(len(self.lessons) - 1)
        except ReshuffleError as error:
            raise InputError(f"{path}: {error}") from None


def _check(experiment: Experiment, claims: Iterable[Claim], where: str) -> None:
    for claim in experiment.false_among(claims):
        message = f"{where}: the market does not bear out {claim.written()}."
        warnings.warn(message, ScenarioWarning, stacklevel=2)


def _without_answers(lesson: Lesson) -> Json:
    """A lesson as the page first gets it, without the texts that its markets must fill in."""
    shown = lesson.model_dump(exclude={"steps": {"__all__": {"explanation", "why_not", "claims"}}})
    if lesson.slider:
        shown["slider"]["words"] = notch_words(lesson.slider)
    if lesson.slider and lesson.solution:
        unit = lesson.solution.unit if lesson.solution.measure else lesson.slider.unit
        shown["solution"] = {"unit": unit, "hints": lesson.solution.hints}
    return shown
