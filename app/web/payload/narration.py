"""One sentence on what happened in a round, from the states before and after it."""

from typing import NamedTuple

import numpy as np

from reshuffle.market.arrays import Floats, total_by
from reshuffle.market.model.period import Period
from reshuffle.market.model.state import State
from reshuffle.market.words import figure

_FINE = 0.01  # MW


class _Markets(NamedTuple):
    """The markets of one kind, with each one's excess demand and the move in its price."""

    goods: str  # {} stands for the name
    names: tuple[str, ...]
    excess: Floats
    moves: Floats
    unit: str = "$/MWh"


def narrate(period: Period, before: State, after: State, accelerated: bool) -> str:
    """The round's largest imbalance, and how that market's price moved."""
    kinds = [kind(period, before, after) for kind in (_power, _wheeling, _gpus, _certificates)]
    markets = max(kinds, key=lambda each: np.abs(each.excess).max(initial=0))
    worst = int(np.abs(markets.excess).argmax())
    goods = markets.goods.format(markets.names[worst])
    gap, move = markets.excess[worst], markets.moves[worst]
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
        return f"{imbalance}, too little to move its price by 0.001 {markets.unit}."
    moved = f"{'rose' if move > 0 else 'fell'} {figure(abs(move))} {markets.unit}"
    if gap * move > 0:
        return f"{imbalance}, so its price {moved}."
    cause = "acceleration and the markets around it" if accelerated else "the markets around it"
    return f"{imbalance}, yet its price {moved}, carried by {cause}."


def _power(period: Period, before: State, after: State) -> _Markets:
    traded = after.sold + after.bought + 1e-9 * period.roster.may_contract
    moves = _mean_by_row(after.contract_price - before.contract_price, traded)
    excess = (after.bought - after.sold).sum(axis=1)
    return _Markets("{}'s power", period.roster.sellers, excess, moves)


def _wheeling(period: Period, before: State, after: State) -> _Markets:
    network = period.roster.network
    excess = after.net_deliveries - after.withdrawal
    excess[network.hubs] = 0  # a hub's charge is always 0
    moves = after.wheeling_charge - before.wheeling_charge
    return _Markets("wheeling to bus {}", network.buses, excess, moves)


def _gpus(period: Period, before: State, after: State) -> _Markets:
    sites, names = period.roster.lease_mdc, period.roster.mdcs
    excess = total_by(sites, after.leased_in - after.leased_out, len(names))
    moves = total_by(sites, after.lease_price - before.lease_price, len(names))
    leases = np.maximum(np.bincount(sites, minlength=len(names)), 1)
    return _Markets("{}'s GPUs", names, excess, moves / leases, "$/GPU-h")


def _certificates(period: Period, before: State, after: State) -> _Markets:
    sold, bought = after.certificates_sold, after.certificates_bought
    moves = _mean_by_row(after.certificate_price - before.certificate_price, sold + bought)
    excess = (bought - sold).sum(axis=1)
    return _Markets("{}'s certificates", period.roster.generators, excess, moves)


def _mean_by_row(values: Floats, weights: Floats) -> Floats:
    return (values * weights).sum(axis=1) / np.maximum(weights.sum(axis=1), 1e-12)
