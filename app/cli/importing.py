"""``import``: a MATPOWER case, or RTS-GMLC with its hourly data, as a scenario file."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from reshuffle.cli import console
from reshuffle.cli import options as o
from reshuffle.cli.scenarios import contents, require_feasible, vet
from reshuffle.market.errors import InfeasibleError, InputError
from reshuffle.market.words import quoted

RTS = "rts-gmlc"


def import_(
    case: Annotated[
        Path,
        Argument(
            metavar="CASE",
            help="A MATPOWER .m or .mat file, which is never run. Or rts-gmlc, or a folder of "
            "that test system's files.",
        ),
    ],
    out: Annotated[
        Path | None, o.option("FILE.toml", "The scenario to write. By default CASE.toml, here.")
    ] = None,
    elasticity: Annotated[
        float | None,
        o.option(
            "X",
            "Of every load, at its least-cost price. 0 keeps loads fixed. By default -0.2 for a "
            "MATPOWER case, and 0 for RTS-GMLC.",
        ),
    ] = None,
    hyperscaler: Annotated[
        list[str] | None,
        o.option("BUS[:MW]", "Add a hyperscaler, by default with work of a tenth of the load."),
    ] = None,
    mdc: Annotated[
        list[str] | None,
        o.option("BUS[:MW[:CURTAILED]]", "Add a modular datacenter. May be repeated."),
    ] = None,
    line_scale: Annotated[float, o.option("X", "Multiply every line's rating by this.")] = 1.0,
    emission_rates: Annotated[
        Path | None,
        o.option(
            "FILE.csv",
            "MATPOWER: columns generator (a row of gen) or fuel, and emission_rate in kg/MWh.",
        ),
    ] = None,
    flat_cost: Annotated[
        float | None, o.option("X", "MATPOWER: $/MWh for every unit, if there is no gencost.")
    ] = None,
    ignore_unsupported: Annotated[
        bool,
        Option(
            "--ignore-unsupported",
            help="MATPOWER: leave out DC lines, storage and the like instead of refusing.",
        ),
    ] = False,
    start: Annotated[
        str | None, o.option("DATE", "RTS-GMLC: the first day. By default 2020-01-01.")
    ] = None,
    days: Annotated[
        int | None, o.option("N", "RTS-GMLC: how many days. By default the rest of the year.")
    ] = None,
    typical_days: Annotated[
        int | None, o.option("N", "RTS-GMLC: let this many weighted days stand for them all.")
    ] = None,
    battery: Annotated[
        bool, Option("--battery", help="RTS-GMLC: keep the system's 50 MW battery.")
    ] = False,
    candidates: Annotated[
        bool,
        Option("--candidates", help="RTS-GMLC: add wind, solar and batteries that may be built."),
    ] = False,
    by_area: Annotated[
        bool,
        Option("--by-area", help="RTS-GMLC: make each area one bus, and merge its like plants."),
    ] = False,
    linked: Annotated[
        bool,
        Option("--linked", help="RTS-GMLC: let batteries carry energy from day to day."),
    ] = False,
    overwrite: o.Overwrite = False,
) -> None:
    """Turn a MATPOWER case, or the RTS-GMLC test system, into a scenario.

    Example: reshuffle import case118.m --hyperscaler 59 --mdc 10 --mdc 26:20:8 --out grid.toml

    Example: reshuffle import rts-gmlc --start 2020-07-01 --days 7 --hyperscaler 118
    """
    is_rts = case.is_dir() or (str(case).lower().replace("_", "-") == RTS and not case.exists())
    out = out or Path(f"{RTS if is_rts else case.stem}.toml")
    o.require_new_file(out, overwrite)
    if elasticity is not None and not elasticity <= 0:
        raise InputError(f"--elasticity is {elasticity:g}. Make it negative, or 0 for fixed loads.")
    if not line_scale > 0:
        raise InputError(f"--line-scale is {line_scale:g}. Make it more than 0.")
    shared = _given(
        elasticity=elasticity,
        line_scale=line_scale,
        hyperscalers=[_site("--hyperscaler", text, 1) for text in hyperscaler or ()],
        mdcs=[_site("--mdc", text, 2) for text in mdc or ()],
    )
    for_case = _given(
        emission_rates=emission_rates, flat_cost=flat_cost, ignore_unsupported=ignore_unsupported
    )
    for_rts = _given(
        start=start,
        days=days,
        typical_days=typical_days,
        battery=battery,
        candidates=candidates,
        by_area=by_area,
        linked=linked,
    )
    for name in for_case if is_rts else for_rts:
        only = "a MATPOWER case" if is_rts else f"`reshuffle import {RTS}`"
        raise InputError(f"--{name.replace('_', '-')} goes only with {only}. Leave it out.")
    try:
        if is_rts:
            _import_rts(case, out, overwrite, shared | for_rts)
        else:
            _import_case(case, out, shared | for_case)
    except InfeasibleError as error:  # the import is faithful; it is the case that needs mending
        console.complain("Warning", str(error))


def _given(**options: Any) -> dict[str, Any]:
    return {name: x for name, x in options.items() if x is not None and x is not False}


def _import_case(case: Path, out: Path, given: dict[str, Any]) -> None:
    from reshuffle.market.files.writer import scenario_text
    from reshuffle.market.matpower.importer import ImportOptions, import_case
    from reshuffle.runs.storage.output import write_file

    options = ImportOptions(**given)
    scenario, notes = import_case(case, options)
    write_file(
        out, scenario_text(scenario, [f"Imported from the MATPOWER case {case.name}.", *notes])
    )
    _announce(f"Wrote {out}.", notes)
    vet(scenario)
    if not options.elasticity and not options.hyperscalers:
        _report_pumps(scenario)


def _report_pumps(scenario: Any) -> None:
    """MATPOWER counts the value of what a pump buys as a negative cost, so its total is lower."""
    import warnings

    from reshuffle.runs.solve import solve

    if not (pumps := [row for row in scenario.consumers if row.b0 is not None]):
        return
    with warnings.catch_warnings(action="ignore"):  # they have just been shown
        result = solve(scenario)
    mw = dict(zip(result.buyers["buyer"], result.buyers["mw"], strict=True))
    value = sum(row.b0 * mw[row.name] - row.b1 * mw[row.name] ** 2 / 2 for row in pumps)
    cost = result.money["generation_cost"]
    if result.converged:
        console.say(
            f"The DC optimal power flow costs {cost - value:z,.2f} $. That is the generation cost "
            f"of {cost:z,.2f} $, less {value:z,.2f} $ for the units that run below 0 MW."
        )


def _import_rts(case: Path, out: Path, overwrite: bool, given: dict[str, Any]) -> None:
    from reshuffle.market.rts_gmlc.files import file_texts
    from reshuffle.market.rts_gmlc.importer import RtsOptions, import_rts
    from reshuffle.runs.storage.output import write_file

    # A folder that merely has the system's name, such as one for the output, is not the data.
    is_data = case.is_dir() and (str(case).lower() != RTS or any(case.glob("**/SourceData")))
    imported = import_rts(RtsOptions(case if is_data else None, **given))
    scenario, texts = imported.scenario(out.stem), file_texts(imported, out)
    for path in (path for path in texts if path.exists() and not overwrite):
        raise InputError(f"{path}: the file exists. Choose another --out, or add --overwrite.")
    for path, text in texts.items():
        write_file(path, text)
    _announce(f"Wrote {out}, and {len(texts) - 1} files beside it.", imported.notes)
    # Testing every hour of a year would take minutes, and `reshuffle check` is there for that.
    day = imported.hardest_day()
    date = f"{imported.series.index[day.start]:%Y-%m-%d}"
    require_feasible(imported.scenario(f"{out.stem} on {date}", day))
    console.say(f"{scenario.name} is valid: {contents(scenario)}.")
    console.say(f"It is feasible on {date}, the day that needs most from its fuelled units.")
    console.say(f"Next: reshuffle solve {out}")


def _announce(headline: str, notes: list[str]) -> None:
    console.say(headline, "bold")
    for note in notes:
        console.say(note, indent=2)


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
