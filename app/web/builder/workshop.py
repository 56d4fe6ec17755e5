"""The answers to the builder's requests."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

from reshuffle.market.errors import InputError
from reshuffle.market.files.writer import toml_text
from reshuffle.market.schema.scenario import Scenario
from reshuffle.market.words import quoted, suggestion
from reshuffle.web.builder import draft as drafts
from reshuffle.web.builder.challenges import CHALLENGES, start
from reshuffle.web.builder.clearing import scenario_of, traded, within_reach
from reshuffle.web.builder.forms import forms, ready_made
from reshuffle.web.builder.places import placed
from reshuffle.web.payload import Json
from reshuffle.web.report import replay


class Workshop:
    """Here a ``scenario`` is the name of one that the server offers, or the market in a link."""

    def __init__(self, scenarios: Mapping[str, Scenario]) -> None:
        self._scenarios = scenarios

    @cached_property
    def small(self) -> list[str]:
        """The scenarios that are within the builder's limits."""
        names = []
        for name, scenario in self._scenarios.items():
            with suppress(InputError):
                drafts.from_scenario(within_reach(scenario))
                names.append(name)
        return names

    def kit(self) -> Json:
        """All that the builder needs before its first market."""
        words = "title", "task", "rule", "hint", "why"
        return ready_made() | {
            "forms": forms(),
            "challenges": {name: {x: each[x] for x in words} for name, each in CHALLENGES.items()},
            "most": drafts.MOST_ROWS
            | {"periods": drafts.MOST_PERIODS, "bytes": drafts.MOST_BYTES}
            | {"file": drafts.LARGEST_FILE},
        }

    def scenario(self, name: str) -> Scenario:
        if name in self._scenarios:
            return self._scenarios[name]
        if name.startswith(drafts.LINK):
            return scenario_of(drafts.from_link(name))
        raise InputError(
            f"There is no scenario {quoted(name)}. {suggestion(name, self._scenarios)}"
        )

    def draft(self, name: str) -> Json:
        if name.startswith(drafts.LINK) and name not in self._scenarios:
            return drafts.from_link(name)
        return drafts.from_scenario(self.scenario(name))

    def opened(self, name: str, file: str, challenge: str, settings: Mapping[str, Any]) -> Json:
        """A draft to edit: that of a file, of a scenario, or of a challenge's start.

        ``settings`` are policy keys, which the full view's link to the builder may add.
        """
        first = start(challenge) if challenge else None
        if file:
            draft = drafts.from_file(name, file)
        else:
            draft = drafts.from_scenario(first) if first and not name else self.draft(name)
        draft["policy"] |= settings
        return drafts.admitted(placed(drafts.admitted(draft, "The link")), "This market")

    def exported(self, name: str, kind: str) -> str:
        """A draft is written as TOML whatever its faults, so that no work is lost."""
        if kind == "replay":
            return replay(traded(scenario_of(self.draft(name))))
        data = {key: value for key, value in self.draft(name).items() if value not in ([], {})}
        return toml_text({"format": 1} | data, ["To trade this market: reshuffle run FILE.toml"])
