"""Ranges of the totals of money.

A bill is price times quantity, and both may be open. But an agent does equally well with any of
its quantities, whichever of the prices hold. So the two effects on its bill simply add.
"""

import numpy as np

from reshuffle.market.arrays import Floats, Mask, summing
from reshuffle.market.kinds import FIRMS, GOODS
from reshuffle.runs.central.face import Face, Matrix
from reshuffle.runs.central.optimum import Optimum

_ROUNDING = 1e-6  # $/MWh


def money_reach(optimum: Optimum, quantities: Face) -> dict[str, Floats]:
    """How far each total can fall and rise from that of ``optimum.state``, in dollars."""
    programme, roster = optimum.programme, optimum.block.roster
    stack, qp = programme.stack, programme.qp
    agent, hours = optimum.column_agent, optimum.column_hours
    hyperscaler = np.isin(agent, roster.owner("hyperscaler"))
    billed = np.delete(programme.clearing_rows(), programme.listing[GOODS].numbers, axis=1)
    clears = np.isin(np.arange(qp.b.size), billed)
    unpaid_carbon = optimum.lease_carbon @ optimum.quantity("leased_in")

    def paid(agents: Mask) -> Floats:
        at_these_prices = (clears * optimum.z) @ qp.A - unpaid_carbon
        for_these_quantities = clears * (qp.A @ (agents * hours * optimum.traded))
        return _reach(quantities, agents * hours * at_these_prices) + _reach(
            optimum.prices, for_these_quantities
        )

    plant, running = agent < len(roster.generators), stack.running_q + stack.paid_P @ optimum.x
    return {
        "generation_cost": _reach(quantities, plant * hours * running),
        "congestion_rent": -paid(agent == roster.grid_operator)[::-1],
        "workload_cost": paid(hyperscaler),
    }


def profit_reach(optimum: Optimum, quantities: Face) -> Floats:
    """The same for each period and firm, in dollars an hour."""
    programme, roster = optimum.programme, optimum.block.roster
    stack, qp = programme.stack, programme.qp
    firm = np.full(len(roster.agents), -1)
    firm[roster.owned_plants] = roster.plant_firm
    firm = firm[optimum.column_agent]
    rows = summing(
        stack.column_period * len(roster.firms) + np.maximum(firm, 0),
        len(stack.hours) * len(roster.firms),
    )
    own = Matrix(rows * ((firm >= 0) / stack.hours[stack.column_period]))
    paid = np.delete(programme.clearing_rows(), programme.listing[FIRMS].numbers, axis=1)
    clears = np.isin(np.arange(qp.b.size), paid)
    cost_of_more = qp.q + qp.P @ optimum.x + (clears * optimum.z) @ qp.A
    by_quantities = Matrix(own * -np.where(np.abs(cost_of_more) > _ROUNDING, cost_of_more, 0))
    by_prices = Matrix((own * -optimum.traded) @ qp.A.T * clears)
    return quantities.reach(by_quantities) + optimum.prices.reach(by_prices)


def named_totals(money: dict[str, float]) -> dict[str, float]:
    """The totals that have ranges. The workload's cost is its power, leases and certificates."""
    bills = "hyperscaler_power", "hyperscaler_leases", "hyperscaler_certificates"
    return {
        "generation_cost": money["generation_cost"],
        "congestion_rent": money["congestion_rent"],
        "workload_cost": sum(money[name] for name in bills),
    }


def _reach(face: Face, coefficients: Floats) -> Floats:
    rounding = 1e-9 * np.abs(coefficients).max(initial=0)
    figure = Matrix(np.where(np.abs(coefficients) > rounding, coefficients, 0)[None])
    return face.reach(figure).ravel()
