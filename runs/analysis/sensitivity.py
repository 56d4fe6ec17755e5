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


class Binding:
    """The linear system of a programme in which ``rows`` hold as equalities."""

    def __init__(self, qp: Qp, rows: Mask) -> None:
        self._qp, self._rows, self._no_duals = qp, rows, np.zeros(rows.sum())
        self._system = Kkt(qp.P, qp.A[rows], 1e-9)

    def response(self, cost: Floats) -> Floats:
        """By row, how its dual changes when ``cost`` is added to q. Ties are split evenly."""
        goal, z = np.r_[-cost, self._no_duals], np.zeros(self._rows.size)
        goal -= self._system.null_part(goal)
        z[self._rows] = self._system.solve(goal, start=0 * goal)[cost.size :]
        return z

    def tied_part(self, figure: Floats) -> Floats:
        """The move of x that keeps the optimum and raises ``figure``·x fastest."""
        return self._system.null_part(np.r_[figure, self._no_duals])[: figure.size]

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
