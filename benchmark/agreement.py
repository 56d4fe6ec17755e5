"""How near a run came to the central reference, in the quantities that are unique."""

import numpy as np

from reshuffle.market.accounts.totals import attributed, over_time
from reshuffle.market.model.period import Block
from reshuffle.market.model.state import State
from reshuffle.runs.central.programme import programmes
from reshuffle.runs.central.reference import Planner
from reshuffle.runs.results.result import Result


def social_cost(block: Block, state: State) -> float:
    """What an equilibrium minimises, given its disclosures. It is worked out without the plans."""
    roster, weight = block.roster, block.emission_weight
    demand, tonnes = state.sold[..., roster.consumer_columns].sum(axis=1), attributed(block, state)
    parts = [
        block.cost(state.output),
        block.carbon_price[:, None] * tonnes,
        block.b1 / 2 * demand**2 - block.b0 * demand,
        1000 * weight * tonnes[:, roster.hyperscaler_columns],
        block.build_cost[:, roster.plant_rows] * state.plant_built,
        block.battery_build_cost * state.battery_built,
        (block.drop_cost[:, roster.may_drop] * state.dropped[:, roster.may_drop]),
    ]
    if block.ex_ante:
        carbon = weight[:, roster.lease_owner] * state.disclosed[:, roster.lease_mdc]
        parts.append(carbon * state.leased_out)
    return float(over_time(block, np.hstack(parts).sum(axis=1)))


def disagreement(result: Result) -> tuple[float, float]:
    """Two gaps to the central optimum at the run's own disclosures.

    The first is the largest in any marginal cost or benefit, in $/MWh; it pins down every output
    and demand that has a slope. The second is in social cost, as a share of the money involved.
    """
    margins, shares = list[float](), list[float]()
    for programme in programmes(result._setup.horizon, {}, one_part_each=True):
        block = programme.block
        state = State(result._state.layout, result._state.values[block.periods])
        best = Planner(programme).optimum(state.disclosed)
        gap = state.sold - best.sold
        demand_gap = gap[..., block.roster.consumer_columns].sum(axis=1)
        margins.append(np.abs(np.hstack([block.c1 * gap.sum(axis=2), block.b1 * demand_gap])).max())
        payments = over_time(block, np.abs(best.contract_price * best.sold).sum(axis=(1, 2)))
        turnover = abs(social_cost(block, best)) + payments
        excess = social_cost(block, state) - social_cost(block, best)
        shares.append(float(excess / (turnover or 1)))
    return float(max(margins)), float(max(map(abs, shares)))


def gaps(result: Result) -> dict[str, float]:
    """The same two gaps, as columns of a study's table."""
    return dict(zip(("margin", "share"), disagreement(result), strict=True))
