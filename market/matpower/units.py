"""A case's generators. The part of one's range that is below 0 MW becomes a consumer."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from reshuffle.market.errors import InputError
from reshuffle.market.matpower.costs import Curve, cost_curve
from reshuffle.market.matpower.draft import Draft, label, tidy

_UNBOUNDED_MW = 1e6
_SPREAD = 0.005  # $/MWh: under a cent, but enough for the default tolerance to see


def add_units(draft: Draft, rates: dict[int, tuple[float, str]], flat_cost: float | None) -> None:
    rows = draft.case.rows("gen")
    costs = _cost_rows(draft, len(rows), flat_cost)
    for number, (row, cost) in enumerate(zip(rows, costs, strict=False), 1):
        name, least, most = f"G{number}", row["PMIN"], row["PMAX"]
        if not draft.in_service("gen", number, row["GEN_BUS"]) or row["GEN_STATUS"] <= 0:
            draft.note("Left out units that are out of service", name)
            continue
        if not least <= most or math.isnan(row["GEN_STATUS"]):
            raise draft.refuse("gen", number, "has NaN, or Pmin above Pmax. Correct it.")
        if math.isinf(most - least):
            draft.note(f"Infinite output limits are taken as {_UNBOUNDED_MW:,.0f} MW, for", name)
            least, most = np.clip([least, most], -_UNBOUNDED_MW, _UNBOUNDED_MW).tolist()
        try:
            curve = cost_curve(cost)
        except ValueError as error:
            raise draft.refuse("gencost", number, str(error)) from None
        if curve.smoothed:
            draft.note(
                "Costs that rounding made slightly non-convex follow their convex hull", name
            )
        unit = {"name": name, "bus": label(row["GEN_BUS"])}
        if least < 0:
            _add_buying_side(draft, unit, curve, least, most)
        if most > 0 or curve.at_zero:
            rate, source = rates.get(number, ("missing" if most > 0 else 0.0, None))
            if source:
                draft.note(f"Emission rates come from {source}, for", name)
            figures = _generator(curve, max(least, 0), max(most, 0))
            draft.tables["generators"].append(unit | figures | {"emission_rate": rate})
        elif least == 0:
            draft.note("Left out units that make no real power", name)


def _add_buying_side(
    draft: Draft, unit: dict[str, str], curve: Curve, least: float, most: float
) -> None:
    name = unit["name"]
    draft.note("Output below 0 MW is bought by a consumer at the same cost curve, for", name)
    consumers = _consumers(unit, curve, least, min(most, 0))
    nearest = consumers[-1]  # to 0 MW
    if most > 0 and not curve.slope and nearest["b0"] == tidy(curve.price_after(0)):
        nearest["b0"] = tidy(nearest["b0"] - _SPREAD)
        draft.note(
            f"That consumer bids {_SPREAD} $/MWh under a flat cost, so that the unit does not buy "
            "its own output, for",
            name,
        )
    draft.tables["consumers"] += consumers


def _cost_rows(draft: Draft, count: int, flat_cost: float | None) -> np.ndarray:
    costs, path = draft.case.fields.get("gencost"), draft.case.path
    if not isinstance(costs, np.ndarray) or not costs.size:
        if flat_cost is None:
            raise InputError(
                f"{path}: there is no gencost, so this is a power flow case with no costs to "
                "trade on. Add gencost, or give all units one cost with --flat-cost."
            )
        draft.note(f"The case has no gencost, so every unit costs {flat_cost:g} $/MWh as asked.")
        return np.tile([2, 0, 0, 2, flat_cost, 0], (count, 1))
    if len(costs) < count:
        raise InputError(f"{path}: gencost has {len(costs)} rows for {count} units. Add the rest.")
    if flat_cost is not None:
        draft.note("The case has its own costs, so --flat-cost was not used.")
    if len(costs) > count:
        draft.note(f"Left out the gencost rows after row {count}, which price no real power.")
    if costs[:count, 1:3].any():
        draft.note("Left out start-up and shut-down costs: every unit in service is on.")
    return costs


def _generator(curve: Curve, least: float, most: float) -> dict[str, Any]:
    return {
        "capacity": most,
        "min_output": least,
        "c0": tidy(curve.price_after(0)),
        "c1": curve.slope,
        "segments": [(mw, tidy(price)) for mw, price in curve.steps if 0 < mw < most],
        "fixed_cost": tidy(curve.at_zero),
    }


def _consumers(
    unit: dict[str, str], curve: Curve, least: float, most: float
) -> list[dict[str, Any]]:
    """One for each cost segment between ``least`` and 0 MW. Those above ``most`` must be bought."""
    edges = [least, *(mw for mw, _ in curve.steps if least < mw < 0), 0.0]
    return [
        unit
        | {
            "name": f"{unit['name']}-load" + (f"{number}" if len(edges) > 2 else ""),
            "b0": tidy(curve.price_after(left)),
            "b1": curve.slope,
            "min_load": tidy(right - min(max(most, left), right)),
            "max_load": tidy(right - left),
        }
        for number, (left, right) in enumerate(pairwise(edges), 1)
    ]
