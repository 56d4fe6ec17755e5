"""``import``: a MATPOWER case as a scenario file."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from reshuffle.cli import console
from reshuffle.cli import options as o
from reshuffle.cli.scenarios import vet
from reshuffle.market.errors import InfeasibleError, InputError
from reshuffle.market.words import quoted


def import_(
    case: Annotated[
        Path, Argument(metavar="CASE.m", help="A MATPOWER case file. It is parsed, never run.")
    ],
    out: Annotated[
        Path | None, o.option("FILE.toml", "The scenario to write. By default CASE.toml, here.")
    ] = None,
    elasticity: Annotated[
        float, o.option("X", "Of every load, at its least-cost price. 0 keeps loads fixed.")
    ] = -0.2,
    hyperscaler: Annotated[
        list[str] | None,
        o.option("BUS[:MW]", "Add a hyperscaler, by default with work of a tenth of the load."),
    ] = None,
    mdc: Annotated[
        list[str] | None,
        o.option("BUS[:MW[:CURTAILED]]", "Add a modular datacenter. May be repeated."),
    ] = None,
    line_scale: Annotated[float, o.option("X", "Multiply every rateA by this.")] = 1.0,
    emission_rates: Annotated[
        Path | None,
        o.option(
            "FILE.csv", "Columns generator (a row of gen) or fuel, and emission_rate in kg/MWh."
        ),
    ] = None,
    flat_cost: Annotated[
        float | None, o.option("X", "$/MWh for every unit, if the case has no gencost.")
    ] = None,
    ignore_unsupported: Annotated[
        bool,
        Option(
            "--ignore-unsupported",
            help="Leave out DC lines, storage and switches instead of refusing.",
        ),
    ] = False,
    overwrite: o.Overwrite = False,
) -> None:
    """Turn a MATPOWER case into a scenario.

    Example: reshuffle import case118.m --hyperscaler 59 --mdc 10 --mdc 26:20:8 --out grid.toml
    """
    from reshuffle.market.files.writer import scenario_text
    from reshuffle.market.matpower.importer import ImportOptions, import_case
    from reshuffle.runs.storage.output import write_file

    out = out or Path(f"{case.stem}.toml")
    o.require_new_file(out, overwrite)
    if not elasticity <= 0:
        raise InputError(f"--elasticity is {elasticity:g}. Make it negative, or 0 for fixed loads.")
    if not line_scale > 0:
        raise InputError(f"--line-scale is {line_scale:g}. Make it more than 0.")
    hyperscalers = [_site("--hyperscaler", text, 1) for text in hyperscaler or ()]
    mdcs = [_site("--mdc", text, 2) for text in mdc or ()]
    options = ImportOptions(
        elasticity, line_scale, emission_rates, flat_cost, ignore_unsupported, hyperscalers, mdcs
    )
    scenario, notes = import_case(case, options)
    write_file(
        out, scenario_text(scenario, [f"Imported from the MATPOWER case {case.name}.", *notes])
    )
    console.say(f"Wrote {out}.", "bold")
    for note in notes:
        console.say(note, indent=2)
    try:
        vet(scenario)
    except InfeasibleError as error:  # the import is faithful; it is the case that needs mending
        console.complain("Warning", str(error))


def _site(flag: str, text: str, most: int) -> tuple[str, float | None, float | None]:
    bus, *figures = text.split(":")
    try:
        if len(figures) > most or "," in bus:
            raise ValueError(text)
        mw, curtailed, *_ = *map(float, figures), None, None
    except ValueError:
        raise InputError(
            f"{flag}: cannot read {quoted(text)}. Write one bus and, if you like, its MW, such as "
            f"{flag} 7:20. Repeat the flag for another."
        ) from None
    return bus.strip(), mw, curtailed
