"""The linear system behind the optimum of a quadratic programme whose limits are equalities:

    P·x + A'·z = −q,    A·x = b

These are its Karush-Kuhn-Tucker (KKT) conditions. The system is singular wherever the optimum is
not unique, so a small number is added to its diagonal before it is factorised. Iterative
refinement then removes the error that this causes.
"""

import numpy as np
import qdldl
from scipy import sparse
from scipy.sparse.linalg import splu

from reshuffle.market.arrays import Floats
from reshuffle.market.progress import interruptibly


class _WithoutPivoting:
    """Pivoting is safer, but it fills in the factors. The regularised system can do without it."""

    def __init__(self, matrix: sparse.csc_array) -> None:
        upper = sparse.csc_matrix(sparse.triu(matrix))
        self._factors = interruptibly(lambda: qdldl.Solver(upper, upper=True), matrix.nnz)

    def solve(self, goal: Floats) -> Floats:
        return np.apply_along_axis(self._factors.solve, 0, goal)


class Kkt:
    """The factorised system. Its vectors hold x followed by z."""

    def __init__(
        self, P: sparse.sparray, A: sparse.sparray, regularisation: float, pivot: bool = True
    ) -> None:
        P, A, (count, size) = P.tocoo(), A.tocoo(), A.shape
        places = np.r_[P.row, size + A.row, A.col], np.r_[P.col, A.col, size + A.row]
        entries, shape = np.r_[P.data, A.data, A.data], (size + count, size + count)
        self._exact = sparse.csc_array((entries, places), shape=shape)
        self._added = regularisation * np.r_[np.ones(size), -np.ones(count)]
        regular = self._exact + sparse.diags_array(self._added, format="csc")
        # SuperLU must stay in this thread. In another it never frees its memory, and fails at exit.
        self._factors = splu(regular) if pivot or not shape[0] else _WithoutPivoting(regular)

    def solve(self, goal: Floats, start: Floats) -> Floats:
        """The solution for the right-hand side ``goal``. Of several, it is one near ``start``."""
        point = start
        for _ in range(6):
            miss = goal - self._exact @ point
            if np.abs(miss).max(initial=0) < 1e-14:
                break
            point = point + self._factors.solve(miss)
        return point

    def null_part(self, vector: Floats) -> Floats:
        """The part of a vector that the exact system turns into zero.

        Each pass keeps that part whole, and shrinks the rest by about the regularisation.
        """
        for _ in range(3):
            vector = self._factors.solve(self._added * vector)
        return vector
