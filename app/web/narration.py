"""One sentence on what happened in a round, from the states before and after it."""

import numpy as np

from reshuffle.market.arrays import Floats, total_by
from reshuffle.market.model.period import Period
from reshuffle.market.model.state import State
from reshuffle.market.words import figure

_FINE = 0.01  # MW


def narrate(period: Period, before: State, after: State, accelerated: bool) -> str:
    """The round's largest imbalance, and how that market's price moved."""
    roster, mdcs = period.roster, len(period.roster.mdcs)
    traded = after.sold + after.bought + 1e-9 * roster.may_contract
    theta = (traded * (after.contract_price - before.contract_price)).sum(axis=1)
    alpha = total_by(roster.lease_mdc, after.lease_price - before.lease_price, mdcs)
    wheeling = after.net_deliveries - after.withdrawal
    markets: list[tuple[str, tuple[str, ...], Floats, Floats, str]] = [
        (
            "{}'s power",
            roster.generators,
            (after.bought - after.sold).sum(axis=1),
            theta / np.maximum(traded.sum(axis=1), 1e-12),
            "$/MWh",
        ),
        (
            "wheeling to bus {}",
            roster.network.buses,
            wheeling * np.isin(np.arange(wheeling.size), roster.network.spokes),  # a hub's ω is 0
            after.wheeling_charge - before.wheeling_charge,
            "$/MWh",
        ),
        (
            "{}'s GPUs",
            roster.mdcs,
            total_by(roster.lease_mdc, after.leased_in - after.leased_out, mdcs),
            alpha / np.maximum(np.bincount(roster.lease_mdc, minlength=mdcs), 1),
            "$/GPU-h",
        ),
    ]
    what, names, excess, moves, unit = max(
        markets, key=lambda market: np.abs(market[2]).max(initial=0)
    )
    worst = int(np.abs(excess).argmax())
    goods, gap, move = what.format(names[worst]), excess[worst], moves[worst]
    if abs(gap) < _FINE:
        return (
            f"Supply and demand agree within {_FINE} MW everywhere. Prices and offers are still"
            " settling."
        )
    imbalance = (
        f"Demand for {goods} exceeded supply" if gap > 0 else f"Supply of {goods} exceeded demand"
    )
    imbalance += f" by {figure(abs(gap))} MW"
    if figure(move) == "0":
        return f"{imbalance}, too little to move its price by 0.001 {unit}."
    moved = f"{'rose' if move > 0 else 'fell'} {figure(abs(move))} {unit}"
    if gap * move > 0:
        return f"{imbalance}, so its price {moved}."
    cause = "acceleration and the markets around it" if accelerated else "the markets around it"
    return f"{imbalance}, yet its price {moved}, carried by {cause}."
