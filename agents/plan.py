"""An agent's convex problem, as it states it, and the checks that a user's plan must pass."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from types import SimpleNamespace
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from reshuffle.market.arrays import Floats
from reshuffle.market.errors import InfeasibleError, InputError

Figures = dict[str, Floats]  # each with a row for each period
Parameters = SimpleNamespace  # of cp.Parameter
Limits = dict[str, cp.Constraint]


@dataclass
class Plan:
    """One period's convex problem: maximise ``surplus`` less ``internal_cost``, within ``limits``.

    Args:
        surplus: The dollars an hour that the agent gains, after it has paid for all that it trades.
        power: The MW on each of its contracts.
        limits: Its constraints, by name. Each has a shadow price in ``result.limits``.
        leases: For a datacenter, the MW on each of its leases.
        extras: Any other variables that ``link`` needs, by name.
        uses: How much of each good it uses in an hour, as a linear expression. A negative use
            supplies the good. The payment is taken off the surplus for you.
        internal_cost: A convex term that the agent acts on and nobody pays, such as the weight
            that a hyperscaler puts on carbon. It is in no cost, bill or surplus that is reported.

    A limit or an extra that is named after an array of the market's state is logged there.
    """

    surplus: cp.Expression
    power: cp.Variable
    limits: Limits
    leases: cp.Variable = field(default_factory=lambda: cp.Variable(0))
    extras: dict[str, cp.Variable] = field(default_factory=dict)
    uses: dict[str, cp.Expression] = field(default_factory=dict)
    internal_cost: cp.Expression | float = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        """A plan that is rebuilt from another one's surplus keeps what that one weighed."""
        if self.internal_cost is None:
            self.internal_cost = _weighed_beside(self.surplus)
        elif isinstance(self.surplus, cp.Expression):
            self.surplus._weighed_beside = self.internal_cost

    @property
    def choices(self) -> dict[str, cp.Expression]:
        """Everything that the plan names, and so may trade or link."""
        return self.extras | {"power": self.power, "leases": self.leases}


@dataclass(frozen=True)
class Schedule:
    """What the plans of several periods choose, with a row for each period. ``link`` gets one."""

    power: cp.Expression
    leases: cp.Expression
    extras: Mapping[str, cp.Expression]

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(
            f"a link sees only power, leases and extras, and not {name}. Return its limits as a "
            "dict. For a cost, name a variable in the extras of plan and charge for it there."
        )


def _weighed_beside(surplus: Any) -> Any:
    """The internal cost of the plan from whose surplus this one was made, or else 0."""
    parts = [surplus]
    while parts:
        part = parts.pop()
        if hasattr(part, "_weighed_beside"):
            return part._weighed_beside
        parts += getattr(part, "args", ())
    return 0.0


def is_bookkeeping(limit: str) -> bool:
    """Whether a limit only defines a variable or its sign, and so has no price worth telling."""
    return limit.startswith("_")


def tidied(plan: Any, culprit: str) -> Plan:
    """A plan in its one standard shape, from any of the ways in which people write one."""
    if not isinstance(plan, Plan):
        raise InputError(f"{culprit} must return a reshuffle.Plan.")
    surplus = plan.surplus
    if isinstance(surplus, cp.Maximize | cp.Minimize):
        surplus = surplus.expr if isinstance(surplus, cp.Maximize) else -surplus.expr
    for name in ("extras", "uses"):
        if not isinstance(getattr(plan, name), Mapping):
            raise InputError(f"{culprit}: {name} must be a dict of expressions by name.")
    return replace(
        plan,
        surplus=_single(surplus, f"{culprit}: surplus"),
        internal_cost=_single(plan.internal_cost, f"{culprit}: internal_cost"),
        uses={name: _single(x, f"{culprit}: its use of {name!r}") for name, x in plan.uses.items()},
        power=flat(_expression(plan.power, f"{culprit}: power")),
        leases=flat(_expression(plan.leases, f"{culprit}: leases")),
        limits=named_limits(plan.limits, culprit),
        extras={name: _expression(x, f"{culprit}: {name}") for name, x in plan.extras.items()},
    )


def named_limits(limits: Any, culprit: str, name: str = "limit") -> Limits:
    """Limits as a flat dict. Those given in a list are numbered, and plain truths are left out."""
    if isinstance(limits, cp.Constraint):
        return {name: limits} if limits.size else {}
    if isinstance(limits, Mapping):
        items = [(str(key), limit) for key, limit in limits.items()]
    elif isinstance(limits, list | tuple):
        items = [(f"{name}_{number}", limit) for number, limit in enumerate(limits, 1)]
    elif limits is None or np.asarray(limits).dtype == bool:
        if limits is None or np.all(limits):
            return {}
        raise InfeasibleError(f"{culprit}: the limit {name!r} is simply false. Mend or remove it.")
    else:
        raise InputError(
            f"{culprit}: the limit {name!r} is not a comparison. Write one with <=, >= or ==, "
            "such as cp.sum(power) <= 30."
        )
    found: Limits = {}
    for key, limit in items:
        found |= named_limits(limit, culprit, key)
    return found


def require_solvable(surplus: cp.Expression, limits: Limits, culprit: str) -> None:
    for name, part in (limits | {"surplus": surplus}).items():
        if any(_has_nan(constant.value) for constant in part.constants()):
            raise InputError(f"{culprit}: {name!r} has a figure that is NaN. Fill in that figure.")
    problem = cp.Problem(cp.Maximize(surplus), list(limits.values()))
    if not problem.is_dcp() or problem.is_mixed_integer():
        raise InputError(
            f"{culprit} is not convex by CVXPY's rules. Make the surplus concave, the limits "
            "convex and the variables continuous."
        )


def _has_nan(value: Any) -> bool:
    return bool(np.isnan(value.data if sparse.issparse(value) else value).any())


def flat(expression: cp.Expression) -> cp.Expression:
    return expression if expression.ndim == 1 else cp.vec(expression, order="F")


def _single(value: Any, what: str) -> cp.Expression:
    expression = _expression(value, what)
    if expression.size != 1:
        raise InputError(
            f"{what} has {expression.size} entries. Add them up with cp.sum, or use @ to multiply "
            "two vectors."
        )
    return cp.sum(expression) if expression.ndim else expression


def _expression(value: Any, what: str) -> cp.Expression:
    if isinstance(value, cp.Expression):
        return value
    try:
        if isinstance(value, list | tuple) and value:
            return cp.hstack(value)
        if value is not None:
            return cp.Constant(np.asarray(value, dtype=float))
    except (TypeError, ValueError):
        pass
    raise InputError(f"{what} is a {type(value).__name__}. Make it a CVXPY expression.")
