"""Newton's method for a large programme whose cost changes a little from one round to the next.

    minimise f(x)   subject to   Ax = b in the ``equal`` rows, and Ax ≤ b in the rest

f is convex, and quadratic in pieces. Each step solves one sparse linear system. Periods are linked
only to their neighbours and to a few totals, so a step takes time in proportion to the periods.

There are two kinds of step. An *active-set* step guesses which limits bind, and lands exactly on
the optimum if the guess was right (Hintermüller, Ito and Kunisch, SIAM Journal on Optimization
13(3), 2002). It can go round in circles, though. An *interior* step keeps some room under every
limit and narrows it, which is slower but sure (Mehrotra, SIAM Journal on Optimization 2(4), 1992).
So the last answer's binding limits are tried first, and interior steps follow only if that fails.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import qdldl
from scipy import sparse

from reshuffle.agents.matrices.qp import Qp, Solution
from reshuffle.market.arrays import Floats, Indices

Cost = Callable[[Floats], tuple[Floats, Floats]]  # gives f's gradient and its curvature, at x

_ACCURACY = 1e-7  # MW; the cost is expected in a unit that makes its gradient MW too
_REGULARISATION = 1e-7  # it lets the system be factorised without pivoting, and changes no answer
_ABSENT = 1e30  # the softness of a limit that is guessed not to bind
_MOST_GUESSES, _MOST_STEPS = 6, 80
_PAUSE = 3  # rounds without trying the last answer's limits, after they have failed
_SHORT = 3  # entries in a row


class _NewtonSystem:
    """Solves  H·dx + A'·dz = −pull,  A·dx − softness·dz = room,  for a diagonal H.

    The first ``short`` rows have few entries, and are eliminated. The pattern of what is left is
    worked out once, so that a new H and softness take one product and one factorisation.
    """

    def __init__(self, A: sparse.csr_array, short: int) -> None:
        self._short, self._short_t = A[:short], sparse.csr_array(A[:short].T)
        few, many = self._short.tocoo(), A[short:].tocoo()
        size = A.shape[1] + many.shape[0]
        in_row = sparse.csr_array((np.ones(few.nnz), (np.arange(few.nnz), few.row)))
        one, other = (in_row @ in_row.T).nonzero()  # each pair of entries that share a short row
        one, other = (x[few.col[one] <= few.col[other]] for x in (one, other))
        # An entry of the upper triangle is a sum of terms. Each is a factor times one of these
        # figures: the diagonal, then the short rows' weights, and last a 1.
        rows = np.r_[np.arange(size), few.col[one], many.col]
        columns = np.r_[np.arange(size), few.col[other], A.shape[1] + many.row]
        factors = np.r_[np.ones(size), few.data[one] * few.data[other], many.data]
        figures = np.r_[np.arange(size), size + few.row[one], np.full(many.nnz, size + short)]
        places, place = np.unique(columns.astype(np.int64) * size + rows, return_inverse=True)
        self._fill = sparse.csr_array((factors, (place, figures)), (places.size, size + short + 1))
        self._upper = sparse.csc_matrix((np.ones(places.size), np.divmod(places, size)[::-1]))
        self._factors: qdldl.Solver | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_factors": None}

    def factorise(self, curvature: Floats, softness: Floats) -> None:
        short, softness = self._short.shape[0], softness + _REGULARISATION
        self._weight = 1 / softness[:short]
        figures = curvature + _REGULARISATION, -softness[short:], self._weight, [1.0]
        self._upper.data = self._fill @ np.concatenate(figures)
        if self._factors is None:
            self._factors = qdldl.Solver(self._upper, upper=True)
        else:
            self._factors.update(self._upper, upper=True)

    def step(self, pull: Floats, room: Floats) -> Solution:
        assert self._factors
        short, others = room[: self._weight.size], room[self._weight.size :]
        goal = np.concatenate([self._short_t @ (self._weight * short) - pull, others])
        found = self._factors.solve(goal)
        dx = found[: pull.size]
        return dx, np.concatenate([self._weight * (self._short @ dx - short), found[pull.size :]])


class Newton:
    """Keeps the limits of ``qp``. A variable that stands for many ``copies`` has all their cost."""

    def __init__(self, qp: Qp, copies: Indices) -> None:
        # The short inequalities come first and the equations last. Every row is given length 1.
        is_short = ~qp.equal & (np.diff(qp.A.indptr) <= _SHORT)
        self._order = np.lexsort((~is_short, qp.equal))
        lengths = np.sqrt((qp.A * qp.A).sum(axis=1))[self._order]
        self._length = np.where(lengths > 0, lengths, 1)
        self._A = sparse.csr_array(sparse.diags_array(1 / self._length) @ qp.A[self._order])
        self._At, self._b = sparse.csr_array(self._A.T), qp.b[self._order] / self._length
        self._inequalities, self._copies = slice(0, (~qp.equal).sum()), copies
        self._system = _NewtonSystem(self._A, is_short.sum())
        self._last: tuple[Floats, Floats, Floats] | None = None  # x, z and the gradient there
        self._pause = 0

    def rescale(self, factor: float) -> None:
        """Tell it that costs will from now on be this many times as large."""
        if self._last:
            self._last = self._last[0], factor * self._last[1], factor * self._last[2]

    def solve(self, cost: Cost) -> Solution | None:
        """None if the steps do not settle."""
        with np.errstate(all="ignore"):  # a step that overflows fails the test of accuracy
            found = self._from_last(cost) or self._from_nothing(cost)
        self._last = found and (*found, cost(found[0])[0])
        if not found:
            return None
        z = np.empty(self._b.size)
        z[self._order] = found[1] / self._length
        return found[0], z

    def _from_last(self, cost: Cost) -> Solution | None:
        if not self._last:
            return None
        x, z, gradient = self._last
        self._pause -= 1
        if self._pause < 0:
            if found := self._guess(cost, x, z):
                return found
            self._pause = _PAUSE
        change = (cost(x)[0] - gradient) / self._copies
        return self._interior(cost, x, z, gap=np.mean(change**2) + _ACCURACY**2)

    def _from_nothing(self, cost: Cost) -> Solution | None:
        x, breach = np.zeros(self._copies.size), np.abs(self._b)
        breach[self._inequalities] = -self._b[self._inequalities]
        far = np.r_[1, np.abs(cost(x)[0] / self._copies), breach].max()
        return self._interior(cost, x, np.zeros(self._b.size), gap=far**2)

    def _guess(self, cost: Cost, x: Floats, z: Floats) -> Solution | None:
        """Active-set steps: a limit is taken to bind if its dual is larger than its room."""
        least = np.inf
        for step in range(_MOST_GUESSES + 1):
            (gradient, curvature), room = cost(x), self._b - self._A @ x
            binds = z > room
            binds[self._inequalities.stop :] = True
            z, room = z * binds, room * binds
            pull = gradient + self._At @ z
            error = _largest(pull / self._copies, room, np.minimum(z[self._inequalities], 0))
            if error < _ACCURACY:
                return x, z
            if step == _MOST_GUESSES or not error < 1e3 * least:
                break
            least = min(least, error)
            self._system.factorise(curvature, _ABSENT * ~binds)
            dx, dz = self._system.step(pull, room)
            x, z = x + dx, z + dz
        return None

    def _interior(self, cost: Cost, x: Floats, z: Floats, gap: float) -> Solution | None:
        """Interior steps, from a point near (x, z) at which every slack × dual is ``gap``."""
        own, x, z = self._inequalities, x.copy(), z.copy()
        lead = z[own] - (self._b - self._A @ x)[own]
        larger = (np.abs(lead) + np.sqrt(lead**2 + 4 * gap)) / 2
        slack, z[own] = np.where(lead > 0, [gap / larger, larger], [larger, gap / larger])
        near, softness = gap / 1e3, np.zeros(z.size)
        for _ in range(_MOST_STEPS):
            (gradient, curvature), room = cost(x), self._b - self._A @ x
            pull, unused = gradient + self._At @ z, room.copy()
            unused[own] -= slack
            error = _largest(pull / self._copies, unused, np.minimum(slack, z[own]))
            if error < _ACCURACY or not np.isfinite(error):
                return (x, z) if error < _ACCURACY else None
            if (gap := slack @ z[own] / slack.size) < near:
                if found := self._guess(cost, x, z):
                    return found
                near = gap / 100
            softness[own] = slack / z[own]
            self._system.factorise(curvature, softness)
            # A first step aims at no gap at all. How far it gets says what to aim at instead.
            dx, dz, ds, share = self._step_inside(pull, room, slack, z[own], 0.0)
            narrowed = (slack + share * ds) @ (z[own] + share * dz[own]) / slack.size
            aim = gap * (narrowed / gap) ** 3 - share * ds * dz[own]
            dx, dz, ds, share = self._step_inside(pull, room, slack, z[own], aim)
            x, z, slack = x + share * dx, z + share * dz, slack + share * ds
        return None

    def _step_inside(
        self, pull: Floats, room: Floats, slack: Floats, dual: Floats, aim: Floats | float
    ) -> tuple[Floats, Floats, Floats, float]:
        """A step towards slack × dual = aim, and the share of it that keeps both positive."""
        own, kept, room = self._inequalities, aim / dual, room.copy()
        room[own] -= kept
        dx, dz = self._system.step(pull, room)
        shrinking = dz[own] / dual
        ds = kept - slack * (1 + shrinking)
        return dx, dz, ds, 0.995 / max(-(ds / slack).min(), -shrinking.min(), 0.995)


def _largest(*arrays: Floats) -> float:
    return float(np.max([np.abs(each).max(initial=0) for each in arrays]))
