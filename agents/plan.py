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
    """One period's convex problem: choose ``power`` and ``leases`` to maximise ``surplus``.

    ``power`` is the MW on each of the agent's contracts and ``leases`` the MW on each of its
    leases. ``extras`` names any other variables that ``link`` needs. A limit or an extra that is
    named after an array of the market's state is logged there.
    """

    surplus: cp.Expression  # dollars an hour, after all payments
    power: cp.Variable
    limits: Limits
    leases: cp.Variable = field(default_factory=lambda: cp.Variable(0))
    extras: dict[str, cp.Variable] = field(default_factory=dict)

    @property
    def choices(self) -> dict[str, cp.Expression]:
        """Everything that the plan names."""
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
    surplus = _expression(surplus, f"{culprit}: surplus")
    if surplus.size != 1:
        raise InputError(
            f"{culprit}: surplus has {surplus.size} entries. Add them up with cp.sum, or use @ "
            "to multiply prices by quantities."
        )
    if not isinstance(plan.extras, Mapping):
        raise InputError(f"{culprit}: extras must be a dict of variables by name.")
    return replace(
        plan,
        surplus=cp.sum(surplus) if surplus.ndim else surplus,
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
