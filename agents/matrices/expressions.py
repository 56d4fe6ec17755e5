"""Asking an agent for its plan and its links, as CVXPY expressions."""

import math
from collections.abc import Callable, Iterable, Mapping
from types import SimpleNamespace
from typing import Any

import cvxpy as cp
import numpy as np

from reshuffle.agents.matrices.cvxpy_internals import set_value
from reshuffle.agents.plan import (
    Figures,
    Limits,
    Plan,
    Schedule,
    named_limits,
    require_solvable,
    tidied,
)
from reshuffle.agents.seat import TOTAL, USES, Seat
from reshuffle.agents.trader import Trader
from reshuffle.market.arrays import Floats
from reshuffle.market.errors import InputError, ReshuffleError
from reshuffle.market.kinds import CONTRACTS
from reshuffle.market.words import quoted, suggestion

_CURVATURES = {"b1", "c1", "markup_slope"}  # CVXPY needs their sign to see that a plan is convex


class Own(SimpleNamespace):
    """An agent's figures. It notes whether a plan asked for the period, and so may vary with it."""

    def __init__(self, number: int, figures: Mapping[str, cp.Expression]) -> None:
        super().__init__(**figures)
        self._number, self._asked = number, False
        self._read: set[str] = set()  # the figures whose values the plan took as plain numbers

    @property
    def period(self) -> int:
        self._asked = True
        return self._number


class Figure(cp.Parameter):
    """A parameter that notes whether its value was read, and so may be built into a plan."""

    was_read = False

    @property
    def value(self) -> Any:
        self.was_read = True
        return cp.Parameter.value.fget(self)

    @value.setter
    def value(self, value: Any) -> None:
        cp.Parameter.value.fset(self, value)


def in_period(figures: Figures, index: int) -> Figures:
    """One period's figures, without those that are infinite."""
    return {k: x[index] for k, x in figures.items() if x.ndim > 1 or math.isfinite(x[index])}


def parameters(figures: Figures) -> dict[str, Figure]:
    found = {}
    for name, value in figures.items():
        found[name] = Figure(np.shape(value), name=name, nonneg=name in _CURVATURES)
        set_value(found[name], np.asarray(value, dtype=float))
    return found


def stated_plan(trader: Trader, seat: Seat, own: Own, price: Mapping[str, cp.Expression]) -> Plan:
    """The agent's plan with its rules added. Its total and its uses are among the extras."""
    culprit, prices, newest = _culprit(trader, "plan"), SimpleNamespace(**price), cp.Variable().id
    plan = tidied(_called(trader.plan, culprit, own, prices), culprit)
    own._read = {name for name, x in vars(own).items() if getattr(x, "was_read", False)}
    if any(getattr(x, "was_read", False) for x in price.values()):
        raise InputError(
            f"{culprit} reads the value of a price, but a plan is stated once for all prices. Use "
            "the price itself in the surplus, as in price.contract @ power."
        )
    parts = [plan.surplus, plan.internal_cost, *plan.limits.values(), *plan.uses.values()]
    if trader.has_own_link and _uses_older(parts, newest):
        raise InputError(
            f"{culprit} uses a variable that was made outside it. Make one in each period's plan, "
            "name it in extras, and hold its rows equal in link."
        )
    wanted = seat.sizes.get("power", 0), seat.sizes.get("leases", 0)
    if (plan.power.size, plan.leases.size) != wanted:
        raise InputError(
            f"{culprit} needs {wanted[0]} entries in power, one for each contract, and "
            f"{wanted[1]} in leases. Size them by price.contract and price.lease."
        )
    if TOTAL in seat.trades and (trader.is_custom or TOTAL not in plan.extras):
        side, total = seat.trades[TOTAL].side, cp.Constant(0.0)
        for name, trade in seat.trades.items():
            if trade.kind is CONTRACTS and trade.markets.size:
                total += side * trade.side * cp.sum(plan.choices[name])
        plan.extras[TOTAL] = total
    for rule in trader.RULES:
        rule.add_to(plan, own, prices)
    _pay_for_goods(plan, list(trader.roster.goods), seat, prices, culprit)
    if trader.is_custom:
        given = [*vars(own).values(), *price.values()]
        plan.surplus = _frozen(plan.surplus, given, culprit)
        plan.internal_cost = _frozen(plan.internal_cost, given, culprit)
        plan.limits = {name: _frozen(x, given, culprit) for name, x in plan.limits.items()}
        if not plan.internal_cost.is_convex():
            raise InputError(
                f"{culprit}: internal_cost is not convex by CVXPY's rules. Make it so."
            )
        require_solvable(plan.surplus - plan.internal_cost, plan.limits, culprit)
        if not all(choice.is_affine() for choice in plan.choices.values()):
            raise InputError(
                f"{culprit}: power, leases and extras must be linear in its variables."
            )
    return plan


