"""Making a programme smaller before it is solved, without losing any of its optima.

The agents' plans are written to be read. So a new plant has a size in each hour, with a row to keep
it as it was the hour before, and a solar farm has variables at night. The steps take out

    the variables that their limits fix, and the limits that the variables' bounds imply
    the variables that an equality gives in terms of a few others

Afterwards, the duals of the rows that were taken out follow from Px + q + A'z = 0. See Andersen and
Andersen, "Presolving in linear programming", Mathematical Programming 71 (1995).
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve_triangular

from reshuffle.agents.matrices.qp import Qp, Solution
from reshuffle.market.arrays import Floats, Indices, Mask
from reshuffle.runs.central.simplex import Bounds

Restore = Callable[[Floats, Floats], Solution]  # turns a smaller programme's solution back
_LEAST_PIVOT = 0.01  # as a share of the largest entry in its row
_LONGEST_TOTAL = 8  # entries
# A limit that binds in every solution is given at least this shadow price, as an interior-point
# method would give it one. That is how ``Optimum`` tells such a limit from a tie.
_MARGIN = 1.0


def presolved(qp: Qp) -> tuple[Qp, Restore]:
    """A smaller programme with the same optima. The given one may have no cones."""
    steps: list[Restore] = []
    for step in _STEPS:
        qp, restore = step(qp)
        steps.append(restore)

    def restored(x: Floats, z: Floats) -> Solution:
        for restore in reversed(steps):
            x, z = restore(x, z)
        return x, z

    return qp, restored


def _without_fixed(qp: Qp) -> tuple[Qp, Restore]:
    """A variable is fixed if its bounds meet, or if a *forcing* row needs it at one of them."""
    A = qp.A.copy()
    A.eliminate_zeros()
    bounds, entries = Bounds(A, qp.b, qp.equal), np.diff(A.indptr)
    lower, upper, kept = bounds.lower, bounds.upper, bounds.needed
    if (lower > upper).any():  # the solver must judge whether that is only rounding
        return qp, lambda x, z: (x, z)
    rows = bounds.other_rows
    least, most = _activity(A[rows], lower, upper)
    kept[rows] = qp.equal[rows] | (most > qp.b[rows])
    at_least, at_most = least == qp.b[rows], qp.equal[rows] & (most == qp.b[rows])
    forces = (at_least | at_most) & (entries[rows] > 0)
    forcing, sign = rows[forces], np.where(at_least[forces], 1.0, -1.0)
    pushes = sparse.coo_array(sparse.diags_array(sign) @ A[forcing])
    value = np.where(lower == upper, lower, np.nan)
    value[pushes.col] = np.where(pushes.data > 0, lower[pushes.col], upper[pushes.col])
    fixed, value = ~np.isnan(value), np.nan_to_num(value)

    # A row with no variable left is dropped, unless it is broken. Then there is no solution.
    b, left = qp.b - A @ value, A[:, ~fixed]
    empty = np.flatnonzero(np.diff(left.indptr) == 0)
    miss = np.where(qp.equal[empty], np.abs(b[empty]), -b[empty])
    kept[empty] = miss > 1e-12 * (1 + np.abs(qp.b[empty]))
    P, q = qp.P[~fixed][:, ~fixed], (qp.q + qp.P @ value)[~fixed]

    # Only what concerns the fixed variables is remembered.
    own_P, own_q, own_A, value = qp.P[fixed], qp.q[fixed], A[:, fixed], value[fixed]
    bounding, pushes = empty[entries[empty] == 1], sparse.coo_array(pushes.tocsr()[:, fixed])
    bounds, own_A = Bounds(own_A[bounding], qp.b[bounding], qp.equal[bounding]), own_A.tocsc()

    def restore(smaller_x: Floats, smaller_z: Floats) -> Solution:
        x, z, on_bounds = np.zeros(fixed.size), np.zeros(kept.size), np.zeros(bounding.size)
        x[fixed], x[~fixed], z[kept] = value, smaller_x, smaller_z
        cost = own_P @ x + own_q + z @ own_A
        # A forcing row's dual is large enough for each of its variables to press on its bound.
        dual = np.full(forcing.size, _MARGIN)
        np.maximum.at(dual, pushes.row, _MARGIN - cost[pushes.col] / pushes.data)
        bounds.write_duals(cost + dual @ pushes.tocsr(), on_bounds, _MARGIN)
        z[forcing], z[bounding] = sign * dual, on_bounds
        return x, z

    return Qp(P, q, left[kept], b[kept], qp.equal[kept]), restore


def _activity(A: sparse.csr_array, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The least and the most that each row of Ax can be within these bounds."""
    up, down = A.multiply(A > 0), A.multiply(A < 0)
    return up @ lower + down @ upper, up @ upper + down @ lower


