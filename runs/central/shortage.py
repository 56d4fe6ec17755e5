"""What cannot be supplied in an infeasible market, and what would mend it.

Limits are given slack at a cost of 1 a MW. The slack that is needed shows what is short, and the
duals show which other limits stand in the way.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import sparse

from reshuffle.agents.matrices.stack import NamedRows
from reshuffle.agents.plan import is_bookkeeping
from reshuffle.market.arrays import Floats, joined
from reshuffle.market.errors import SolverError
from reshuffle.market.kinds import GOODS
from reshuffle.market.model.period import Block
from reshuffle.market.words import counted, listing
from reshuffle.runs.central.large import exact_solution
from reshuffle.runs.central.programme import Custom, Programme

_SLIGHT = 1e-7
_LINES = "forward_congestion", "reverse_congestion"
# For each limit that may fall short: what that means, and the remedy.
_SHORTFALLS = {
    "min_load_rent": ("of fixed load cannot be served", "lower the load"),
    "batch_value": ("of batch work cannot be run", "lower the batches' load"),
    "min_output_rent": ("of must-run output has no buyer", "lower min_output"),
}
Slack = list[tuple[NamedRows, Floats]]


def in_periods(block: Block, periods: np.ndarray | None = None) -> str:
    """`` in period 3``, for a market that has several. ``periods`` count from the block's first."""
    numbers = block.number + 1 + (np.arange(len(block)) if periods is None else periods)
    if block.horizon == 1:
        return ""
    if numbers.size > 2 and np.ptp(numbers) == numbers.size - 1:
        return f" in periods {numbers[0]} to {numbers[-1]}"
    return f" in period{'s' * (numbers.size > 1)} {listing(list(map(str, numbers)))}"


def shortage(block: Block, custom: Custom) -> str:
    """When it happens, a colon, what is short and the remedy. Empty if all can be met."""
    programme = Programme(block, custom, len(block))
    if cause := scarce_goods(programme):
        return cause
    try:
        slack, z = _relaxed(programme, lambda limit: limit.name in _SHORTFALLS)
    except SolverError:
        return _beyond_shortage(programme)
    noise = _SLIGHT * (1 + block.min_load.sum() + block.batch_load.sum())
    causes, remedies, periods = [], [], []
    for name, (what, remedy) in _SHORTFALLS.items():
        gaps = [(limit, mw) for limit, mw in slack if limit.name == name]
        total = sum(mw.sum() for _, mw in gaps)
        if total <= noise:
            continue
        short = [(limit, mw > noise / len(gaps) / mw.size) for limit, mw in gaps]
        names = [x for limit, hit in short for x in _items(programme, limit, hit.any(axis=0))]
        periods += [limit.periods[hit.any(axis=1)] for limit, hit in short]
        wait = _longest_wait(block, names) if name == "batch_value" else 0
        if wait:
            what = f"of batch work cannot be finished within max_delay, {counted(wait, 'period')}"
            remedy += ", or raise max_delay, or give the work a value so that it may be dropped"
        causes.append(f"{total:,.6g} {'MWh' if len(block) > 1 else 'MW'} {what} ({listing(names)})")
        remedies.append(remedy)
    if not causes:
        return ""
    remedies += dict.fromkeys(_other_remedies(programme, z))
    remedies += _reinforcement(programme)
    when = in_periods(block, np.unique(joined(periods)))
    mend = ", or ".join(remedies)
    return f"{when}: {'; '.join(causes)}.{binding_lines(programme, z)} To mend it, {mend}."


def scarce_goods(programme: Programme) -> str:
    """Like ``shortage``, where more permits or more of a user's goods would mend everything."""
    block, roster = programme.block, programme.block.roster
    if not programme.listing[GOODS].numbers.size:
        return ""
    try:
        slack, _ = _relaxed(programme, lambda limit: limit.name == "good_rent")
    except SolverError:
        return ""
    causes = []
    for limit, extra in slack:
        number = _good_of(programme, limit)
        (name, good), supply = list(roster.goods.items())[number], block.supply[:, number]
        worst, when = int(extra[:, 0].argmax()), in_periods(block, extra.argmax(axis=0))
        given, least = supply[worst], supply[worst] + extra[worst, 0]
        if good.per == "horizon":
            given, when = supply @ block.weight, ""
            least = given + extra[0, 0] * (block.weight[0] if limit.by_period else 1)
        if least - given <= _SLIGHT * (1 + given):
            continue
        if name in roster.own_goods:
            unit = f" {good.unit}".rstrip()
            causes.append(
                f"the supply of {name!r} is {given:,.10g}{unit}{when}, and the least that would do "
                f"is {_rounded_up(least)}{unit}. Raise it to that, or let the plans use less."
            )
        else:
            causes.append(
                f"carbon_cap is {given:,.10g} t, but fixed loads, batch work and must-run plants "
                f"need more. The least cap that can be met is {_rounded_up(least)} t. Raise "
                "carbon_cap to that, lower min_output or the loads, or add clean plants."
            )
    return ": " + " Also, ".join(causes) if causes else ""


def _rounded_up(amount: float) -> str:
    """To six digits or the nearest hundredth, whichever is finer, but never below the amount."""
    digits = max(2, 5 - math.floor(math.log10(amount)))
    return f"{math.ceil(amount * 10**digits - 1e-3) / 10**digits:,.15g}"


def _longest_wait(block: Block, batches: list[str]) -> int:
    return int(block.roster.max_delay[np.isin(block.roster.batches, batches)].max(initial=0))