def _pay_for_goods(
    plan: Plan, goods: list[str], seat: Seat, price: SimpleNamespace, culprit: str
) -> None:
    """Make the plan buy what it uses. Permits are free where there is no cap."""
    for name, use in plan.uses.items():
        if name not in goods:
            hint = suggestion(name, goods[1:]) if goods[1:] else "No goods were given."
            raise InputError(
                f"{culprit} uses the unknown good {quoted(name)}. {hint} To add it, pass "
                f"goods={{{quoted(name)}: reshuffle.Good(supply=...)}}."
            )
        if not use.is_affine():
            raise InputError(
                f"{culprit}: its use of {name!r} is not linear in its variables. Make a variable, "
                "limit it to be at least that expression, and give the variable as the use."
            )
        if TOTAL not in seat.trades:
            raise InputError(f"{culprit}: only those who buy or sell power can use a good.")
    if USES in seat.trades:
        used = [plan.uses.get(goods[good], 0.0) for good in seat.trades[USES].cells[1]]
        bought = plan.extras[USES] = cp.Variable(len(used))
        plan.limits[USES] = bought == cp.hstack(used)
        plan.surplus -= price.good @ bought


def position(plan: Plan, seat: Seat) -> cp.Expression:
    choices = [plan.choices[name] for name, size in seat.sizes.items() if size]
    return cp.multiply(seat.signs, cp.hstack(choices))


def stated_links(
    trader: Trader, figures: Figures, weight: Floats, cycle: int, choices: dict[str, Any]
) -> Limits:
    """The limits that tie periods together. Each of ``choices`` has a row for each period."""
    culprit, own = _culprit(trader, "link"), SimpleNamespace(**figures, weight=weight, cycle=cycle)
    extras, nothing = dict(choices), cp.Variable((weight.size, 0))
    power, leases = extras.pop("power", nothing), extras.pop("leases", nothing)
    plan, newest = Schedule(power, leases, extras), cp.Variable().id
    limits = named_limits(
        {k: x for rule in trader.RULES for k, x in rule.links(trader, own, plan).items()}, culprit
    )
    limits |= named_limits(_called(trader.link, culprit, own, plan), culprit)
    if trader.is_custom:
        given = [parameter for choice in choices.values() for parameter in choice.parameters()]
        limits = {name: _frozen(limit, given, culprit) for name, limit in limits.items()}
        require_solvable(cp.Constant(0.0), limits, culprit)
        if _uses_older(limits.values(), newest, [power, leases, *choices.values()]):
            raise InputError(
                f"{culprit} uses a variable that was made outside it. Name that variable in the "
                "extras of the plan, and take it from plan.extras."
            )
    return limits


def _uses_older(items: Iterable[Any], newest: int, allowed: Iterable[Any] = ()) -> bool:
    """Whether any variable was made before the one numbered ``newest``, besides the allowed."""
    known = {variable.id for each in allowed for variable in each.variables()}
    return any(x.id < newest and x.id not in known for item in items for x in item.variables())


def _frozen(item: Any, given: list[Any], culprit: str) -> Any:
    """An expression or a limit, with any parameters of the user's own replaced by their values."""
    ours = {id(parameter) for parameter in given}
    theirs = [parameter for parameter in item.parameters() if id(parameter) not in ours]
    if any(parameter.value is None for parameter in theirs):
        raise InputError(f"{culprit} uses a cp.Parameter that has no value. Give it one.")
    values = {id(parameter): cp.Constant(parameter.value) for parameter in theirs}
    return item.tree_copy(id_objects=values) if theirs else item


def _culprit(trader: Trader, method: str) -> str:
    return f"{trader.name}: {type(trader).__name__}.{method}"


def _called(method: Callable[..., Any], culprit: str, *arguments: Any) -> Any:
    try:
        return method(*arguments)
    except (ReshuffleError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"{culprit} failed with {type(error).__name__}: {error}") from error
