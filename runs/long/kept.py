"""What a long run keeps of each period. The rule is the same whatever the size of the market.

It keeps every bus's price, every plant's output and emissions, and every buyer's purchases and
emissions. Of the contracts it keeps the datacenters' that carry power, and of the lines those
that bind. The files and their columns have the names that they have in any other run.
"""

from typing import Any

import numpy as np

from reshuffle.market.accounts.tables import TABLES, TRACE_MW, Columns
from reshuffle.market.accounts.totals import attributed, over_time
from reshuffle.market.arrays import Floats, Mask
from reshuffle.market.model.period import Block
from reshuffle.market.model.prices import nodal_prices
from reshuffle.market.model.sizes import available_mw
from reshuffle.market.model.state import State
from reshuffle.runs.central.setup import Setup
from reshuffle.runs.central.sharing import tonnes_range

HIGH_RATE = 700.0  # kg/MWh; gas plants are mostly below it, and coal and oil plants above
# The columns of the tables that do not keep them all.
COLUMNS = {
    "buses": "bus price",
    "generators": "generator bus mw capacity_mw emissions_t",
    "buyers": "buyer kind mw work_mw average_price emissions_t kg_per_mwh_leased",
    "contracts": "generator buyer mw price emissions_t",
}
_CAUSED = "caused_t", "caused_low_t", "caused_high_t"
# The figures of periods.csv. They are by the hour, like those of every other table.
FIGURES = (
    *("load_mw", "datacenter_mw", "clean_mw", "mid_carbon_mw", "high_carbon_mw", "unused_clean_mw"),
    *("price", "lowest_price", "highest_price", "generation_cost"),
    *("system_t", "workload_t", "workload_low_t", "workload_high_t"),
    *_CAUSED,
)
TOTALS = "mwh", "emissions_t", "power_revenue", "power_cost", "surplus"


def kept_columns(name: str, columns: Columns) -> Columns:
    return {key: columns[key] for key in COLUMNS[name].split()} if name in COLUMNS else columns


def decimals(name: str) -> int:
    """Digits take up much of the long tables, and the market is cleared only to 0.001."""
    return 4 if name in COLUMNS else 6


def kept_rows(name: str, columns: Columns, block: Block) -> Mask | None:
    """None if all rows are kept."""
    if name == "contracts":
        buyer = np.nonzero(block.roster.may_contract)[1]
        return _datacenters(block)[buyer] & (columns["mw"] >= TRACE_MW)
    if name == "certificates":
        return columns["mw"] >= TRACE_MW
    return columns["binding"] if name == "lines" else None


def all_tables(block: Block, state: State) -> dict[str, Columns]:
    return {name: table(block, state) for name, table in TABLES.items()}


def participant_totals(block: Block, tables: dict[str, Columns]) -> list[list]:
    """For each generator and buyer its name, its kind, and its ``TOTALS`` over the block."""
    plants, buyers = tables["generators"], tables["buyers"]
    plants = plants | {"power_revenue": plants["revenue"], "power_cost": 0 * plants["mw"]}
    names = [*plants["generator"], *buyers["buyer"]]
    kinds = ["generator"] * len(plants["generator"]) + list(buyers["kind"])
    keys = "mw", *TOTALS[1:]
    sums = [over_time(block, np.hstack([plants[key], buyers[key]])).tolist() for key in keys]
    return [list(row) for row in zip(names, kinds, *sums, strict=True)]


def period_figures(setup: Setup, state: State, caused: Floats) -> dict[str, Floats]:
    """Each of ``FIGURES``, by period. ``caused`` has the last three."""
    block, roster, plants = setup.horizon, setup.roster, setup.roster.plant_rows
    output, purchases = state.output[:, plants], state.sold.sum(axis=1)
    tonnes, datacenters = attributed(block, state), _datacenters(block)
    is_high = ~block.clean & (block.emission_rate[:, plants] > HIGH_RATE)
    unused = np.maximum(available_mw(block, state)[:, plants] - output, 0)

    prices, load = nodal_prices(block, state), purchases.sum(axis=1)
    paid = np.nansum(purchases * prices[:, roster.buyer_bus], axis=1)
    low, high = emission_range(block, state, datacenters)
    return {
        "load_mw": load,
        "datacenter_mw": purchases @ datacenters,
        "clean_mw": (output * block.clean).sum(axis=1),
        "mid_carbon_mw": (output * ~(block.clean | is_high)).sum(axis=1),
        "high_carbon_mw": (output * is_high).sum(axis=1),
        "unused_clean_mw": (unused * block.clean).sum(axis=1),
        "price": paid / np.where(load > TRACE_MW, load, np.nan),
        "lowest_price": np.fmin.reduce(prices, axis=1),
        "highest_price": np.fmax.reduce(prices, axis=1),
        "generation_cost": state.running_cost[:, plants].sum(axis=1),
        "system_t": tonnes.sum(axis=1),
        "workload_t": tonnes @ datacenters,
        "workload_low_t": low,
        "workload_high_t": high,
        **dict(zip(_CAUSED, caused, strict=True)),
    }


def emission_ranges(block: Block, state: State) -> dict[str, Any]:
    """The block's ``ranges_t``, with every plant's output held."""
    kinds, names = np.array(block.roster.buyer_kinds), np.array(block.roster.buyers)

    def span(members: Mask) -> list[float] | None:
        ends = emission_range(block, state, members) @ block.weight
        return ends.tolist() if np.isfinite(ends).all() else None

    return dict.fromkeys(["system", "consumers", "batteries", "covered"]) | {
        "workload": span(_datacenters(block)),
        "hyperscalers": span(kinds == "hyperscaler"),
        "mdcs": span(kinds == "mdc"),
        "datacenters": {name: span(names == name) for name in names[_datacenters(block)].tolist()},
    }


def emission_range(block: Block, state: State, members: Mask) -> Floats:
    """Ex ante the MDCs' emissions steer the leases, so they are held as they were disclosed."""
    if block.coverage.side.any():  # sorting cannot tell which swaps across a border cost nothing
        return np.full((2, len(block)), np.nan)
    weights = block.weight_on_sellers[0]
    if not (block.ex_ante and weights.any() and block.roster.mdcs):
        return tonnes_range(block, state, members)
    if not weights.all():  # an indifferent hyperscaler could swap with MDCs in many ways
        return np.full((2, len(block)), np.nan)
    is_mdc = np.array(block.roster.buyer_kinds) == "mdc"
    disclosed = attributed(block, state) @ (members & is_mdc)
    return disclosed + tonnes_range(block, state, members & ~is_mdc)


def _datacenters(block: Block) -> Mask:
    found = np.zeros(len(block.roster.buyers), dtype=bool)
    found[block.roster.datacenter_columns] = True
    return found
