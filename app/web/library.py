"""The scenarios and lessons that a server offers. All files are read at start-up."""

import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from reshuffle.market.errors import InputError, ReshuffleError, ScenarioWarning
from reshuffle.market.files.reader import bundled, load_scenario
from reshuffle.market.schema.scenario import Scenario
from reshuffle.web.lesson import Lesson, bundled_lessons, explain, load_lesson


class Library:
    def __init__(self, scenario: str = "rts24", lesson_files: Iterable[Path] = ()) -> None:
        self.scenarios = {name: load_scenario(name) for name in bundled()}
        self.first = self._add(scenario)
        self.lessons: list[Lesson] = [load_lesson(path) for path in bundled_lessons()]
        self._explanations: dict[tuple[int, int], str] = {}
        for path in lesson_files:
            self._add_lesson(path)

    def catalogue(self) -> dict[str, Any]:
        lessons = [
            lesson.model_dump(exclude={"steps": {"__all__": {"explanation", "claims"}}})
            for lesson in self.lessons
        ]
        return {"first": self.first, "scenarios": list(self.scenarios), "lessons": lessons}

    def explanation(self, lesson: int, step: int) -> str:
        if (lesson, step) not in self._explanations:
            chosen = self.lessons[lesson]
            text, false_claims = explain(
                chosen, chosen.steps[step], self.scenarios[chosen.scenario]
            )
            for claim in false_claims:
                message = (
                    f"{chosen.title}, step {step + 1}: the market does not bear out"
                    f" {claim.written()}."
                )
                warnings.warn(message, ScenarioWarning, stacklevel=2)
            self._explanations[lesson, step] = text
        return self._explanations[lesson, step]

    def _add(self, source: str) -> str:
        """Returns the name under which the page knows the scenario."""
        scenario: Scenario = load_scenario(source)
        name = scenario.name
        while self.scenarios.setdefault(name, scenario) != scenario:
            name += " (yours)"
        return name

    def _add_lesson(self, path: Path) -> None:
        """A teacher's lesson is traded at once, so that a mistake shows before the class does."""
        lesson = load_lesson(path)
        try:
            self.lessons.append(lesson.model_copy(update={"scenario": self._add(lesson.scenario)}))
            for step in range(len(lesson.steps)):
                self.explanation(len(self.lessons) - 1, step)
        except ReshuffleError as error:
            raise InputError(f"{path}: {error}") from None
