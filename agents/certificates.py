"""Certificates z, which are traded apart from power at the price κ.

    a clean plant:      earns κ·z,  with  Σ z ≤ its output
    a hyperscaler:      pays κ·z,   with  Σ weight·z ≥ x · Σ weight·P        (annual matching)
                                    and also  z ≤ P in every period          (hourly matching)

P is the hyperscaler's purchases of power. These are added to any plan, a user's included.
"""

import cvxpy as cp
import numpy as np

from reshuffle.agents.plan import Figures, Limits, Parameters, Plan, Schedule
from reshuffle.agents.seat import BUYS, Seat, Trade
from reshuffle.market.arrays import Floats, Mask
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.period import Block


def sell(plan: Plan, own: Parameters, price: Parameters) -> None:
    z = plan.extras["certificates"] = cp.Variable(price.certificate.size)
    plan.surplus += price.certificate @ z
    plan.limits["certificate_rent"] = cp.sum(z) <= own.clean * cp.sum(plan.power)
    plan.limits["_certificate_signs"] = z >= 0


def buy(plan: Plan, own: Parameters, price: Parameters) -> None:
    matched = plan.extras["matched"] = cp.Variable()
    purchases = plan.extras["purchases"] = cp.Variable()
    bought: cp.Expression | float = 0.0
    if hasattr(price, "certificate"):
        z = plan.extras["certificates"] = cp.Variable(price.certificate.size)
        plan.surplus -= price.certificate @ z
        plan.limits["_certificate_signs"] = z >= 0
        bought = cp.sum(z)
    plan.limits["_matching_totals"] = (
        cp.hstack([matched - bought, purchases - cp.sum(plan.power)]) == 0
    )
    if hasattr(own, "every_hour"):  # together, the two rules leave no choice
        plan.limits["hourly_rent"] = matched == purchases
    elif hasattr(own, "hourly"):
        plan.limits["hourly_rent"] = matched <= purchases


def links(own: Parameters, plan: Schedule) -> Limits:
    if not hasattr(own, "clean_share") or hasattr(own, "every_hour"):
        return {}
    shortfall = cp.multiply(own.clean_share, plan.extras["purchases"]) - plan.extras["matched"]
    return {"matching_rent": own.weight @ shortfall <= 0}


def rule_figures(block: Block, hyperscaler: int) -> Figures:
    """The share to match. ``hourly`` and ``every_hour`` are there only if they hold."""
    rule = block.matching
    found = {"clean_share": rule.share, "hourly": rule.hourly, "every_hour": rule.every_hour}
    own = {name: float(values[hyperscaler]) for name, values in found.items()}
    return {name: np.full(len(block), value) for name, value in own.items() if value}


def span(block: Block, hyperscaler: int) -> int:
    rule = block.matching
    return block.horizon if rule.share[hyperscaler] and not rule.every_hour[hyperscaler] else 0


def trade(listing: Listing, own: Mask, side: int) -> dict[str, Trade]:
    """An agent's certificate markets, if it has any. ``own`` picks them from the listing."""
    if not own.any():
        return {}
    array = "certificates_bought" if side == BUYS else "certificates_sold"
    cells = listing.layout.cells(array, listing.certificate_place[own])
    return {"certificates": Trade(listing.certificates[own], side, cells)}


def quote(seat: Seat, prices: Floats) -> Figures:
    listed = seat.trades.get("certificates")
    return {"certificate": prices[..., listed.markets]} if listed else {}
