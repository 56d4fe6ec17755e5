"""A market before and after one change, and what a lesson says and shows of it."""

import json
import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

from reshuffle.market.errors import InputError
from reshuffle.market.schema.scenario import Scenario
from reshuffle.market.words import quoted
from reshuffle.runs.results.result import Result
from reshuffle.web.course.lesson import MECHANISM_PANELS, PANELS, Claim, Setting
from reshuffle.web.course.measures import Measures, in_words
from reshuffle.web.payload import Json
from reshuffle.web.payload.race import race
from reshuffle.web.payload.recording import last_stage
from reshuffle.web.recipe import POLICY, open_market, resume_market, solve_market


class Experiment:
    """A change of policy trades on from the start's equilibrium. Any other opens a new market."""

    def __init__(self, scenario: Scenario, setting: Setting, change: Mapping[str, Any]) -> None:
        self._setting = setting
        # Trading a whole day takes seconds, which is wasted if its rounds are not shown.
        most_rounds = setting.most_rounds if setting.rounds or scenario.periods == 1 else None
        self.before = _outcome(scenario, _as_key(setting.start), most_rounds)
        if most_rounds and change.keys() <= set(POLICY):
            self.after = resume_market(self.before, change).run(most_rounds)
        else:
            self.after = _outcome(scenario, _as_key({**setting.start, **change}), most_rounds)
        self._before, self._after = Measures(self.before), Measures(self.after)

    def measured(self, name: str) -> float:
        when, _, measure = name.partition(".")
        if when in ("before", "after"):
            return (self._before if when == "before" else self._after)(measure)
        if when in ("rise", "fall"):
            rise = self._after(measure) - self._before(measure)
            return rise if when == "rise" else -rise
        raise InputError(
            f"unknown measure {quoted(name)}. Begin it with before., after., rise. or fall."
        )

    def filled_in(self, text: str) -> str:
        """The text with each {measure} replaced by its value."""
        return re.sub(r"\{([^{}]+)\}", lambda name: in_words(self.measured(name[1])), text)

    def false_among(self, claims: Iterable[Claim]) -> list[Claim]:
        return [claim for claim in claims if not claim.holds(self.measured)]

    def scene(self) -> Json:
        """Both markets, as the page plays them. A slider at its start has only one."""
        setting = self._setting
        is_same = all(
            getattr(self.before, x) == getattr(self.after, x) for x in ("scenario", "settings")
        )
        return {
            "before": self._recorded(self.before, self._before),
            "after": None if is_same else self._recorded(self.after, self._after),
            "panels": ["figures", *setting.panels] if setting.figures else setting.panels,
            "rounds": setting.rounds,
            "watch": setting.watch,
            "follow": setting.follow,
        }

    def _recorded(self, result: Result, measures: Measures) -> Json:
        setting = self._setting
        details = {detail for panel in setting.panels for detail in PANELS[panel]}
        details |= {"ranges_note"} if setting.figures else set()
        mechanism = not MECHANISM_PANELS.isdisjoint(setting.panels)
        recording = last_stage(result, sorted(details), setting.rounds, mechanism)
        if "race" in setting.panels:
            # Before the change, the race would give the answer away.
            waiting = {"lack": "The race appears once you have answered."}
            recording["race"] = race(result) if result is self.after else waiting
        recording["stages"][-1]["watched"] = [
            each.model_dump()
            | {"value": measures(each.measure), "range": measures.range_of(each.measure)}
            for each in setting.figures
        ]
        return recording


def _as_key(settings: Mapping[str, Any]) -> str:
    return json.dumps(settings, default=str, sort_keys=True)


@lru_cache(maxsize=16)  # a lesson's steps and its slider often share their start
def _outcome(scenario: Scenario, settings: str, most_rounds: int | None) -> Result:
    """The market under these settings, given as JSON. Without rounds, it is solved centrally."""
    if most_rounds is None:
        return solve_market(scenario, json.loads(settings))
    return open_market(scenario, json.loads(settings)).run(most_rounds)
