"""The baseline for linked hours: the same files, as one programme in PyPSA with HiGHS.

``python -m benchmark.pypsa_linked FILE.toml`` chooses what to build and how to run it, under
hourly matching from new plants. It prints the cost, with that of building, and the emissions as
JSON. It imports nothing of reshuffle's and writes no results, so its time is all PyPSA's own.
"""

import sys
import tomllib
from pathlib import Path
from typing import Any

import pandas as pd
import pypsa

from benchmark.pypsa_dispatch import network_of, optimise, print_totals, read, series

CLEAN_SHARE = 0.98
_HOURS_A_YEAR = 8760
_BATTERY = {"max_hours": 4, "efficiency_store": 0.85, "cyclic_state_of_charge": True}


def totals(scenario: Path) -> dict[str, float]:
    """``scenario`` is imported with --by-area --linked --candidates and one --hyperscaler."""
    (tables, hourly), rows = read(scenario), tomllib.loads(scenario.read_text("utf-8"))
    plants, years = tables["generators"], len(hourly) / _HOURS_A_YEAR
    new = plants.dropna(subset="build_cost")
    network = network_of(tables | {"generators": plants.drop(new.index)}, hourly)
    network.add(
        "Generator",
        new.index,
        bus=new["bus"],
        p_max_pu=series(hourly, new, "availability"),
        p_nom_extendable=True,
        p_nom_max=new["capacity"],
        capital_cost=years * new["build_cost"],
    )
    batteries = pd.DataFrame(rows["batteries"]).set_index("name")
    network.add(
        "StorageUnit",
        batteries.index,
        bus=batteries["bus"].astype(str),
        p_nom_extendable=True,
        p_nom_max=batteries["power"],
        capital_cost=years * batteries["build_cost"],
        **_BATTERY,
    )
    (hyperscaler,), (batch,) = rows["hyperscalers"], rows["batches"]
    network.add("Load", "work", bus=str(hyperscaler["bus"]), p_set=batch["load"])
    (owned,) = batteries.dropna(subset="owner").index
    optimise(
        network, extra_functionality=lambda *_: _match(network, batch["load"], owned, new.index)
    )
    tonnes = (network.generators_t.p.sum() * plants["emission_rate"]).sum() / 1000
    return {"cost": network.objective, "tonnes": tonnes}


def _match(network: pypsa.Network, work: float, battery: str, new: Any) -> None:
    """What is bought in an hour beyond the new plants' output in that hour is unmatched."""
    model = network.model
    charge, discharge = (
        model[f"StorageUnit-p_{way}"].loc[:, battery] for way in ("store", "dispatch")
    )
    output = model["Generator-p"].loc[:, new].sum("name")
    unmatched = model.add_variables(lower=0, coords=[network.snapshots], name="unmatched")
    model.add_constraints(charge - discharge >= -work, name="never sells")
    model.add_constraints(charge - discharge - output - unmatched <= -work, name="each hour")
    allowed = (1 - CLEAN_SHARE) * work * len(network.snapshots)
    model.add_constraints(unmatched.sum() <= allowed, name="all hours")


if __name__ == "__main__":
    print_totals(totals, Path(sys.argv[1]))
