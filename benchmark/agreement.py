"""How near a run came to an optimum, in the quantities that are unique."""

import numpy as np

from benchmark.bilateral import bilateral_optimum
from reshuffle.market.accounts.totals import over_time
from reshuffle.market.arrays import Floats
from reshuffle.market.model.period import Block
from reshuffle.market.model.state import State
from reshuffle.runs.central.programme import programmes
from reshuffle.runs.central.reference import Planner
from reshuffle.runs.results.result import Result


def social_cost(block: Block, state: State) -> float:
    """What an equilibrium minimises, given its disclosures. It is worked out without the plans."""
    roster, weight = block.roster, block.emission_weight
    demand = state.sold[..., roster.consumer_columns].sum(axis=1)
    weighed = (block.signal_rate * state.sold).sum(axis=1)
    covered = block.coverage.kilograms(roster, block.emission_rate, state.sold) / 1000
    parts = [
        block.cost(state.output),
        block.carbon_price[:, None] * covered,
        block.b1 / 2 * demand**2 - block.b0 * demand,
        weight * weighed[:, roster.hyperscaler_columns],
        block.markup_slope / 2 * (state.owned_output - block.sold_forward) ** 2,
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
        margins.append(_margin_gap(block, state.sold - best.sold))
        shares.append(_cost_gap(block, best, social_cost(block, state)))
    return max(margins), max(shares)


def _margin_gap(block: Block, mw: Floats) -> float:
    demand = mw[..., block.roster.consumer_columns].sum(axis=1)
    return float(np.abs(np.hstack([block.c1 * mw.sum(axis=2), block.b1 * demand])).max())


def _cost_gap(block: Block, state: State, other_cost: float) -> float:
    cost = social_cost(block, state)
    payments = over_time(block, np.abs(state.contract_price * state.sold).sum(axis=(1, 2)))
    return float(abs(cost - other_cost) / (abs(cost) + payments or 1))


def gaps(result: Result) -> dict[str, float]:
    """The same two gaps, as columns of a study's table."""
    return dict(zip(("margin", "share"), disagreement(result), strict=True))


def gaps_by_hand(result: Result) -> dict[str, float]:
    """The same two gaps, but to the programme that is written by hand, and a third.

    The third is how far that programme's permit price lies outside the run's range, in $/t.
    """
    block, state = result._setup.horizon, result._state
    best = bilateral_optimum(result.scenario, block, state.disclosed if block.ex_ante else None)
    goods = result.goods.fillna({"price_high": np.inf})  # a cap of 0 leaves the price no upper end
    outside = np.r_[goods["price_low"] - best.permit_price, best.permit_price - goods["price_high"]]
    return {
        "margin": _margin_gap(block, state.sold - best.sold),
        "share": _cost_gap(block, state, best.cost),
        "permit": float(outside.max(initial=0)),
        "permit_price": result.permit_price,
    }