def _without_pairs(qp: Qp) -> tuple[Qp, Restore]:
    """An equality of two variables is solved for the later one, so that no chain is a circle."""
    rows = np.flatnonzero(qp.equal & (np.diff(qp.A.indptr) == 2))
    entries = qp.A[rows].tocoo()
    return _substituted(
        qp, rows, entries, entries.col == entries.col.reshape(-1, 2).max(1).repeat(2)
    )


def _without_totals(qp: Qp) -> tuple[Qp, Restore]:
    """A short equality is solved for a variable that is in no other row but its own bounds."""
    count = np.diff(qp.A.indptr)
    rows_of = np.bincount(qp.A[count > 1].indices, minlength=qp.q.size)
    rows = np.flatnonzero(qp.equal & (count > 1) & (count <= _LONGEST_TOTAL))
    entries = qp.A[rows].tocoo()
    return _substituted(qp, rows, entries, rows_of[entries.col] == 1)


def _substituted(
    qp: Qp, rows: Indices, entries: sparse.coo_array, allowed: Mask
) -> tuple[Qp, Restore]:
    """Solve each of these rows for the variable of one ``allowed`` entry, if it has one.

    Then x = T·y + offset, where y holds the variables that stay.
    """
    largest = np.zeros(rows.size)
    np.maximum.at(largest, entries.row, np.abs(entries.data))
    chosen = np.flatnonzero(allowed & (np.abs(entries.data) > _LEAST_PIVOT * largest[entries.row]))
    for each in entries.row, entries.col:  # this leaves them in the order of the variables
        chosen = chosen[np.unique(each[chosen], return_index=True)[1]]
    if not chosen.size:
        return qp, lambda x, z: (x, z)
    rows, columns, slope = rows[entries.row[chosen]], entries.col[chosen], entries.data[chosen]
    kept, stays = np.ones(qp.b.size, dtype=bool), np.ones(qp.q.size, dtype=bool)
    kept[rows] = stays[columns] = False

    solved, own_offset = sparse.diags_array(1 / slope) @ qp.A[rows], qp.b[rows] / slope
    own_T, chain = -solved[:, stays], sparse.triu(-solved[:, columns].T, 1).T.tocsr()
    while chain.nnz:  # each pass halves the length of any chain of substitutions
        own_T, own_offset = own_T + chain @ own_T, own_offset + chain @ own_offset
        chain = chain @ chain
    order = np.argsort(np.r_[np.flatnonzero(stays), columns])
    T = sparse.vstack([sparse.eye_array(own_T.shape[1], format="csr"), own_T], "csr")[order]
    offset, A = np.r_[np.zeros(own_T.shape[1]), own_offset][order], qp.A[kept]
    own_P, own_q, own_A = qp.P[columns], qp.q[columns], A[:, columns].tocsc()
    square = qp.A[rows][:, columns].T

    def restore(smaller_x: Floats, smaller_z: Floats) -> Solution:
        x, z = np.zeros(stays.size), np.zeros(kept.size)
        x[stays], x[columns], z[kept] = smaller_x, own_T @ smaller_x + own_offset, smaller_z
        cost = own_P @ x + own_q + smaller_z @ own_A
        z[rows] = spsolve_triangular(square.tocsr(), -cost, lower=False)
        return x, z

    P, q = sparse.csr_array(T.T @ (qp.P @ T)), (qp.q + qp.P @ offset) @ T
    return Qp(P, q, A @ T, qp.b[kept] - A @ offset, qp.equal[kept]), restore


# Fixing a plant's output at night fixes its sales, and then its certificates.
_STEPS = *[_without_fixed, _without_pairs] * 3, _without_totals, _without_fixed
