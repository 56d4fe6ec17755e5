"""How the optimum of a quadratic programme moves when its figures do.

While the same limits bind, the optimum solves one linear system (see ``kkt``). That system is
symmetric. So a figure c·x responds to a row's b just as that row's dual responds when c is added
to the costs, and one solve gives the response to every row at once.

The system is singular where the optimum is not unique. Its null directions are the ties: some
move the quantities at no cost, and others move the prices while nobody's choice changes.
"""

import numpy as np

from reshuffle.agents.matrices.kkt import Kkt
from reshuffle.agents.matrices.qp import Qp
from reshuffle.market.arrays import Floats, Mask
from reshuffle.runs.central.face import Face, Matrix

_ZERO = 1e-7  # as a share of a typical figure
_MOST_PIVOTED = 50_000  # variables; with more, pivoting would fill in the factors


class Binding:
    """The linear system of a programme in which ``rows`` hold as equalities.

    In a large one, the variables that are held at a bound are left out, with those bounds' rows.
    """

    def __init__(self, qp: Qp, rows: Mask) -> None:
        self._qp, self._rows = qp, rows
        self._free, self._kept = np.ones(qp.q.size, dtype=bool), rows
        if is_large := qp.q.size > _MOST_PIVOTED and not qp.cones:
            pattern = qp.A != 0
            bounds = rows & (np.diff(pattern.indptr) == 1)
            self._free[pattern[bounds].indices] = False
            self._kept = rows & ~bounds
        P, A = qp.P[self._free][:, self._free], qp.A[self._kept][:, self._free]
        self._system = Kkt(P, A, 1e-6 if is_large else 1e-9, pivot=not is_large)

    def response(self, cost: Floats) -> Floats:
        """By row, how its dual changes when ``cost`` is added to q. Ties are split evenly."""
        goal, z = self._without_duals(-cost), np.zeros(self._rows.size)
        goal -= self._system.null_part(goal)
        z[self._kept] = self._system.solve(goal, start=0 * goal)[self._free.sum() :]
        return z

    def tied_part(self, figure: Floats) -> Floats:
        """The move of x that keeps the optimum and raises ``figure``·x fastest."""
        move = np.zeros(figure.size)
        move[self._free] = self._system.null_part(self._without_duals(figure))[: self._free.sum()]
        return move

    def _without_duals(self, figure: Floats) -> Floats:
        return np.r_[figure[self._free], np.zeros(self._kept.sum())]

    def is_open(self, prices: Matrix) -> Mask:
        """Whether each of these sums of duals can change while nobody's choice does."""
        z, no_limits = np.zeros(self._rows.size), Matrix((0, self._rows.size))
        return Face(z, Matrix(self._qp.A.T), no_limits, np.zeros(0), self._rows).may_move(prices)


def binding_rows(qp: Qp, x: Floats, z: Floats) -> tuple[Mask, Mask]:
    """The rows that bind with a shadow price, and the rows that bind without one.

    The optimum must lie in the middle of its ties, as an interior-point method leaves it. The rows
    of a cone count among the first, so that what a curved plan chooses is never taken for a tie.
    """
    slack = qp.b - qp.A @ x
    pressed = ~qp.at_most | (z > np.maximum(slack, _ZERO * _typical(qp.q)))
    return pressed, ~pressed & (slack < _ZERO * _typical(x))


def _typical(figures: Floats) -> float:
    sizes = np.abs(figures[np.abs(figures) > 1e-9])
    return float(sizes.mean()) if sizes.size else 1.0
