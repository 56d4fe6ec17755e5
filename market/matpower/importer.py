"""A MATPOWER case as a scenario, with datacenters added where the user asks."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from reshuffle.market.grid.network import Network
from reshuffle.market.matpower.case import read_case
from reshuffle.market.matpower.datacenters import Datacenters, Site
from reshuffle.market.matpower.draft import Draft
from reshuffle.market.matpower.extras import leave_out_extras
from reshuffle.market.matpower.grid import add_buses, add_lines
from reshuffle.market.matpower.rates import emission_rates
from reshuffle.market.matpower.units import add_units
from reshuffle.market.schema.scenario import Scenario, validated


@dataclass(frozen=True)
class ImportOptions:
    elasticity: float = -0.2
    line_scale: float = 1.0
    emission_rates: Path | None = None
    flat_cost: float | None = None
    ignore_unsupported: bool = False
    hyperscalers: Sequence[Site] = ()
    mdcs: Sequence[Site] = ()


def import_case(path: Path, options: ImportOptions) -> tuple[Scenario, list[str]]:
    """The scenario, and notes on all that was assumed or left out."""
    case = read_case(path)
    draft = Draft(case)
    leave_out_extras(draft, options.ignore_unsupported)
    for change in case.rescaled:
        draft.note("Applied the file's own rescaling", change)
    add_buses(draft, options.elasticity)
    add_lines(draft, options.line_scale)
    add_units(draft, emission_rates(draft, options.emission_rates), options.flat_cost)
    _add_datacenters(draft, options)
    draft.note(
        f"Each load has elasticity {options.elasticity:g} at its least-cost nodal price."
        if options.elasticity
        else "Loads are fixed."
    )
    if options.line_scale != 1:
        draft.note(f"Line limits are {options.line_scale:g} times rateA.")
    draft.note("Left out resistance, reactive power and voltage limits, as DC power flow does.")
    data = {"name": path.stem, "base_mva": case.fields["baseMVA"], "generators": [], **draft.tables}
    scenario = validated(data, str(path))
    if (islands := Network(scenario).hubs.size) > 1:
        draft.note(f"The grid has {islands} islands, which cannot trade power with each other.")
    return scenario, draft.notes


def _add_datacenters(draft: Draft, options: ImportOptions) -> None:
    datacenters = Datacenters(options.hyperscalers, options.mdcs)
    datacenters.require_buses(
        {row["id"] for row in draft.tables["buses"]},
        str(draft.case.path),
        "Use a number from the first column of its bus matrix.",
    )
    tables, notes = datacenters.tables(sum(row.get("load", 0) for row in draft.tables["consumers"]))
    draft.tables |= tables
    for note in notes:
        draft.note(note)
