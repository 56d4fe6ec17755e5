"""Ex ante disclosure: an MDC's answer comes with the ε of that very answer.

What an MDC is paid falls as its ε rises, and its ε rises as it leases out more than its curtailed
supply. Posting last round's ε therefore overshoots, and cycles for ever. Instead the MDC is asked
again, at the lease prices that a trial ε implies, until its answer bears that ε out. This is a
root in one unknown between 0 and the highest emission rate, and it takes about five answers.
"""

from collections.abc import Callable
from functools import cache

from scipy.optimize import brentq

from reshuffle.agents.solvers.solver import Relay, Solver
from reshuffle.market.arrays import Floats
from reshuffle.market.intensity import price_of_error
from reshuffle.market.period import Period
from reshuffle.market.prices import NOISE_MW


class Disclosing(Relay):
    """Answers for an MDC, and keeps its entry of ``disclosed`` true.

    ``when_idle`` holds what each MDC must disclose if it does no work.
    """

    def __init__(
        self, solver: Solver, period: Period, tolerance: float, disclosed: Floats, when_idle: Floats
    ) -> None:
        super().__init__(solver)
        (mdc,), roster = solver.traders, period.roster
        self._disclosed, self._when_idle = disclosed, when_idle
        self._row, self._leases = roster.mdcs.index(mdc.name), mdc.leases
        self._rates = period.emission_rate[mdc.listing.seller[mdc.contracts]]
        self._dirtiest = float(self._rates.max(initial=0.0))
        self._weights = period.emission_weight[roster.lease_owner[mdc.leases]]
        self._accuracy = 1e-4 * min(tolerance, 1e-3) / price_of_error(period)

    def answer(self, prices: Floats, disclosed_cost: Floats, target: Floats) -> Floats:
        latest: dict[float, Floats] = {}

        def answer_at(trial: float) -> Floats:
            if trial not in latest:  # the solver keeps only its last answer's duals
                latest.clear()
                disclosed_cost[self._leases] = self._weights * trial
                latest[trial] = self.solver.answer(prices, disclosed_cost, target)
            return latest[trial]

        @cache
        def understated(trial: float) -> float:
            error = self._intensity(answer_at(trial)) - trial
            return error if abs(error) > self._accuracy else 0.0

        self._disclosed[self._row] = honest = self._root(understated, self._disclosed[self._row])
        return answer_at(honest)

    def best_response(self, prices: Floats, disclosed_cost: Floats, reach: float) -> Floats:
        """An all-or-nothing answer has no such root, so ε simply follows it."""
        position = self.solver.best_response(prices, disclosed_cost, reach)
        self._disclosed[self._row] = self._intensity(position)
        disclosed_cost[self._leases] = self._weights * self._disclosed[self._row]
        return position

    def _intensity(self, position: Floats) -> float:
        bought, load = position[: self._rates.size], -position[self._rates.size + 1 :].sum()
        found = self._rates @ bought / load if load > NOISE_MW else self._when_idle[self._row]
        return min(max(float(found), 0.0), self._dirtiest)

    def _root(self, error: Callable[[float], float], start: float) -> float:
        """The root of ``error``, which is not negative at 0 nor positive at the dirtiest rate."""
        near, far, step = start, start, error(start)
        while error(far) * error(near) > 0:
            near, far, step = far, min(max(far + step, 0.0), self._dirtiest), 4 * step
        return brentq(error, near, far, xtol=self._accuracy / 1e3, disp=False) if error(far) else far
