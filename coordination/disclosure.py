"""Ex ante disclosure: an MDC's answer comes with the ε of that very answer.

What an MDC is paid falls as its ε rises, and its ε rises as it leases out more than its curtailed
supply. Posting last round's ε therefore overshoots, and cycles for ever. Instead the MDC is asked
again, at the lease prices that a trial ε implies, until its answer bears that ε out. In each
period this is a root in one unknown, between the lowest and the highest emission rate, and it
takes about five answers. One answer serves a trial in every period that is still searching.
"""

import math
from collections.abc import Generator, Sequence
from contextlib import suppress

import numpy as np

from reshuffle.agents.solvers.solver import Solver, SolverWrapper
from reshuffle.coordination.stall import SLOW
from reshuffle.market.arrays import Floats
from reshuffle.market.kinds import at
from reshuffle.market.model.intensity import price_of_error
from reshuffle.market.model.period import Block
from reshuffle.market.model.prices import NOISE_MW

_SMALL_LOAD = 0.3  # of an MDC's curtailed supply or capacity
_MOST_TRIALS = 100
_LASTING = 30  # rounds
_AGREED = 0.1  # the largest excess demand, as a share of the load, of trades that count as agreed


class Disclosing(SolverWrapper):
    """Answers for an MDC, and keeps its column of ``intensity`` true.

    The ε of a small load is nearly 0/0, and would jump whenever the MDC changed supplier. So at
    such a load it discloses its entry of ``first_mw``, which follows the offers instead. By twice
    that load it discloses the ε of its own answer. At an equilibrium the two agree.
    """

    def __init__(
        self, solver: Solver, tolerance: float, intensity: Floats, first_mw: Floats
    ) -> None:
        super().__init__(solver)
        (mdc,), block, listing = solver.statements, solver.block, solver.listing
        roster, leases = block.roster, mdc.seat.trades["leases"].markets
        self._intensity, self._first_mw = intensity, first_mw
        self._row = roster.mdcs.index(mdc.name)
        self._leases = listing.size * np.arange(len(block))[:, None] + leases
        self._weights = block.emission_weight[0, roster.lease_owner[roster.lease_mdc == self._row]]
        self._contracts = mdc.seat.trades["power"].cells
        self._is_lease = mdc.seat.disclosing
        capacity, curtailed = block.mdc_capacity[:, self._row], block.curtailed[:, self._row]
        size = np.where(curtailed > 0, np.minimum(capacity, curtailed), capacity) * (
            not mdc.is_custom
        )
        self._first_small_load = np.maximum(_SMALL_LOAD * size, NOISE_MW).tolist()
        self._small_load, self._rounds_small = list(self._first_small_load), [0] * len(block)
        self._rounds = [0] * len(block)
        self._accuracy = 1e-4 * min(tolerance, 1e-3) / price_of_error(block)
        self.follow(block)

    def follow(self, block: Block) -> None:
        """Disclose purchases at the rates of this block's signal."""
        self._rates = at(block.signal_rate, self._contracts)
        extremes = self._rates.min(axis=1, initial=0.0), self._rates.max(axis=1, initial=0.0)
        self._bounds = np.column_stack(extremes).tolist()

    def answer(
        self, prices: Floats, disclosed: Floats, target: Floats, periods: Sequence[int]
    ) -> Floats:
        # If a user's MDC links its periods, a trial in one of them would upset the others.
        for group in ([t] for t in periods) if self.statements[0].span else [periods]:
            position = self._answer_honestly(prices, disclosed, target, group)
            for t in group:
                self._review_small_load(position, target, t)
        return position

    def _answer_honestly(
        self, prices: Floats, disclosed: Floats, target: Floats, periods: Sequence[int]
    ) -> Floats:
        intensity = self._intensity[:, self._row]
        searches = {t: _root(float(intensity[t]), self._bounds[t], self._accuracy) for t in periods}
        trials = {t: next(search) for t, search in searches.items()}
        while trials:
            for t, trial in trials.items():
                intensity[t], disclosed[self._leases[t]] = trial, self._weights * trial
            position = self.solver.answer(prices, disclosed, target, [*trials])
            tried, trials = trials, {}
            for t, trial in tried.items():
                with suppress(StopIteration):
                    trials[t] = searches[t].send(self._intensity_of(position, t) - trial)
        return position

    def best_response(self, prices: Floats, disclosed: Floats, reach: float) -> Floats:
        """An all-or-nothing answer has no such root, so ε simply follows it."""
        position = self.solver.best_response(prices, disclosed, reach)
        for t in range(len(self.block)):
            self._intensity[t, self._row] = self._intensity_of(position, t)
        disclosed[self._leases] = np.outer(self._intensity[:, self._row], self._weights)
        return position

    def _review_small_load(self, position: Floats, target: Floats, t: int) -> None:
        """If a load stays small for many rounds, lower the threshold so that its own ε counts.

        In a slow market the others must also agree to the trades behind it. Otherwise prices have
        yet to move, and under a low threshold the excess demand would be too small to move them.
        """
        load = self._trades(position, t)[1]
        self._rounds[t] += 1
        is_small = NOISE_MW < load < 2 * self._small_load[t]
        self._rounds_small[t] = self._rounds_small[t] + 1 if is_small else 0
        if load <= NOISE_MW:
            self._small_load[t] = self._first_small_load[t]
        elif self._rounds_small[t] >= _LASTING:
            unmet = np.abs(position - target).reshape(len(self._leases), -1)[t].max()
            lower = unmet < _AGREED * load or self._rounds[t] < SLOW
            self._small_load[t] = max(load / 4, NOISE_MW) if lower else self._first_small_load[t]
            self._rounds_small[t] = 0

    def _trades(self, position: Floats, t: int) -> tuple[Floats, float]:
        """The MW that it buys on each contract in one period, and all that it leases out."""
        own, contracts = position.reshape(len(self._leases), -1)[t], self._rates.shape[1]
        return own[:contracts], -float(own @ self._is_lease)

    def _intensity_of(self, position: Floats, t: int) -> float:
        (bought, load), (cleanest, dirtiest) = self._trades(position, t), self._bounds[t]
        found = float(self._first_mw[t, self._row])
        own_share = min(load / self._small_load[t] - 1, 1.0)
        if own_share > 0:
            found += own_share * (float(self._rates[t] @ bought) / load - found)
        return min(max(found, cleanest), dirtiest)


def _root(start: float, bounds: list[float], accuracy: float) -> Generator[float, float, None]:
    """Yields trials and is sent their errors, until the last trial's error is within ``accuracy``.

    The error is at least zero at the lower bound, and at most zero at the upper. Ever longer steps
    find a trial on each side of the root, and false position then closes in on it (Anderson and
    Björck, BIT 13, 1973). SciPy's searches cannot pause for their answers, as this one must.
    """
    (low, high), near, far = bounds, start, start
    near_error = far_error = step = yield start
    while abs(far_error) > accuracy and far_error * near_error > 0:
        near, near_error, far, step = far, far_error, min(max(far + step, low), high), 4 * step
        far_error = yield far
    for _ in range(_MOST_TRIALS):
        if abs(far_error) <= accuracy or math.isclose(
            far, near, rel_tol=1e-14, abs_tol=accuracy / 1e3
        ):
            return
        trial = far - far_error * (far - near) / (far_error - near_error)
        error = yield trial
        if error * far_error < 0:
            near, near_error = far, far_error
        else:  # the near end is kept again, so it counts for less
            near_error *= max(1 - error / far_error, 0.1) if abs(error) < abs(far_error) else 0.5
        far, far_error = trial, error
