"""The equilibrium conditions, each as a named block of residuals.

They are worked out from the state alone and share no code with the agents. A condition
0 ≤ x ⊥ F ≥ 0 has the residual min(x, F), and an equation has the difference of its sides.
Every residual is in MW or $/MWh. The market has cleared when all are under the tolerance.

Each module in ``_MODULES`` has ``conditions``, the names of its ``BLOCKS``, and the ``FAMILIES``
that those names begin with. A kind of buyer has the module of its own name.
"""

from collections.abc import Iterable, Mapping
from importlib import import_module

import numpy as np

from reshuffle.market.arrays import Floats
from reshuffle.market.conditions import (
    certificates,
    clearing,
    firms,
    goods,
    grid_operator,
    producer,
    published,
)
from reshuffle.market.conditions.condition import Conditions
from reshuffle.market.model.period import Block
from reshuffle.market.model.state import State
from reshuffle.market.schema.rows import BUYER_KINDS

DEFAULT_TOLERANCE = 1e-3
_BUYERS = [import_module(f"{__package__}.{kind}") for kind in BUYER_KINDS]
_MODULES = clearing, grid_operator, producer, *_BUYERS, certificates, goods, firms, published
BLOCKS = tuple(name for each in _MODULES for name in each.BLOCKS.split())
FAMILIES = {name: title for each in _MODULES for name, title in each.FAMILIES.items()}
FAMILIES["custom"] = "Your agents"
_ROW = {name: row for row, name in enumerate(BLOCKS)}
_FEW = 5000  # more conditions than this are searched before they are joined to the others


def conditions(block: Block, state: State) -> Conditions:
    """Every condition of equilibrium.

    A user's agent has a problem of its own, so its first-order conditions are made void. Its
    trades must still clear.
    """
    roster, block = block.roster, block.publishing(state.published_rate)
    yield from clearing.conditions(block, state)
    yield from published.conditions(block, state)
    for each in (each for module in _MODULES[1:-1] for each in module.conditions(block, state)):
        if roster.custom and isinstance(each.about, tuple):
            built_in = ~roster.is_custom[roster.listed(each.about[0]).owner]
            built_in = built_in.reshape(-1, *[1] * (len(each.about) - 1))
            left, right = (np.where(built_in, side, 0) for side in (each.left, each.right))
            each = each._replace(left=left, right=right, exists=built_in & each.exists)
        yield each


def residual_table(block: Block, state: State) -> Floats:
    """The largest residual in each of ``BLOCKS`` and each period, shaped (blocks, periods)."""
    periods, width = len(block), 0
    rows, starts, gaps = [], [], []
    for each in conditions(block, state):
        if each.left.size:
            gap = each.gap
            if gap.size > _FEW:
                gap = np.abs(gap, out=gap).max(axis=tuple(range(1, gap.ndim)))
            gaps.append(gap.reshape(periods, -1))
            rows.append(_ROW[each.block])
            starts.append(width)
            width += gaps[-1].shape[1]
    # The gaps are joined and searched at once, because each call to NumPy takes a fixed time.
    largest = np.maximum.reduceat(np.abs(np.concatenate(gaps, axis=1)), starts, axis=1)
    table = np.zeros((len(BLOCKS), periods))
    np.maximum.at(table, rows, largest.T)
    table[np.isnan(table)] = np.inf
    return table


def residuals(block: Block, state: State) -> dict[str, float]:
    """The largest residual in each block of conditions."""
    return dict(zip(BLOCKS, residual_table(block, state).max(axis=1).tolist(), strict=True))


def worst(found: Iterable[Mapping[str, float]]) -> dict[str, float]:
    """The largest residual in each block, over several sets of periods."""
    first, *others = found
    if not others:
        return dict(first)
    return {name: max([x, *(other[name] for other in others)]) for name, x in first.items()}
