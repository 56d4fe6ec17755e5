"""When ranges are worked out, and what is said when they are not."""

from math import inf
from typing import NamedTuple

from reshuffle.market.errors import SolverError
from reshuffle.market.model.period import Block
from reshuffle.market.words import listing
from reshuffle.runs.central.programme import Custom

LARGEST = 50_000  # as measured by ``size``
LARGEST_LINKED = 1_000_000  # the size, times the number of periods that are linked


class Effort(NamedTuple):
    any_size: bool  # whether the two limits above are lifted
    work: float  # see ``Budget``


USUAL = Effort(any_size=False, work=2e9)
STUDY = Effort(any_size=True, work=2e10)  # for a study whose findings rest on the ranges
IN_FULL = Effort(any_size=True, work=inf)
STOPPED = Effort(any_size=False, work=0)  # the user would not wait for them

_CAUTION = "Another equilibrium may give other figures."
_ASK = "add --ranges, or in Python use result.with_ranges()."
EX_ANTE = (
    "Ex ante, the ranges cover the equilibria with this run's disclosures. Other disclosures can "
    "give other equilibria, which may lie outside them."
)
AVERAGE = (
    "Any range here takes the published average rates as they are in this run. Other rates may "
    "come true in other equilibria, with figures that differ more."
)
LINKED = (
    "So many periods are linked that ranges were worked out only for totals. To ask for those of "
    f"prices and single periods, {_ASK}"
)
OVER_BUDGET = (
    "Some ranges were not worked out, because the search for them would take long. A figure "
    f"without a range may differ in another equilibrium. To ask for the rest, {_ASK}"
)


def size(horizon: Block) -> int:
    """Roughly the number of variables in the programmes behind the ranges."""
    roster, network = horizon.roster, horizon.roster.network
    datacenters = len(roster.hyperscalers) + len(roster.mdcs)
    others = len(roster.buyers) + len(network.buses) + len(network.lines)
    return len(horizon) * (len(roster.sellers) * (1 + datacenters) + others)


def allows_detail(horizon: Block, linked_periods: int) -> bool:
    """Where periods are linked, each one's range takes linear programmes of its own."""
    return size(horizon) * linked_periods <= LARGEST_LINKED


def obstacle(horizon: Block, custom: Custom, converged: bool, effort: Effort) -> str:
    """Why there are no ranges, or nothing if there can be."""
    if not converged:
        return "There are no ranges, because the market has not reached an equilibrium."
    if missing := sorted(horizon.roster.custom - custom.keys()):
        return (
            f"Ranges need your own classes for {listing(missing)}, and a run folder holds no code. "
            "The folder has those of the original run. To work them out again, pass the classes: "
            "Market(result, agents=...).run()."
        )
    if outside := [name for name, statement in custom.items() if not statement.whole]:
        return (
            f"Ranges are unknown, because prices enter the plan of {listing(outside)} as more than "
            f"a plain payment. {_CAUTION}"
        )
    if effort == STOPPED:
        return f"There are no ranges, because Ctrl-C or SIGTERM stopped the search. {_CAUTION}"
    if size(horizon) > LARGEST and not effort.any_size:
        return (
            f"Ranges were not worked out, because the market's size is {size(horizon):,} and the "
            f"limit is {LARGEST:,}. {_CAUTION} To ask for them, {_ASK}"
        )
    return ""


def failure(error: SolverError) -> str:
    return f"Ranges are unknown, because {error}. {_CAUTION}"
