"""How the optimum of a quadratic programme moves when its figures do.

While the same limits bind, the optimum solves one linear system:

    P·x + A'·z = −q,    A·x = b        over the binding rows

The system is symmetric. So the change in c·x for a change in any b is the change in that row's
dual when c is added to the costs, and one solve gives it for every row at once.

The system is singular where the optimum is not unique. Its null directions are the ties: some
move the quantities at no cost, and others move the prices while nobody's choice changes.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from reshuffle.agents.matrices.qp import Qp, Solution
from reshuffle.market.arrays import Floats, Mask

_NUDGE = 1e-9  # on the diagonal, so that a singular system can be factorised
_ZERO = 1e-7  # as a share of a typical figure
_REFINEMENTS = 3


class Binding:
    """The linear system of a programme in which ``rows`` hold as equalities."""

    def __init__(self, qp: Qp, rows: Mask) -> None:
        self._rows, self._size, held = rows, qp.q.size, qp.A[rows]
        self._nudge = _NUDGE * np.r_[np.ones(self._size), -np.ones(held.shape[0])]
        exact = sparse.block_array([[qp.P, held.T], [held, None]])
        self._factors = splu(sparse.csc_array(exact + sparse.diags_array(self._nudge)))

    def response(self, cost: Floats) -> Floats:
        """By row, how its dual changes when ``cost`` is added to q. Ties are split evenly."""
        goal = np.r_[-cost, np.zeros(self._nudge.size - self._size)]
        goal -= self._null_part(goal)
        point = self._factors.solve(goal)
        for _ in range(_REFINEMENTS):
            point = self._factors.solve(goal + self._nudge * point)
        return self._split(point)[1]

    def ties(self) -> Solution:
        """A move of x and of z that keeps the optimum. An entry is 0 if it is determined."""
        anywhere = np.random.default_rng(0).normal(size=self._nudge.size)
        return self._split(self._null_part(anywhere))

    def tied_part(self, figure: Floats) -> Floats:
        """The move of x that keeps the optimum and raises ``figure``·x fastest."""
        return self._null_part(np.r_[figure, np.zeros(self._nudge.size - self._size)])[: self._size]

    def _null_part(self, vector: Floats) -> Floats:
        """Only a null direction comes back whole from the nudged system. The rest fades."""
        for _ in range(_REFINEMENTS):
            vector = self._factors.solve(self._nudge * vector)
        return vector

    def _split(self, vector: Floats) -> Solution:
        z = np.zeros(self._rows.size)
        z[self._rows] = vector[self._size :]
        return vector[: self._size], z


def binding_rows(qp: Qp, x: Floats, z: Floats) -> tuple[Mask, Mask]:
    """The rows that hold the optimum back, and those that it only just touches.

    The optimum must lie in the middle of its ties, as an interior-point method leaves it. The
    rows of a cone count as holding it, so that what a curved plan chooses is never taken for a tie.
    """
    slack = qp.b - qp.A @ x
    pressed = ~qp.at_most | (z > np.maximum(slack, _ZERO * _typical(qp.q)))
    return pressed, ~pressed & (slack < _ZERO * _typical(x))


def _typical(figures: Floats) -> float:
    sizes = np.abs(figures[np.abs(figures) > 1e-9])
    return float(sizes.mean()) if sizes.size else 1.0
