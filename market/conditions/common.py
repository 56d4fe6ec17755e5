"""What the conditions of several kinds of agent share. Every array has a row for each period."""

import numpy as np

from reshuffle.market.arrays import Floats
from reshuffle.market.model.period import Block
from reshuffle.market.model.prices import import_charges
from reshuffle.market.model.state import State

Residuals = dict[str, Floats]


def purchases(block: Block, state: State, columns: slice, worth: Floats) -> Floats:
    """A buyer pays no more than a contract is worth to it, and leaves no bargain."""
    overprice = state.contract_price[..., columns] - worth
    allowed = block.roster.may_contract[:, columns]
    return np.minimum(state.bought[..., columns], np.where(allowed, overprice, np.inf))


def sales(block: Block, state: State, rows: slice, asked_at_home: Floats) -> Floats:
    """A seller sells above its floors only where it covers its costs. Sellers are the last axis."""
    roster, omega = block.roster, state.wheeling_charge
    at_hub = asked_at_home - omega[:, roster.seller_bus[rows]]
    loss = at_hub[..., None] + omega[:, None, roster.buyer_bus] - state.contract_price[:, rows]
    if block.coverage.imports != "free":
        loss += (
            import_charges(block, state)[:, rows, None] * block.coverage.inside[roster.buyer_bus]
        )
    loss[:, ~roster.may_contract[rows]] = np.inf
    return np.minimum(state.sold[:, rows] - block.floors[:, rows], loss).swapaxes(1, 2)


def between(x: Floats, most: Floats, marginal_cost: Floats) -> Floats:
    """x lies from 0 to ``most``: at 0 if one more would cost, and at ``most`` if it would pay."""
    return x - np.clip(x - marginal_cost, 0, most)


def investment(block: Block, built: Floats, most: Floats, hourly_loss: Floats) -> Floats:
    """One size serves all periods, and its last MW just earns its cost unless it is at a limit."""
    mean_loss = np.average(hourly_loss, axis=0, weights=block.weight)
    return np.maximum(np.abs(between(built, most, mean_loss)), np.abs(built - built[0]))


def shifted(block: Block, figures: Floats, periods: int) -> Floats:
    """The figures of ``periods`` later, wrapping round within each cycle."""
    cycles = figures.reshape(len(block) // block.cycle, block.cycle, figures.shape[1])
    return np.roll(cycles, -periods, axis=1).reshape(figures.shape)


def cycle_mean(block: Block, figures: Floats) -> Floats:
    """In each period, the weighted mean over its cycle."""
    cycles = figures.reshape(len(block) // block.cycle, block.cycle, figures.shape[1])
    weight = block.weight.reshape(-1, block.cycle, 1)
    mean = (weight * cycles).sum(axis=1) / weight.sum(axis=1)
    return np.repeat(mean, block.cycle, axis=0)
