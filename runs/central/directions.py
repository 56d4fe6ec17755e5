"""Random directions d that meet a large, sparse system of equalities: equal @ d = 0.

Most of the equalities are easy. One that has a single free variable fixes it at zero. One that has
a variable to itself can always be met, by choosing that variable last. Only the rest need a
factorisation.
"""

import numpy as np
from scipy import sparse

from reshuffle.agents.matrices.kkt import Kkt
from reshuffle.market.arrays import Floats, Mask

STILL = 1e-9  # a smaller entry of a direction is rounding
_COUNT = 3  # with three directions, no two figures move alike by chance
_PASSES = 3  # of setting equalities aside, and of scaling; later passes gain little


def random_directions(equal: sparse.csr_array, free: Mask) -> Floats:
    """One direction to a column. Only the ``free`` variables move. ``equal`` stores no zeros."""
    pattern, free = sparse.csr_array(equal != 0, dtype=float), free.copy()
    while (fixing := pattern @ free == 1).any():
        free &= pattern.T @ fixing == 0
    left, set_aside = pattern @ free > 0, []
    for _ in range(_PASSES):
        own = np.flatnonzero(free & (pattern.T @ left == 1))
        entries = equal[left][:, own].tocoo()
        # A variable with a tiny coefficient would have to move a long way, so it is not used.
        rows, slopes = np.flatnonzero(left)[entries.row], entries.data
        usable = np.abs(slopes) > 0.01 * (abs(equal) @ free / np.maximum(pattern @ free, 1))[rows]
        rows, first = np.unique(rows[usable], return_index=True)
        set_aside.append((rows, own[entries.col[usable][first]], slopes[usable][first]))
        left[rows] = False

    moves = np.zeros((free.size, _COUNT))
    moves[free] = np.random.default_rng(0).standard_normal((free.sum(), _COUNT))
    if (linked := free & (pattern.T @ left > 0)).any():
        moves[linked] = _projected(equal[left][:, linked], moves[linked])
    for rows, columns, slopes in reversed(set_aside):
        moves[columns] = 0
        moves[columns] = -(equal[rows] @ moves) / slopes[:, None]
    return _without_rounding(moves)


def _projected(rows: sparse.csr_array, moves: Floats) -> Floats:
    """The nearest directions that meet the equalities, once these are scaled.

    A grid's reactances span many orders of magnitude. Unscaled, its equalities are so nearly
    dependent that prices would seem to move when they cannot.
    """
    (count, size), scale = rows.shape, np.ones(rows.shape[1])
    for _ in range(_PASSES):
        rows = sparse.diags_array(1 / np.sqrt(rows.power(2).sum(axis=1))) @ rows
        shrink = 1 / np.sqrt(rows.power(2).sum(axis=0))
        rows, scale = rows @ sparse.diags_array(shrink), scale * shrink
    goal = np.vstack([moves, np.zeros((count, _COUNT))])
    moves = Kkt(sparse.eye_array(size), rows, 1e-13, pivot=False).solve(goal, start=goal)[:size]
    return scale[:, None] * _without_rounding(moves)


def _without_rounding(moves: Floats) -> Floats:
    return moves * (np.abs(moves).max(axis=1, keepdims=True) > STILL)
