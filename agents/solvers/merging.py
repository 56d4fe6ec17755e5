"""Making a programme smaller by writing once what it says many times.

A new plant has a size in every period, and limits which say that those sizes are equal. Variables
that must be equal become one variable, and limits that are then the same become one limit.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from reshuffle.agents.matrices.qp import Qp
from reshuffle.market.arrays import Floats, Indices, summing


def alike(rows: sparse.sparray) -> tuple[Indices, Indices]:
    """The first row of each group of identical rows, and the number of each row's group.

    Identical rows give the same product with a random vector, and others all but never do.
    """
    product = rows @ np.random.default_rng(0).uniform(1, 2, (rows.shape[1], 2))
    _, firsts, group = np.unique(product @ [1, 1j], return_index=True, return_inverse=True)
    order = firsts.argsort()
    return firsts[order], order.argsort()[group]


class Merged:
    """``qp`` is the smaller programme, and ``column`` says where each old variable went."""

    def __init__(self, whole: Qp) -> None:
        A = whole.A.copy()
        A.eliminate_zeros()
        is_tie = whole.equal & (np.diff(A.indptr) == 2) & (A.sum(axis=1) == 0) & (whole.b == 0)
        self._ties, self._others = A[is_tie], A[~is_tie]
        self._is_tie = is_tie
        count, self.column = connected_components(self._ties.T @ self._ties, directed=False)
        merge = summing(self.column, count)
        rows, b, equal = sparse.csr_array(self._others @ merge.T), whole.b, whole.equal
        sides = sparse.csr_array(np.c_[b, equal][~is_tie])
        kept, self._row = alike(sparse.hstack([rows, sides], "csr"))
        self._share = 1 / np.bincount(self._row)[self._row]
        P = sparse.csr_array(merge @ whole.P @ merge.T)
        self.qp = Qp(P, merge @ whole.q, rows[kept], b[~is_tie][kept], equal[~is_tie][kept])
        # One variable of each group is left out, since the others' conditions imply its own.
        self._copies = np.delete(np.arange(A.shape[1]), np.unique(self.column, True)[1])
        self._on_copies = self._ties[:, self._copies]
        self._solve: Callable[[Floats], Floats] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_solve": None}

    def duals(self, z: Floats, gradient: Floats) -> Floats:
        """The whole programme's duals, given the smaller one's and the gradient of the whole cost.

        Identical limits share their dual evenly. The equations that tied variables together take
        up whatever is then left of the gradient.
        """
        found = np.zeros(self._is_tie.size)
        found[~self._is_tie] = others = z[self._row] * self._share
        if self._copies.size:
            ties = self._on_copies
            self._solve = self._solve or splu(sparse.csc_array(ties.T @ ties)).solve
            left = (gradient + others @ self._others)[self._copies]
            found[self._is_tie] = -(ties @ self._solve(left))
        return found
