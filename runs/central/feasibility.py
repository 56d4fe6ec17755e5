"""Whether any trades can meet all of a market's limits, and if none can, why not."""

import math
from collections.abc import Sequence

import cvxpy as cp

from reshuffle.market.arrays import Floats
from reshuffle.market.errors import InfeasibleError, SolverError
from reshuffle.market.model.period import Period
from reshuffle.market.words import listing
from reshuffle.runs.central.programme import Programme

_SLIGHT = 1e-7


def require_feasible(name: str, periods: Sequence[Period], forward: float) -> None:
    """Raise InfeasibleError, with the cause and a remedy, unless every period can be met."""
    tightest = 1 - _SLIGHT, ""
    for period in periods:
        where = f" in period {period.number + 1}" if len(periods) > 1 else ""
        share = cp.Variable()
        programme = Programme(period, forward=share)
        programme.limits |= {"at_most_all": share <= 1, "at_least_none": share >= 0}
        try:
            duals = programme.solve(-share)
        except SolverError:
            if cause := shortage(period):
                raise InfeasibleError(f"{name} is infeasible{where}: {cause}") from None
            continue
        if (kept := float(share.value)) < tightest[0]:
            cause = _too_far_forward(programme, duals, forward, forward * kept)
            tightest = kept, f"{name} is infeasible{where}: {cause}"
    if tightest[1]:
        raise InfeasibleError(tightest[1])


def shortage(period: Period) -> str:
    """What cannot be met even without forward contracts, and the remedy. Empty if all can."""
    roster, programme = period.roster, Programme(period, forward=0.0)
    load, work, surplus = (
        cp.Variable(len(names)) for names in (roster.consumers, roster.batches, roster.generators)
    )
    slack = cp.hstack([load, work, surplus])
    programme.limits |= {
        "min_load_rent": programme.demand + load >= period.min_load,
        "batch_value": programme.served + work == period.batch_load,
        "min_output_rent": programme.output + surplus >= period.min_output,
        "slack": slack >= 0,
    }
    try:
        duals = programme.solve(cp.sum(slack))
    except SolverError:
        return (
            "phase shifters drive more power round a loop than its lines can carry. "
            "Reduce phase_shift or raise the lines' limits."
        )
    noise = _SLIGHT * (1 + period.min_load.sum() + period.batch_load.sum())
    causes, remedies = [], []
    for names, gap, what, remedy in [
        (roster.consumers, load, "of fixed load cannot be served", "lower the load"),
        (roster.batches, work, "of batch work cannot be run", "lower the batches' load"),
        (roster.generators, surplus, "of must-run output has no buyer", "lower min_output"),
    ]:
        if gap.size and gap.value.sum() > noise:
            hit = [name for name, mw in zip(names, gap.value, strict=True) if mw > noise / gap.size]
            causes.append(f"{gap.value.sum():,.6g} MW {what} ({listing(hit)})")
            remedies.append(remedy)
    if not causes:
        return ""
    if (duals["capacity_rent"] > 1e-6).any() or (load.size and not roster.may_contract.all()):
        remedies.append("add generation that may sell to these buyers")
    remedies += _reinforcement(period)
    mend = ", or ".join(remedies)
    return f"{'; '.join(causes)}.{_binding_lines(programme, duals)} To mend it, {mend}."


def _too_far_forward(
    programme: Programme, duals: dict[str, Floats], forward: float, largest: float
) -> str:
    lines = _binding_lines(programme, duals) or " The generators have too little capacity left."
    safe = math.floor(largest * 1000 + 1e-6) / 1000
    return (
        f"with consumers keeping {forward:.4g} of their baseline contracts, the datacenters' "
        f"work cannot be supplied.{lines} The largest forward position that is feasible is "
        f"{safe:g}. Lower forward to that, or raise those limits."
    )


def _binding_lines(programme: Programme, duals: dict[str, Floats]) -> str:
    period = programme.period
    congestion = duals["forward_congestion"] + duals["reverse_congestion"]
    names = [
        f"{period.roster.network.lines[line]} ({period.line_limit[line]:,.6g} MW)"
        for line in programme.rated[congestion > 1e-6 * max(congestion.max(initial=0), 1e-3)]
    ]
    if not names:
        return ""
    return f" Line {names[0]} binds." if len(names) == 1 else f" Lines {listing(names)} bind."


def _reinforcement(period: Period) -> list[str]:
    """The least extra line capacity that would do, if any would."""
    programme = Programme(period, forward=0.0)
    rated = programme.rated
    if not rated.size:
        return []
    extra = cp.Variable(rated.size)
    programme.limits |= {
        "forward_congestion": programme.flow[rated] <= period.line_limit[rated] + extra,
        "reverse_congestion": programme.flow[rated] >= -period.reverse_limit[rated] - extra,
        "slack": extra >= 0,
    }
    try:
        programme.solve(cp.sum(extra))
    except SolverError:
        return []
    raised = [
        f"{period.roster.network.lines[line]} by {math.ceil(mw * 100 - 1e-6) / 100:,g} MW"
        for line, mw in zip(rated, extra.value, strict=True)
        if mw > 1e-6
    ]
    return [f"raise the limit of line {listing(raised)}"] if raised else []