def binding_lines(programme: Programme, z: Floats) -> str:
    block, network = programme.block, programme.block.roster.network
    congestion = np.zeros((len(block), network.rated.size))
    for limit in programme.stack.limits(logged_only=True):
        if limit.name in _LINES:
            congestion += z[limit.rows]
    full = congestion > 1e-6 * max(congestion.max(initial=0), 1e-3)
    names = [
        f"{network.lines[line]} ({block.line_limit[full[:, at].argmax(), line]:,.6g} MW)"
        for at, line in enumerate(network.rated)
        if full[:, at].any()
    ]
    if not names:
        return ""
    return f" Line {names[0]} binds." if len(names) == 1 else f" Lines {listing(names)} bind."


def binding_goods(programme: Programme, z: Floats) -> str:
    roster, found = programme.block.roster, dict[str, None]()
    for limit in programme.stack.limits(logged_only=True):
        if limit.name == "good_rent" and z[limit.rows].max() > 1e-9:
            name = list(roster.goods)[_good_of(programme, limit)]
            what = f"supply of {name!r}" if name in roster.own_goods else "carbon cap"
            found[f" The {what} binds."] = None
    return "".join(found)


def _good_of(programme: Programme, limit: NamedRows) -> int:
    """The number of the good whose regulator has this limit."""
    return programme.statements[limit.statement].agent - programme.block.roster.owner("goods")[0]


def _relaxed(
    programme: Programme, chosen: Callable[[NamedRows], bool], both_ways: bool = False
) -> tuple[Slack, Floats]:
    """The least slack on the chosen limits with which all can be met, and the duals."""
    qp, limits = programme.qp.without_cost(), list(filter(chosen, programme.stack.limits()))
    # A limit over several periods is one row, which is put down to the first of them.
    limits = [x if x.by_period else x._replace(periods=x.periods[:1]) for x in limits]
    rows = joined(limit.rows for limit in limits)
    signs = joined((np.sign(limit.scale) for limit in limits), float)
    easing = sparse.csr_array((-signs, (rows, np.arange(rows.size))), shape=(qp.b.size, rows.size))
    easing = sparse.hstack([easing, -easing] if both_ways else [easing])
    size, count = qp.q.size, easing.shape[1]
    not_negative = -sparse.eye_array(count, size + count, k=size)
    eased = qp.with_columns(easing, np.ones(count)).with_rows(not_negative, np.zeros(count))
    x, z = exact_solution(eased)
    slack = x[size:].reshape(1 + both_ways, -1).sum(axis=0)
    ends = np.cumsum([limit.rows.size for limit in limits], dtype=int)
    pairs = zip(limits, np.split(slack, ends), strict=False)
    return [(limit, mw.reshape(limit.rows.shape)) for limit, mw in pairs], z


def _items(programme: Programme, limit: NamedRows, hit: np.ndarray) -> list[str]:
    """The names behind some entries of a limit: a hyperscaler's batches, or else the agent."""
    roster, agent = programme.block.roster, programme.statements[limit.statement].name
    if limit.name == "batch_value" and agent in roster.hyperscalers:
        batches = np.flatnonzero(roster.batch_owner == roster.hyperscalers.index(agent))
        return [roster.batches[batch] for batch, short in zip(batches, hit, strict=False) if short]
    return [agent] * bool(hit.any())


def _other_remedies(programme: Programme, z: Floats) -> Iterator[str]:
    roster = programme.block.roster
    more_generation = "add generation that may sell to these buyers"
    if roster.consumers and not roster.may_contract[roster.plant_rows].all():
        yield more_generation
    for limit in programme.stack.limits():
        statement = programme.statements[limit.statement]
        if np.abs(z[limit.rows]).max() <= 1e-6:
            continue
        if limit.name == "capacity_rent":
            yield more_generation
        elif limit.name == "server_rent":
            yield f"raise the capacity of {statement.name}"
        elif limit.name == "firm_leases":
            yield "turn firm_leases off"
        elif _is_a_users(programme, limit) and limit.name not in statement.cells:
            yield f"relax the limit {limit.name!r} of {statement.name}"


def _is_a_users(programme: Programme, limit: NamedRows) -> bool:
    return programme.statements[limit.statement].is_custom and not is_bookkeeping(limit.name)


def _reinforcement(programme: Programme) -> list[str]:
    """The least extra line capacity that would do, if any would."""
    network = programme.block.roster.network
    if not network.rated.size:
        return []
    try:
        slack, _ = _relaxed(programme, lambda limit: limit.name in _LINES)
    except SolverError:
        return []
    needed = np.max([mw.max(axis=0) for _, mw in slack], axis=0)
    raised = [
        f"{network.lines[line]} by {math.ceil(mw * 100 - 1e-6) / 100:,g} MW"
        for line, mw in zip(network.rated, needed, strict=True)
        if mw > 1e-6
    ]
    return [f"raise the limit of line {listing(raised)}"] if raised else []


def _beyond_shortage(programme: Programme) -> str:
    """The cause, where even dropping all loads and work would not help."""
    statements, when = programme.statements, in_periods(programme.block)
    is_a_users = partial(_is_a_users, programme)
    try:
        slack, _ = _relaxed(programme, lambda x: x.name in _SHORTFALLS or is_a_users(x), True)
    except SolverError:
        slack = []
    unmet = [
        f"{limit.name!r} of {statements[limit.statement].name} (by {mw.max():,.6g})"
        for limit, mw in slack
        if is_a_users(limit) and mw.max() > 1e-6
    ]
    if unmet:
        return (
            f"{when}: no trades can meet the limit {listing(list(dict.fromkeys(unmet)))}. Relax it."
        )
    if programme.block.roster.network.shifter_push.any():
        return (
            f"{when}: phase shifters drive more power round a loop than its lines can carry. "
            "Reduce phase_shift or raise the lines' limits."
        )
    users = [statement.name for statement in statements if statement.is_custom]
    return (
        f"{when}: no trades can meet the limits of {listing(users)}. Relax them." if users else ""
    )
