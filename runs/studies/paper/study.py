"""The policies of the paper's case study, and what is measured under each."""

import numpy as np
import pandas as pd

from reshuffle.market.files.reader import load_scenario
from reshuffle.market.model.period import KG_PER_TONNE
from reshuffle.runs.results.result import Result
from reshuffle.runs.results.solved import solved
from reshuffle.runs.studies.job import Job, Row
from reshuffle.runs.ties.examples import feeds_back

SCENARIOS = "rts24", "rts24-standard"
DELTAS = tuple(tenths / 10 for tenths in range(1, 11))
FORWARDS = 0.6, 0.7, 0.8, 0.9


def jobs() -> list[Job]:
    cases = [("ex-post", 0.0), *(("ex-ante", forward) for forward in (0.0, *FORWARDS))]
    return [
        Job(scenario, {"disclosure": disclosure, "forward": forward, "delta": delta}, _measure)
        for scenario in map(load_scenario, SCENARIOS)
        for disclosure, forward in cases
        for delta in DELTAS
    ]


def points(todo: list[Job], rows: dict[int, Row]) -> pd.DataFrame:
    return pd.DataFrame([{"scenario": job.scenario.name} | rows[n] for n, job in enumerate(todo)])


def _measure(result: Result) -> Row:
    """Ex ante without forward contracts, the ranges are stretched to hold two more examples."""
    row, policy = _figures(result), result.scenario.policy
    if policy.disclosure == "ex-ante" and not policy.forward:
        others = solved(result._setup, "cleanest"), solved(result._setup, "dirtiest")
        rows = [row, *(_figures(other) for other in others if other.converged)]
        for key in [key for key in row if not key.endswith(("_low", "_high"))]:
            ends = [each.get(key + end, each[key]) for each in rows for end in ("_low", "_high")]
            row[f"{key}_low"], row[f"{key}_high"] = min(ends), max(ends)
    return row


def _figures(result: Result) -> Row:
    money = result.money
    row: Row = {f"{name}_t": tonnes for name, tonnes in result.emissions_t.items()}
    row |= {"local_cost": money["hyperscaler_power"], "lease_cost": money["hyperscaler_leases"]}
    row |= {
        "total_cost": row["local_cost"] + row["lease_cost"],
        "congestion_rent": money["congestion_rent"],
    }
    for name in ("hyperscalers", "mdcs", "workload"):
        row[f"{name}_t_low"], row[f"{name}_t_high"] = result.ranges_t[name] or (None, None)
    ranges = result.ranges.set_index("name")
    for mdc in result.buyers[result.buyers["kind"] == "mdc"].itertuples():
        leases, buys = (
            result.leases[result.leases["mdc"] == mdc.buyer],
            np.isfinite(mdc.average_price),
        )
        # As in the paper's tables, an MDC that buys nothing shows a price and a rate of 0.
        kilograms = KG_PER_TONNE * ranges.loc[mdc.buyer, ["low_t", "high_t"]].to_numpy(float)
        rate, epsilon = mdc.kg_per_mwh_bought if buys else 0.0, mdc.kg_per_mwh_leased
        # Where ε feeds back, the MDC's load is not determined either, so the examples must serve.
        ranged = buys and not feeds_back(result._setup.horizon)
        low, high = kilograms / mdc.mw if ranged else (rate, rate)
        least, most = kilograms / mdc.work_mw if ranged else (epsilon, epsilon)
        figures = {
            "power": mdc.average_price if buys else 0.0,
            "rate": rate,
            "rate_low": low,
            "rate_high": high,
            "epsilon": epsilon,
            "epsilon_low": least,
            "epsilon_high": most,
            "lease": np.average(leases["price_per_gpu"], weights=leases["mw"] + 1e-9),
        }
        row |= {f"{mdc.buyer}_{name}": value for name, value in figures.items()}
    return row
