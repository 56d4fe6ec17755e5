"""Compiling an agent's plan into a form, and proving that the form is exact.

A form holds no prices: whoever uses it adds the payment for the agent's position. That is exact
only if prices enter the plan as just that payment. For a user's plan this is proved from its
compiled tensors, which hold at all prices, and never guessed from its answers at a few.
"""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from reshuffle.agents.matrices.expressions import (
    Own,
    parameters,
    position,
    stated_links,
    stated_plan,
)
from reshuffle.agents.matrices.form import Form, compiled
from reshuffle.agents.plan import Figures, Plan
from reshuffle.agents.seat import Seat
from reshuffle.agents.trader import Trader
from reshuffle.market.arrays import Floats
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.period import Block

_MOST_KEPT = 500
_BUILT_IN: dict[Hashable, Form] = {}


class Compiled(NamedTuple):
    form: Form | None  # None if even the plan's limits depend on prices
    whole: bool  # False if the form has the plan's limits, but not its surplus
    reusable: bool  # in other periods


class _Free(cp.Constant):
    """Prices of zero. A payment at them is simply 0, which leaves CVXPY less to compile."""

    def __matmul__(self, quantities: cp.Expression) -> cp.Expression:
        return (
            cp.Constant(0.0) if quantities.shape == self.shape else super().__matmul__(quantities)
        )


def forget_forms() -> None:
    _BUILT_IN.clear()


def built_in_form(trader: Trader, listing: Listing, seat: Seat, own: Figures) -> Form:
    shapes = tuple((name, value.shape) for name, value in own.items())
    key = type(trader).plan, shapes, tuple(seat.sizes.items()), trader.plan_shape()
    form = _BUILT_IN.get(key)
    if form is None:
        figures, zeros = parameters(own), np.zeros(listing.size)
        free = {name: _Free(x) for name, x in seat.quote(listing, zeros, zeros).items()}
        form = _form_of(stated_plan(trader, seat, Own(0, figures), free), 0.0, figures)
        assert form
        if len(_BUILT_IN) >= _MOST_KEPT:
            forget_forms()
        _BUILT_IN[key] = form
    return form


def custom_form(
    trader: Trader,
    listing: Listing,
    seat: Seat,
    block: Block,
    own: Figures,
    running: Figures,
    number: int,
) -> Compiled:
    """The form of a user's plan in period ``number``, whose figures are ``own`` and ``running``."""
    # The compiled problem is linear in the prices. So if a refund of the agent's payments removes
    # them from it at random prices, it does so at all prices.
    rng = np.random.default_rng(0)
    prices, disclosed = rng.uniform(1, 2, (2, listing.size))
    is_lease = np.isin(np.arange(listing.size), listing.leases)
    disclosed *= is_lease * (block.ex_ante and block.emission_weight.any())
    costs = prices[seat.markets] - seat.disclosing * disclosed[seat.markets]
    quoted = seat.quote(listing, prices, disclosed)
    trial = {f"price.{name}": value for name, value in quoted.items()} | {"refund": costs}

    # A plan that multiplies or divides its own figures is compiled with most of them as numbers.
    for open_figures in (own.keys(), running.keys()):
        figures = parameters({name: own[name] for name in own if name in open_figures})
        price = parameters(trial)
        given = Own(number, {name: cp.Constant(value) for name, value in own.items()} | figures)
        plan = stated_plan(trader, seat, given, {k: price[f"price.{k}"] for k in quoted})
        reusable = not (given._asked or given._read) and figures.keys() == own.keys()
        form = _form_of(plan, price["refund"] @ position(plan, seat), figures | price)
        if form:
            break
    if form and _prices_cancel(form, trial):
        # What a plan pays for carbon or building can be told apart only if it is a parameter.
        hidden = (name for name in given._read & running.keys() if not form.uses(name))
        return Compiled(form, all((own[x] == running[x]).all() for x in hidden), reusable)
    form = compiled(cp.Constant(0.0), plan.limits, plan.choices, figures)
    return Compiled(form, False, reusable)


def _form_of(plan: Plan, refund: Any, figures: Mapping[str, cp.Parameter]) -> Form | None:
    """A plan with an internal cost also gets a form without it, which says what is really paid.

    Both forms have the same variables, so one answer gives both of their costs. Compiling takes
    long, so a linear internal cost is compiled together with the rest, as if it were a limit.
    """
    cost, weighed = -plan.surplus - refund, cp.Expression.cast_to_const(plan.internal_cost)
    if not weighed.variables():
        return compiled(cost, plan.limits, plan.choices, figures)
    if weighed.is_affine():
        form = compiled(cost, plan.limits | {"_weighed": weighed <= 0}, plan.choices, figures)
        return form and form.weighing("_weighed")
    form, paid = (compiled(cost + x * weighed, plan.limits, plan.choices, figures) for x in (1, 0))
    return form and replace(form, paid=paid)


def link_form(
    trader: Trader, figures: Figures, weight: Floats, cycle: int, shapes: dict[str, tuple[int, ...]]
) -> Form | None:
    """The agent's links as a form without figures, or None if it has none."""
    choices = {name: cp.Variable((weight.size, *shape)) for name, shape in shapes.items()}
    limits = stated_links(trader, figures, weight, cycle, choices)
    if not limits:
        return None
    used = {variable.id for limit in limits.values() for variable in limit.variables()}
    linked = {name: choice for name, choice in choices.items() if choice.id in used}
    return compiled(cp.Constant(0.0), limits, linked, {})


def _prices_cancel(form: Form, trial: Figures) -> bool:
    if any(form.uses(name, outside_q=True) for name in trial):
        return False
    priced = form.vector({name: value[None] for name, value in trial.items()}, 1)
    return bool(np.abs(form.q @ (priced - form.vector({}, 1))).max() < 1e-11)
