"""Safeguarded Anderson acceleration of a fixed-point iteration z → f(z).

The next point is the blend of recent results whose steps f(z) − z cancel best. If its own step
turns out much longer than the last, or points back along a long jump, it is dropped for the plain
result and the memory is wiped.

Markets with linear agents also *drift*: a price creeps by the same amount each round until some
agent changes its mind. No blend cancels a constant step, so the part left over is doubled each
round while it stays the same, which crosses a long drift in a logarithmic number of rounds.

The method is Anderson's (Journal of the ACM 12(4), 1965). Walker and Ni give its modern form (SIAM
Journal on Numerical Analysis 49(4), 2011). Fu, Zhang and Boyd safeguard it for problems like these
(SIAM Journal on Scientific Computing 42(6), 2020).
"""

import math

import numpy as np

from reshuffle.market.arrays import Floats

_MEMORY, _LEAST_MEMORY = 30, 8  # rounds
_MOST_FIGURES = 15_000_000  # a market whose memory would hold more remembers fewer rounds
_RIDGE = 1e-10 * np.eye(_MEMORY)
_WORST_GROWTH = 2.0  # of a step's length, before the jump that caused it is undone
_LONG_JUMP = 3.0  # steps
_SAME_DRIFT = 0.02  # relative difference
_LONGEST_STRIDE = 2.0**20


class Anderson:
    def __init__(self, size: int) -> None:
        self._memory = memory = min(max(_MOST_FIGURES // size, _LEAST_MEMORY), _MEMORY)
        self._steps = np.empty((memory, size))  # changes in f(z) − z
        self._results = np.empty((memory, size))  # changes in f(z)
        self._gram = np.zeros((memory, memory))
        self._forget()

    def _forget(self) -> None:
        self._count, self._stride = 0, 1.0
        self._last: tuple[Floats, Floats] | None = None  # the last accepted step and result
        self._jump: tuple[Floats, Floats] | None = None  # the last blend, and its drift

    def next_point(self, point: Floats, result: Floats) -> Floats:
        """Where to start the next round, given that the last one took ``point`` to ``result``."""
        step = result - point
        if self._last and self._jump and _overshot(step, self._last[0], point - self._last[1]):
            return self._retreat(self._last[1], *self._jump)
        last, self._last = self._last, (step, result)
        if last is None:
            return result
        self._remember(step - last[0], result - last[1])

        used = min(self._count, self._memory)
        steps, gram = self._steps[:used], self._gram[:used, :used]
        weights = np.linalg.solve(gram + _RIDGE[:used, :used], steps @ step)
        blend, drift = result - weights @ self._results[:used], step - weights @ steps
        drifting = self._jump and _length(drift - self._jump[1]) < _SAME_DRIFT * _length(drift)
        self._stride = min(2 * self._stride, _LONGEST_STRIDE) if drifting else 1.0
        self._jump = blend, drift
        return blend + (self._stride - 1) * drift if drifting else blend

    def would_undo(self, point: Floats, result: Floats) -> bool:
        """Whether the jump to ``point`` made matters worse."""
        if not (self._last and self._jump):
            return False
        return _overshot(result - point, self._last[0], point - self._last[1])

    def _retreat(self, safe: Floats, blend: Floats, drift: Floats) -> Floats:
        if self._stride > 2:
            self._stride /= 4
            return blend + (self._stride - 1) * drift
        self._forget()
        return safe

    def _remember(self, step_change: Floats, result_change: Floats) -> None:
        # A step that barely changed over a long move is noise, and must not be scaled up.
        size = np.hypot(_length(step_change), 1e-4 * _length(result_change)) or 1.0
        row, self._count = self._count % self._memory, self._count + 1
        used = min(self._count, self._memory)
        np.divide(step_change, size, out=self._steps[row])
        np.divide(result_change, size, out=self._results[row])
        self._gram[row, :used] = self._gram[:used, row] = self._steps[:used] @ self._steps[row]


def _overshot(step: Floats, last_step: Floats, jump: Floats) -> bool:
    """Steps stay bounded however wrong prices are, so also ask if a long jump is being undone."""
    now, before = _length(step), _length(last_step)
    turned_back = step @ jump < 0 and _length(jump) > _LONG_JUMP * before and now > 0.9 * before
    return bool(now > _WORST_GROWTH * before or turned_back)


def _length(vector: Floats) -> float:
    return math.sqrt(vector.dot(vector))
