"""How near a run came to the central reference, in the quantities that are unique."""

import numpy as np

from reshuffle.market.accounts.totals import attributed
from reshuffle.market.model.period import Period
from reshuffle.market.model.state import State
from reshuffle.runs.central.reference import Planner
from reshuffle.runs.result import Result


def social_cost(period: Period, state: State) -> float:
    """What an equilibrium minimises, given its disclosures."""
    roster, weight = period.roster, period.emission_weight
    demand = state.sold[:, roster.consumer_columns].sum(axis=0)
    cost = period.cost(state.output).sum() + period.carbon_price * attributed(period, state).sum()
    cost -= period.b0 @ demand - period.b1 / 2 @ demand**2
    cost += period.emission_rate @ state.sold[:, roster.hyperscaler_columns] @ weight
    if period.ex_ante:
        cost += (weight[roster.lease_owner] * state.disclosed[roster.lease_mdc]) @ state.leased_out
    return float(cost)


def disagreement(result: Result) -> tuple[float, float]:
    """Two gaps to the central optimum at the run's own disclosures.

    The first is the largest in any marginal cost or benefit, in $/MWh; it pins down every output
    and demand that has a slope. The second is in social cost, as a share of the money involved.
    """
    margins, shares = [], []
    for period, state in zip(result._setup.periods, result._states, strict=True):
        best = Planner(period).optimum(state.disclosed)
        gap = state.sold - best.sold
        margins += [*period.c1 * gap.sum(axis=1), *period.b1 * gap.sum(axis=0)[: period.b1.size]]
        turnover = abs(social_cost(period, best)) + np.abs(best.contract_price * best.sold).sum()
        shares.append((social_cost(period, state) - social_cost(period, best)) / (turnover or 1))
    return float(np.abs(margins).max()), float(np.abs(shares).max())
