"""Ranges of the totals of money.

A bill is price times quantity, and both may be open. But an agent does equally well with any of
its quantities, whichever of the prices hold. So the two effects on its bill simply add.
"""

import numpy as np

from reshuffle.market.arrays import Floats, Mask
from reshuffle.market.kinds import GOODS
from reshuffle.runs.central.face import Face, Matrix
from reshuffle.runs.central.optimum import Optimum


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
