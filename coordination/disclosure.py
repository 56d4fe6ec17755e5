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
from reshuffle.market.model.intensity import price_of_error
from reshuffle.market.model.period import Period
from reshuffle.market.model.prices import NOISE_MW

_SMALL_LOAD = 0.3  # of an MDC's curtailed supply or capacity
_LASTING = 30  # rounds


class Disclosing(Relay):
    """Answers for an MDC, and keeps its entry of ``disclosed`` true.

    The ε of a small load is nearly 0/0, and would jump with every passing bargain. So at such
    a load the MDC discloses its entry of ``first_mw``, which follows the offers instead, and by
    twice that load it has blended into the ε of its answer. At an equilibrium the two agree.
    """

    def __init__(
        self, solver: Solver, period: Period, tolerance: float, disclosed: Floats, first_mw: Floats
    ) -> None:
        super().__init__(solver)
        (mdc,), roster = solver.traders, period.roster
        self._disclosed, self._first_mw = disclosed, first_mw
        self._row, self._leases = roster.mdcs.index(mdc.name), mdc.leases
        self._rates = period.emission_rate[mdc.listing.seller[mdc.contracts]]
        self._dirtiest = float(self._rates.max(initial=0.0))
        self._weights = period.emission_weight[roster.lease_owner[mdc.leases]]
        capacity, curtailed = period.mdc_capacity[self._row], period.curtailed[self._row]
        size = 0.0 if mdc.is_custom else min(capacity, curtailed or capacity)
        self._small_load = self._first_small_load = max(_SMALL_LOAD * size, NOISE_MW)
        self._rounds_small = 0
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
        position = answer_at(honest)
        self._review_small_load(self._load(position))
        return position

    def best_response(self, prices: Floats, disclosed_cost: Floats, reach: float) -> Floats:
        """An all-or-nothing answer has no such root, so ε simply follows it."""
        position = self.solver.best_response(prices, disclosed_cost, reach)
        self._disclosed[self._row] = self._intensity(position)
        disclosed_cost[self._leases] = self._weights * self._disclosed[self._row]
        return position

    def _review_small_load(self, load: float) -> None:
        """A small load that lasts is no passing bargain, and earns the ε of its own answer."""
        self._rounds_small = (self._rounds_small + 1) * (NOISE_MW < load < 2 * self._small_load)
        if load <= NOISE_MW:
            self._small_load = self._first_small_load
        elif self._rounds_small >= _LASTING:
            self._small_load, self._rounds_small = max(load / 4, NOISE_MW), 0

    def _load(self, position: Floats) -> float:
        return float(-position[self._rates.size + 1 :].sum())

    def _intensity(self, position: Floats) -> float:
        bought, load = position[: self._rates.size], self._load(position)
        own = min(max(load / self._small_load - 1, 0.0), 1.0)
        found = (1 - own) * self._first_mw[self._row] + (
            own and own * (self._rates @ bought) / load
        )
        return min(max(float(found), 0.0), self._dirtiest)

    def _root(self, error: Callable[[float], float], start: float) -> float:
        """The root of ``error``, which is not negative at 0 nor positive at the dirtiest rate."""
        near, far, step = start, start, error(start)
        while error(far) * error(near) > 0:
            near, far, step = far, min(max(far + step, 0.0), self._dirtiest), 4 * step
        return (
            brentq(error, near, far, xtol=self._accuracy / 1e3, disp=False) if error(far) else far
        )
