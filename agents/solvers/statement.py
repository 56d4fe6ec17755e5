"""An agent's plan as a CVXPY problem, with parameters for its figures and its prices."""

from types import SimpleNamespace

import cvxpy as cp
import numpy as np

from reshuffle.agents.consumer import Consumer
from reshuffle.agents.matrices.qp import Qp
from reshuffle.agents.producer import Producer
from reshuffle.agents.trader import Figures, Plan, Trader
from reshuffle.market.arrays import Floats
from reshuffle.market.errors import InputError
from reshuffle.market.model.period import Period

_CURVATURES = {"b1", "c1"}  # CVXPY must know their sign to see that a problem is convex


class Statement:
    def __init__(self, trader: Trader, period: Period) -> None:
        self.own = _parameters(trader.figures(period))
        self.price = _parameters(_no_prices(trader))
        own = SimpleNamespace(period=period.number, **self.own)
        self.plan = plan = trader.plan(own, SimpleNamespace(**self.price))
        culprit = f"{trader.name}: {type(trader).__name__}.plan"
        if not isinstance(plan, Plan):
            raise InputError(f"{culprit} must return a reshuffle.Plan.")
        traded = trader.position_map().shape[1] - trader.leases.size
        if (plan.power.size, plan.leases.size) != (traded, trader.leases.size):
            raise InputError(
                f"{culprit} needs {traded} entries in power, one for each contract, and "
                f"{trader.leases.size} in leases. Size them by price.contract and price.lease."
            )
        self.limits = [limit for limit in plan.limits.values() if limit.size]
        self.problem = cp.Problem(cp.Maximize(plan.surplus), self.limits)
        if not self.problem.is_dcp() or self.problem.is_mixed_integer():
            raise InputError(
                f"{culprit} is not convex by CVXPY's rules. Make the surplus concave, the "
                "limits convex and the variables continuous."
            )

    def fill(self, figures: Figures) -> None:
        """Set the parameters that ``figures`` names."""
        parameters = self.own if figures.keys() <= self.own.keys() else self.price
        for name, value in figures.items():
            parameters[name].save_value(np.asarray(value, dtype=float))

    def position(self, trader: Trader) -> cp.Expression:
        choice = cp.hstack([cp.vec(self.plan.power, order="F"), self.plan.leases])
        return trader.position_map() @ choice

    def compile(self, trader: Trader, period: Period) -> Qp | None:
        """The problem at zero prices, as matrices. None if the fast routes cannot express it."""
        plan, used = self.plan, {variable.id for variable in self.problem.variables()}
        logged = [plan.power, plan.leases, *plan.extras.values()]
        if not used or not all(not item.size or getattr(item, "id", 0) in used for item in logged):
            return None
        self.fill(trader.figures(period))
        self.fill(_no_prices(trader))
        qp = Qp.of(self.problem)
        if qp is None or not all(item.id in qp.spans for item in logged if item.size):
            return None
        return qp if not trader.is_custom or self._pays_as_posted(trader, qp) else None

    def slopes(self, trader: Trader, qp: Qp) -> Floats:
        """The matrix that turns the QP's variables into a position."""
        slopes = np.zeros((trader.markets.size, qp.q.size))
        slopes[:, np.r_[qp.span(self.plan.power), qp.span(self.plan.leases)]] = (
            trader.position_map()
        )
        return slopes

    def _pays_as_posted(self, trader: Trader, free: Qp) -> bool:
        """Whether prices enter the problem only as payment for its position, tried at random."""
        rng = np.random.default_rng(0)
        prices = rng.uniform(1, 2, trader.listing.size)
        disclosed_cost = rng.uniform(1, 2, trader.listing.leases.size)
        self.fill(trader.quote(prices, disclosed_cost))
        priced = Qp.of(self.problem)
        payment = trader.unit_costs(prices, disclosed_cost) @ self.slopes(trader, free)
        return (
            priced is not None
            and priced.A.shape == free.A.shape
            and np.allclose(priced.q - free.q, payment, rtol=0, atol=1e-9)
            and np.array_equal(priced.b, free.b)
            and not (priced.A != free.A).nnz
            and not (priced.P != free.P).nnz
        )


class Statements:
    """A market's statements. Agents with the same problem share one, so it is compiled once."""

    def __init__(self) -> None:
        self._known: dict[tuple, Statement] = {}

    def of(self, trader: Trader, period: Period) -> Statement:
        shapes = tuple((name, np.shape(x)) for name, x in trader.figures(period).items())
        key: tuple = trader.unique_id, shapes
        if trader.is_custom:  # its problem may hold anything, and differ by period
            key = trader.unique_id, shapes, period.number
        elif isinstance(trader, Producer | Consumer):  # these differ only in their figures
            key = type(trader), shapes, trader.contracts.size
        if key not in self._known:
            self._known[key] = Statement(trader, period)
        return self._known[key]


def _no_prices(trader: Trader) -> Figures:
    return trader.quote(np.zeros(trader.listing.size), np.zeros(trader.listing.leases.size))


def _parameters(figures: Figures) -> dict[str, cp.Parameter]:
    return {
        name: cp.Parameter(np.shape(value), name=name, nonneg=name in _CURVATURES)
        for name, value in figures.items()
    }
