"""Every condition as a row of a table, with a sentence that tells it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reshuffle.market.conditions.condition import Condition
from reshuffle.market.conditions.residuals import conditions
from reshuffle.market.kinds import Kind
from reshuffle.market.model.period import Block
from reshuffle.market.model.state import State
from reshuffle.market.words import figure

COLUMNS = "period", "block", "agent", "form", "left", "right", "residual", "words"
_VISIBLE = 5e-4  # a sentence has enough digits to show any residual of this size
_ON_THE_LAST = "{right:loses|gains} $ on the last"
_ON_THE_FIRST = "{right:would lose|would gain} $ on the first"


@dataclass
class Side:
    """A side of a condition, which writes itself as ``Condition.words`` asks."""

    value: float
    detail: float = np.inf

    def __format__(self, verbs: str) -> str:
        text = figure(self.value, self.detail)
        return f"{verbs.split('|')[text.startswith('-')]} {text.lstrip('-')}" if verbs else text


def conditions_table(block: Block, state: State, only_worst: bool = False) -> pd.DataFrame:
    """With ``only_worst``, just the largest residual of each form, which is much quicker."""
    rows = []
    for each in conditions(block, state):
        left, right, residual = np.broadcast_arrays(each.left, each.right, each.residual)
        chosen = shown(each, block) | (residual > 0)
        if only_worst and residual.size:
            chosen &= np.arange(residual.size).reshape(residual.shape) == residual.argmax()
        (period, *cells) = places = np.nonzero(chosen)
        form = "equation" if each.is_equation else "complementarity"
        figures = zip(
            period + block.number + 1, left[places], right[places], residual[places], strict=True
        )
        for (agent, names), (number, *sides) in zip(
            names_of(each, block, tuple(cells)), figures, strict=True
        ):
            words = sentence(each, agent, names, *sides)
            rows.append((number, each.block, agent, form, *sides, words))
    return pd.DataFrame(rows, columns=COLUMNS).sort_values(
        "period", kind="stable", ignore_index=True
    )


def words_at_zero(each: Condition) -> str:
    """The words for a quantity of 0, which has a first MW but no last one."""
    return each.words.replace(_ON_THE_LAST, _ON_THE_FIRST)


def sentence(
    each: Condition, agent: str, names: tuple[str, ...], left: float, right: float, residual: float
) -> str:
    detail = residual if each.is_equation and residual >= _VISIBLE else np.inf
    words = words_at_zero(each) if abs(left) < _VISIBLE else each.words
    return (
        words.format(*names, agent=agent, left=Side(left, detail), right=Side(right, detail)) + "."
    )


def shown(each: Condition, block: Block) -> np.ndarray:
    """Which of these conditions the market really has."""
    exists = each.about.is_open(block) if isinstance(each.about, Kind) else each.exists
    return exists & np.isfinite(each.left) & np.isfinite(each.right)


def names_of(each: Condition, block: Block, cells: tuple) -> list[tuple[str, tuple[str, ...]]]:
    """For some of these conditions, the agent and the names that their words need."""
    roster = block.roster
    if isinstance(each.about, Kind):
        return [("", (words,)) for words in each.about.describe(roster, cells)]
    axes = [roster.listed(sort) for sort in each.about]
    return [
        (
            roster.agents[axes[0].owner[cell[0]]],
            tuple(x.names[at] for x, at in zip(axes, cell, strict=True)),
        )
        for cell in zip(*cells, strict=True)
    ]
