"""Whether any trades can meet all of a market's limits, and if none can, what is to blame."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from reshuffle.agents.matrices.qp import Qp
from reshuffle.market.errors import InfeasibleError, SolverError
from reshuffle.market.model.period import Block
from reshuffle.market.progress import working
from reshuffle.market.words import listing
from reshuffle.runs.central.large import can_be_met, exact_solution, is_large
from reshuffle.runs.central.programme import Custom, Programme, linked_span, programmes
from reshuffle.runs.central.shortage import (
    binding_goods,
    binding_lines,
    in_periods,
    scarce_goods,
    shortage,
)

_MOST_UNPOOLED = 1000  # contracts in all periods
_MOST_SEARCHED = 50_000  # linked periods × sellers
_SLIGHT = 1e-7
_SHARE_STEPS = 1000
Restate = Callable[[Block], Custom]  # states the users' agents over all periods of a changed market


def require_feasible(
    name: str, horizon: Block, custom: Custom, restate: Restate, forward: float
) -> None:
    """Raise InfeasibleError, with the cause and a remedy, unless every period can be met."""
    if _can_be_met(horizon, custom):
        return
    if np.isfinite(horizon.supply).any():
        horizon = _unless_goods_are_short(name, horizon, restate)
    unmatched, tightest = _with_share(horizon, 0.0), (1 - _SLIGHT, "")
    whole, half, none = (unmatched.changed(floors=x * horizon.floors) for x in (1, 0.5, 0))
    in_whole, in_half, in_none = map(restate, (whole, half, none))
    for periods in unmet_periods(whole, in_whole):
        block = whole.during(periods)
        if cause := shortage(none.during(periods), in_none):
            raise InfeasibleError(f"{name} is infeasible{cause}")
        if block.floors.any():
            programme = Programme(block, in_whole, len(block))
            halved = Programme(half.during(periods), in_half, len(block))
            kept, cause = _largest_forward(programme, halved, forward)
            tightest = min(tightest, (kept, f"{name} is infeasible{in_periods(block)}: {cause}"))
    if tightest[1]:
        raise InfeasibleError(tightest[1])
    if horizon.matching.share.any():
        raise InfeasibleError(f"{name} is infeasible: {_too_much_matching(horizon, restate)}")


def _unless_goods_are_short(name: str, horizon: Block, restate: Restate) -> Block:
    """Raise if more goods would mend the market. Otherwise, return the one to look into further.

    Forward floors are left out here. They are drawn under the cap, and would move if it did.
    """
    free = horizon.changed(floors=0 * horizon.floors)
    custom = restate(free)
    unmet = list(unmet_periods(free, custom))
    for block in map(free.during, unmet):
        if cause := scarce_goods(Programme(block, custom, len(block))):
            also = " That is with forward at 0, and forward contracts may need more."
            raise InfeasibleError(f"{name} is infeasible{cause}{also * bool(horizon.floors.any())}")
    # If something else is short too, then that is told first.
    return horizon.changed(supply=np.full(horizon.supply.shape, np.inf)) if unmet else horizon


def unmet_periods(horizon: Block, custom: Custom) -> Iterator[slice]:
    """Each run of linked periods in which no trades can meet the limits."""
    for programme in programmes(horizon, custom):
        qp, span = programme.qp, programme.span
        # The simplex method quickly shows which parts can be met. The others get a closer look.
        met = np.zeros(programme.part_count, dtype=bool)
        if met.size > 1 and not qp.cones:
            met = programme.corners(qp.without_cost()).found
        for part in np.flatnonzero(~met).tolist():
            if not _has_solution(qp.part(*programme.part(part))):
                first = programme.block.number - horizon.number + part * span
                yield slice(first, first + span)


def _can_be_met(horizon: Block, custom: Custom) -> bool:
    # Without pools the plans have the shapes that trading needs, so none is compiled twice.
    small = len(horizon) * horizon.roster.may_contract.sum() <= _MOST_UNPOOLED
    if small and _has_solution(Programme(horizon, custom, len(horizon), pooled=False).qp):
        return True
    return not any(unmet_periods(horizon, custom))


def _has_solution(qp: Qp) -> bool:
    if is_large(qp) and (verdict := can_be_met(qp)) is not None:
        return verdict
    free = qp.without_cost()
    try:
        x, z = free.solve()
    except SolverError:
        return False
    slight = _SLIGHT * (1 + qp.largest_limit / 100)
    return free.breach(x) <= slight or free.breach(free.polish(x, z)[0]) <= slight


def _largest_forward(programme: Programme, halved: Programme, forward: float) -> tuple[float, str]:
    """The largest share of the floors that can be kept, and a message that says so."""
    qp = programme.qp
    # A forward floor is the bound of a variable. Comparing the programme with one whose floors are
    # halved shows which bounds those are.
    owed = 2 * (qp.b - halved.qp.b)
    scaled = replace(qp.without_cost(), b=qp.b - owed)
    scaled = scaled.with_columns(sparse.csr_array(-owed[:, None]), np.array([-1.0]))
    share = sparse.eye_array(1, scaled.q.size, k=scaled.q.size - 1)
    x, z = exact_solution(scaled.with_rows(sparse.vstack([share, -share]), np.array([1.0, 0.0])))
    binding = binding_lines(programme, z) + binding_goods(programme, z)
    binding = binding or " The generators have too little capacity left."
    safe = math.floor(forward * x[-1] * _SHARE_STEPS + 1e-6) / _SHARE_STEPS
    return x[-1], (
        f"with consumers keeping {forward:.4g} of their baseline contracts, the datacenters' "
        f"work cannot be supplied.{binding} The largest forward position that is feasible is "
        f"{safe:g}. Lower forward to that, or raise those limits."
    )


def _with_share(horizon: Block, most: float) -> Block:
    """The horizon with no hyperscaler asked to match more than ``most``."""
    rule = horizon.matching
    share = np.minimum(rule.share, most)
    ruled = share > 0
    name = np.where(ruled, rule.name, "none")
    lowered = replace(rule, share=share, name=name, eligible=rule.eligible & ruled)
    return horizon.changed(matching=lowered)


@working("Finding the largest share that can be matched")
def _largest_share(horizon: Block, restate: Restate) -> float | None:
    """None for a large market, in which each of the ten trials could take minutes."""
    if linked_span(horizon, {}) * len(horizon.roster.sellers) > _MOST_SEARCHED:
        return None
    possible, impossible = 0, math.ceil(horizon.matching.share.max() * _SHARE_STEPS)
    while impossible - possible > 1:
        middle = (possible + impossible) // 2
        lowered = _with_share(horizon, middle / _SHARE_STEPS)
        if _can_be_met(lowered, restate(lowered)):
            possible = middle
        else:
            impossible = middle
    return possible / _SHARE_STEPS


def _too_much_matching(horizon: Block, restate: Restate) -> str:
    rule, names = horizon.matching, horizon.roster.hyperscalers
    largest = _largest_share(horizon, restate)
    short = np.flatnonzero(rule.share > (largest or 0))
    who = listing([f"{names[h]} ({rule.name[h]})" for h in short])
    why = "too little clean power counts" if rule.eligible[:, short].any() else "no plant counts"
    lower = "Lower clean_share, loosen"
    if largest is not None:
        lower = "Lower clean_share to that, loosen" if largest else "Loosen"
        lower = f"The largest clean_share that can be met is {largest:g}. {lower}"
    keys = ["clean_rate", "new_only", "same_zone"]
    keys += ["standard_supply"] * horizon.policy.standard_supply
    return (
        f"the matching rule of {who} cannot be met, because {why} under {listing(keys)}. "
        f"{lower} those keys, or add clean plants or batteries."
    )
