"""What a carbon rule covers in two results, and how much of its cut leaks over the border.

    leakage = 1 − Δsystem / Δcovered = −Δuncovered / Δcovered

Both results are counted by the later one's rule. If that rule covers imports, the earlier count
depends on contracts that nobody had a reason to choose. So each change has a range, and its single
figure is that of the pro rata allocation.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reshuffle.market.model.coverage import Coverage
from reshuffle.market.model.period import KG_PER_TONNE, Block
from reshuffle.runs.comparison.side import Side
from reshuffle.runs.ties.equilibria import EVERYONE, Term, covered_terms
from reshuffle.runs.ties.spans import Span, difference

Count = Callable[[Block, Coverage], tuple[Term, ...]]


class Change(NamedTuple):
    amount: float  # tonnes, after less before
    span: Span | None


class Border:
    def __init__(self, old: Side, new: Side) -> None:
        self.old, self.new, self.rule = old, new, new.horizon.coverage
        self._earlier_rule = _on_the_grid_of(old, new)
        self._earlier = old.result._all
        if self._earlier_rule.imports != "free":
            self._earlier = self._earlier.split_at(self._earlier_rule.inside)

    @cached_property
    def covered(self) -> Change:
        return self._change(covered_terms)

    @cached_property
    def uncovered(self) -> Change:
        return self._change(_uncovered)

    @cached_property
    def outside(self) -> Change:
        """In what the plants outside the zone emit, whoever buys their power."""
        return self._change(lambda block, rule: _uncovered(block, rule)[:1])

    @property
    def leakage(self) -> float | None:
        return -self.uncovered.amount / self.covered.amount + 0.0 if self.covered.amount else None

    @cached_property
    def leakage_range(self) -> Span | None:
        """Each form of the definition gives bounds. They are exact if its numerator is fixed."""
        covered, uncovered = self.covered.span, self.uncovered.span
        system = self._change(lambda block, _: ((block.emission_rate / KG_PER_TONNE, EVERYONE),))
        if not (covered and uncovered and system.span and any(covered)):
            return None
        first, second = _quotient(system.span, covered), _quotient(uncovered, covered)
        low, high = sorted([max(1 - first[1], -second[1]), min(1 - first[0], -second[0])])
        return low + 0.0, high + 0.0

    def _change(self, count: Count) -> Change:
        """A change that is too small to tell from the runs' tolerance is 0."""
        old, new = self.old, self.new
        was, now = count(old.horizon, self._earlier_rule), count(new.horizon, self.rule)
        before, after = old.span(*was, among=self._earlier), new.span(*now)

        def clear(tonnes: float) -> float:
            return tonnes if abs(tonnes) > new.noise_t else 0.0

        amount = clear(new.total(new.pro_rata, *now) - old.total(old.pro_rata, *was))
        span = before and after and difference(before, after)
        return Change(amount, span and (clear(span[0]), clear(span[1])))


def _uncovered(block: Block, rule: Coverage) -> tuple[Term, Term]:
    """What the plants outside the zone emit, less what their sales into it are covered for."""
    (at_home, _), (on_imports, inside) = covered_terms(block, rule)
    return (block.emission_rate / KG_PER_TONNE - at_home, EVERYONE), (-on_imports, inside)


def _on_the_grid_of(old: Side, new: Side) -> Coverage:
    """The later rule on the earlier grid. A bus that both have is where the later one puts it."""
    rule, index = new.horizon.coverage, new.roster.network.index
    policy = new.result.scenario.policy
    inside = Coverage.of(old.result.scenario.model_copy(update={"policy": policy})).inside
    for number, bus in enumerate(old.roster.network.buses):
        if bus in index:
            inside[number] = rule.inside[index[bus]]
    imports = "free" if inside.all() else policy.carbon_imports
    return replace(rule, inside=inside, imports=imports, side=inside * int(imports != "free"))


def _quotient(top: Span, bottom: Span) -> Span:
    """The least and greatest of top / bottom, for a bottom that is not 0."""
    if not any(top):
        return 0.0, 0.0
    if bottom[0] < 0 < bottom[1]:
        return -np.inf, np.inf
    sign = 1 if bottom[1] > 0 else -1
    ends = [x / y if y else sign * x * np.inf for x in top for y in bottom if x or y]
    return min(ends), max(ends)
