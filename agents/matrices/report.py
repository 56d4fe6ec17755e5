"""Reading a stack's solution: what a state logs of it, and the shadow prices that it does not."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reshuffle.agents.matrices.stack import Stack
from reshuffle.agents.plan import is_bookkeeping
from reshuffle.market.arrays import Floats, joined
from reshuffle.market.model.state import COSTS, Layout


class Report:
    """Writes a stack's solution into a block's state: its extras, duals and costs."""

    def __init__(self, stack: Stack, layout: Layout) -> None:
        self._stack, statements = stack, stack.statements
        found = [(*extra, np.ones(extra[-1].shape)) for extra in stack.extras()]
        for limit in stack.limits(logged_only=True):
            found.append((*limit[:3], stack.qp.q.size + limit.rows, limit.scale))
        sources, scales, targets = [], [], []
        for number, name, periods, places, scale in found:
            cells = statements[number].cells.get(name)
            if cells is not None and cells.size == places.shape[1]:
                targets.append(periods[:, None] * layout.size + cells)
                sources.append(np.broadcast_to(places, targets[-1].shape))
                scales.append(np.broadcast_to(scale, targets[-1].shape))
        # Entry sources[i] of x followed by z is logged in cell targets[i] of the flattened state.
        self._sources, self._targets = joined(sources), joined(targets)
        self._scales = joined(scales, float)
        agents = np.array([statement.agent for statement in statements])
        self._paying = np.flatnonzero(agents < len(layout.roster.participants))
        self._cost_cells = [layout.cells(name, agents[self._paying]) for name in COSTS]

    def write(self, x: Floats, z: Floats, values: Floats) -> None:
        size = self._stack.qp.q.size
        values.put(self._targets, np.concatenate([x[:size], z])[self._sources] * self._scales)
        if self._paying.size:
            for cells, costs in zip(self._cost_cells, self._stack.costs(x[:size]), strict=True):
                values[:, cells] = costs[:, self._paying]


class ShadowPrice(NamedTuple):
    period: int | None  # counted from the block's first; None for a limit over all periods
    agent: str
    limit: str
    item: str  # which of the limit's entries, counted from 1; empty if it has only one
    price: float

    def later(self, periods: int) -> "ShadowPrice":
        return self if self.period is None else self._replace(period=self.period + periods)


def shadow_prices(
    agent: str, limit: str, periods: Sequence[int | None], prices: Floats
) -> list[ShadowPrice]:
    """A row for each entry of ``prices``, which has a row for each of ``periods``."""
    if is_bookkeeping(limit):
        return []
    items = [str(n + 1) for n in range(prices.shape[1])] if prices.shape[1] > 1 else [""]
    return [
        ShadowPrice(period, agent, limit, item, price)
        for period, row in zip(periods, prices.tolist(), strict=False)
        for item, price in zip(items, row, strict=True)
    ]


def custom_shadow_prices(stack: Stack, z: Floats) -> list[ShadowPrice]:
    """The shadow price of every limit that a user's agent names."""
    found = []
    for limit in stack.limits() if any(each.is_custom for each in stack.statements) else ():
        statement = stack.statements[limit.statement]
        if statement.is_custom:
            periods = limit.periods.tolist() if limit.by_period else [None]
            found += shadow_prices(statement.name, limit.name, periods, z[limit.rows] * limit.scale)
    return found
