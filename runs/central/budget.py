"""A limit on the work of finding ranges. Work is counted and never timed, so results repeat."""

from dataclasses import dataclass
from math import inf

from reshuffle.market.errors import SolverError


class OverBudget(SolverError):
    """Some ranges were not worked out. Nothing is wrong with the market."""


@dataclass(eq=False)
class Budget:
    """The work that one set of ranges may take, such as those of all nodal prices.

    Each set has the whole of it, so no answer depends on what was asked before. A pivot of the
    simplex method counts for the entries in its matrix, and takes about that many nanoseconds.
    """

    work: float = inf
    exceeded: bool = False  # by any set so far

    def refusal(self) -> OverBudget:
        self.exceeded = True
        return OverBudget("the ranges would take too long")


class Allowance:
    """What is left of a budget for one set of ranges."""

    def __init__(self, budget: Budget) -> None:
        self._budget, self.left = budget, budget.work

    def require(self, work: float) -> None:
        if work > self.left:
            raise self._budget.refusal()

    def spend(self, work: float) -> None:
        self.require(work)
        self.left -= work
