"""``scenarios``, ``new`` and ``check``: listing, starting and validating scenario files."""

import re
from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from reshuffle.cli import console, long_runs
from reshuffle.cli import options as o
from reshuffle.market.words import counted, listing


def scenarios() -> None:
    """List the bundled scenarios."""
    from reshuffle.market.files.reader import bundled, load_scenario

    rows = [
        (s.name, str(len(s.bus_ids)), str(s.periods), s.description)
        for s in map(load_scenario, bundled())
    ]
    console.table(("Name", "Buses", "Periods", "What it is"), rows, "lrrl")


def new(
    file: Annotated[Path, Argument(metavar="FILE.toml", help="The file to write.")],
    template: Annotated[
        str, o.option("NAME", "The scenario to start from.", "--from")
    ] = "three-bus",
    overwrite: o.Overwrite = False,
) -> None:
    """Start a scenario of your own from a copy of another."""
    import json

    from reshuffle.market.files.reader import bundled, load_scenario
    from reshuffle.market.files.writer import scenario_text
    from reshuffle.runs.storage.output import write_file

    o.require_new_file(file, overwrite)
    scenario = load_scenario(template)
    text = (
        bundled()[template].read_text("utf-8") if template in bundled() else scenario_text(scenario)
    )
    for key, value in ("name", file.stem), ("description", f"Started from {scenario.name}."):
        line = f"{key} = {json.dumps(value, ensure_ascii=False)}"
        text = re.sub(rf"(?m)^{key} = .*", line.replace("\\", r"\\"), text, count=1)
    write_file(file, text)
    console.say(f"Wrote {file}. Edit it, then: reshuffle run {file}")


@o.policy_flags
def check(scenario: o.Source, **policy: Any) -> None:
    """Validate a scenario, and test that its limits can be met."""
    from reshuffle.market.files.reader import load_scenario

    vet(load_scenario(scenario).with_policy(**policy))


def vet(scenario: Any) -> None:
    """Warn, raise if it is infeasible, and otherwise say what it holds."""
    require_feasible(scenario)
    console.say(f"{scenario.name} is valid and feasible: {contents(scenario)}.")


def require_feasible(scenario: Any) -> None:
    from reshuffle.market.schema.limits import is_long
    from reshuffle.runs.central.setup import Setup

    if is_long(scenario):
        return long_runs.check(scenario)
    setup = Setup.of(scenario)
    for message in setup.warnings:
        console.complain("Warning", message)
    setup.require_feasible()


def contents(scenario: Any) -> str:
    sizes = [
        (len(scenario.bus_ids), "bus", "buses"),
        (len(scenario.lines), "line"),
        (len(scenario.generators), "generator"),
        (len(scenario.consumers), "consumer"),
        (len(scenario.hyperscalers), "hyperscaler"),
        (len(scenario.batches), "batch", "batches"),
        (len(scenario.mdcs), "MDC"),
        (len(scenario.batteries), "battery", "batteries"),
        (scenario.periods, "period"),
    ]
    parts = [counted(*size) for size in sizes if size[0]]  # type: ignore[arg-type]
    return listing(parts, most=9)
