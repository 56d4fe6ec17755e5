"""The folder that a ladder leaves."""

from collections.abc import Sequence
from pathlib import Path

from reshuffle.market.files.writer import scenario_text
from reshuffle.market.schema.scenario import Scenario
from reshuffle.runs.figures import style
from reshuffle.runs.storage.output import write_csv, write_file
from reshuffle.runs.studies.rules.figure import rules
from reshuffle.runs.studies.rules.findings import Finding, built_table, rules_table
from reshuffle.runs.studies.rules.rungs import on_equal_terms


def write_ladder(scenario: Scenario, found: Sequence[Finding], folder: Path) -> None:
    note = "The scenario under the ladder. rules.csv has the policy of each rung."
    write_file(folder / "scenario.toml", scenario_text(on_equal_terms(scenario), [note]))
    write_csv(folder / "rules.csv", rules_table(found))
    write_csv(folder / "built.csv", built_table(found))
    style.save(rules(scenario, found), folder / "rules")
