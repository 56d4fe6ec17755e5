"""The equilibrium conditions, each as a named block of residuals.

They are worked out from the state alone and share no code with the agents. A condition
0 ≤ x ⊥ F ≥ 0 has the residual min(x, F), and an equation has the difference of its sides.
Every residual is in MW or $/MWh. The market has cleared when all are under the tolerance.

Each module in ``_MODULES`` has ``conditions``, its ``BLOCKS``, and the ``FAMILIES`` that their
names begin with. ``BLOCKS`` lists the names under the sort of item on their last axis, which tells
whose conditions they are. A kind of buyer has the module of its own name.
"""

from collections.abc import Iterable, Mapping
from importlib import import_module

import numpy as np

from reshuffle.market.arrays import Floats
from reshuffle.market.conditions import certificates, clearing, goods, grid_operator, producer
from reshuffle.market.model.period import Block
from reshuffle.market.model.roster import NOBODY
from reshuffle.market.model.state import State
from reshuffle.market.schema.rows import BUYER_KINDS

DEFAULT_TOLERANCE = 1e-3
_BUYERS = [import_module(f"{__package__}.{kind}") for kind in BUYER_KINDS]
_MODULES = clearing, grid_operator, producer, *_BUYERS, certificates, goods
_SORT_OF = {
    name: sort for each in _MODULES for sort, names in each.BLOCKS.items() for name in names.split()
}
BLOCKS = tuple(_SORT_OF)
FAMILIES = {name: title for each in _MODULES for name, title in each.FAMILIES.items()}
FAMILIES["custom"] = "Your agents"
_ROW = {name: row for row, name in enumerate(BLOCKS)}


def residual_table(block: Block, state: State) -> Floats:
    """The largest residual in each of ``BLOCKS`` and each period, shaped (blocks, periods).

    A user's agent has a problem of its own, so its first-order conditions are left out. Its
    trades must still clear.
    """
    roster, table = block.roster, np.zeros((len(BLOCKS), len(block)))
    for module in _MODULES:
        for name, values in module.conditions(block, state).items():
            if roster.custom and _SORT_OF[name]:
                owner = roster.owner(_SORT_OF[name])
                values = np.where(roster.is_custom[owner[owner != NOBODY]], 0, values)
            if values.size:
                np.abs(values).reshape(len(block), -1).max(axis=1, out=table[_ROW[name]])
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
