"""A case's buses, loads and branches, by MATPOWER's DC conventions."""

import math

from reshuffle.market.matpower.draft import Draft, label, tidy

_REFERENCE, _ISOLATED = 3, 4


def add_buses(draft: Draft, elasticity: float) -> None:
    rows = draft.case.rows("bus")
    for number, row in enumerate(rows, 1):
        bus = row["BUS_I"]
        if bus in draft.live or not bus.is_integer():
            raise draft.refuse(
                "bus", number, f"is numbered {bus:g}. Give it a whole number of its own."
            )
        draft.live[bus] = row["BUS_TYPE"] != _ISOLATED
        if not draft.live[bus]:
            draft.note("Left out isolated buses, with all that is on them", label(bus))
            continue
        load, at = tidy(row["PD"] + row["GS"]), label(bus)
        if not math.isfinite(load):
            raise draft.refuse("bus", number, "has a Pd or Gs that is not finite. Correct it.")
        if row["GS"]:
            draft.note("Shunt conductance counts as load at 1 p.u. voltage, at buses", at)
        if load > 0:
            consumer = {"name": f"Load{at}", "bus": at, "load": load, "elasticity": elasticity}
            draft.tables["consumers"].append(consumer)
        elif load < 0:
            draft.note("Negative loads are must-run supply with no cost or emissions, at buses", at)
            supply = {"capacity": -load, "min_output": -load, "c0": 0, "emission_rate": 0}
            draft.tables["generators"].append({"name": f"Injection{at}", "bus": at} | supply)
    references = [row for row in rows if row["BUS_TYPE"] == _REFERENCE]
    if len(references) != 1:
        draft.note(
            f"The case has {len(references)} reference buses. Each island gets one hub, which "
            "affects no flow or nodal price."
        )
    ordered = references + [row for row in rows if row["BUS_TYPE"] not in (_REFERENCE, _ISOLATED)]
    draft.tables["buses"] = [{"id": label(row["BUS_I"])} for row in ordered]


def add_lines(draft: Draft, line_scale: float) -> None:
    for number, row in enumerate(draft.case.rows("branch"), 1):
        ends = row["F_BUS"], row["T_BUS"]
        connected = [draft.in_service("branch", number, bus) for bus in ends]
        name = "-".join(map(label, ends))
        if row["BR_STATUS"] <= 0 or not all(connected) or ends[0] == ends[1]:
            draft.note("Left out branches that are out of service or join no two live buses", name)
            continue
        reactance = tidy(row["BR_X"] * (row["TAP"] or 1))
        if not reactance:
            raise draft.refuse(
                "branch",
                number,
                f"({name}) has zero reactance, so its DC flow is undefined. Give it a small one.",
            )
        if any(math.isnan(value) for value in row.values()) or row["RATE_A"] < 0:
            raise draft.refuse("branch", number, "has NaN or a negative rateA. Correct it.")
        if row["TAP"] not in (0, 1):
            draft.note("Tap ratios multiply the reactance of branches", name)
        line = {"from": label(ends[0]), "to": label(ends[1]), "reactance": reactance}
        rating = row["RATE_A"] * line_scale or math.inf
        least, most = _flows_allowed_by_angles(row, draft.case.fields["baseMVA"] / reactance)
        forward, reverse = tidy(min(rating, most)), tidy(min(rating, -least))
        if forward + reverse < 0:
            raise draft.refuse(
                "branch",
                number,
                f"({name}) has angle limits that force more than rateA. Widen them.",
            )
        if min(forward, reverse) < 0:
            draft.note("Angle limits force a flow, so one limit is negative, on branches", name)
        if min(forward, reverse) < tidy(rating):
            draft.note("Angle limits are tighter than rateA, and set the limit of branches", name)
        line |= {"limit": forward, "phase_shift": row["SHIFT"]}
        draft.tables["lines"].append(
            line | ({"reverse_limit": reverse} if reverse != forward else {})
        )
        if forward == math.inf:
            draft.note("rateA = 0 means no limit, on branches", name)


def _flows_allowed_by_angles(row: dict[str, float], mw_per_radian: float) -> list[float]:
    """[least, most]. Where only one side is bounded, the other is a full turn."""
    low, high = max(row["ANGMIN"], -360), min(row["ANGMAX"], 360)
    if (low, high) in ((0, 0), (-360, 360)):
        return [-math.inf, math.inf]
    return sorted(mw_per_radian * math.radians(angle - row["SHIFT"]) for angle in (low, high))
