"""The baseline for RTS-GMLC: the same files, dispatched by PyPSA with HiGHS a month at a time.

``python -m benchmark.pypsa_dispatch FILE.toml`` prints the cost and the emissions as JSON. It
imports nothing of reshuffle's and writes no results, so its time is all PyPSA's own.
"""

import json
import logging
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd
import pypsa


def totals(scenario: Path) -> dict[str, float]:
    """``scenario`` is as `reshuffle import rts-gmlc` writes it, with no further flags."""
    tables, hourly = read(scenario)
    plants, cost, tonnes = tables["generators"], 0.0, 0.0
    for _, month in hourly.groupby(hourly.index.to_period("M")):
        network = network_of(tables, month)
        optimise(network)
        mwh = network.generators_t.p.sum()
        cost += (mwh * plants["c0"]).sum()
        tonnes += (mwh * plants["emission_rate"]).sum() / 1000
    return {"cost": cost, "tonnes": tonnes}


def read(scenario: Path) -> tuple[dict[str, pd.DataFrame], pd.DataFrame]:
    """The tables of the grid, and the hourly series."""
    stem, names = scenario.with_suffix(""), {"id": str, "bus": str, "from": str, "to": str}
    tables = {
        table: pd.read_csv(f"{stem}-{table}.csv", index_col=0, dtype=names)
        for table in ("buses", "lines", "generators", "consumers")
    }
    return tables, pd.read_csv(f"{stem}-hourly.csv", index_col=0, parse_dates=True)


def series(hours: pd.DataFrame, rows: pd.DataFrame, key: str) -> pd.DataFrame:
    figures = hours[rows[f"{key}.column"]].set_axis(rows.index, axis="columns")
    return figures * rows.get(f"{key}.scale", 1.0)


def network_of(tables: dict[str, pd.DataFrame], hours: pd.DataFrame) -> pypsa.Network:
    network, lines = pypsa.Network(), tables["lines"]
    plants, loads = tables["generators"], tables["consumers"]
    network.set_snapshots(hours.index)
    network.add("Bus", tables["buses"].index.astype(str))
    ends = {"bus0": lines["from"], "bus1": lines["to"]}
    network.add("Line", lines.index, **ends, x=lines["reactance"], s_nom=lines["limit"])
    network.add("Load", loads.index, bus=loads["bus"], p_set=series(hours, loads, "load"))
    weather = series(hours, plants.dropna(subset="capacity.column"), "capacity")
    size = plants["capacity"].fillna(weather.max().clip(lower=1))
    network.add(
        "Generator", plants.index, bus=plants["bus"], p_nom=size, marginal_cost=plants["c0"]
    )
    network.generators_t.p_max_pu = weather / size[weather.columns]
    return network


def optimise(network: pypsa.Network, **more: Any) -> None:
    _, condition = network.optimize(solver_name="highs", io_api="direct", output_flag=False, **more)
    assert condition == "optimal", condition


def print_totals(work_out: Callable[[Path], dict[str, float]], scenario: Path) -> None:
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore", FutureWarning)
    print(json.dumps(work_out(scenario)))


if __name__ == "__main__":
    print_totals(totals, Path(sys.argv[1]))
