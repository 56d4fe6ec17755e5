"""What the conditions of several kinds of agent share. Every array has a row for each period."""

import numpy as np

from reshuffle.market.arrays import Floats
from reshuffle.market.conditions.condition import Condition, Conditions, equation
from reshuffle.market.model.period import Block
from reshuffle.market.model.prices import import_charges
from reshuffle.market.model.state import State


def purchases(name: str, block: Block, state: State, kind: str, worth: Floats) -> Condition:
    """A buyer pays no more than a contract is worth to it, and leaves no bargain.

    ``worth`` is shaped (periods, sellers, buyers of this kind).
    """
    columns = block.roster.columns[kind]
    loss = state.contract_price[..., columns] - worth
    np.copyto(loss, np.inf, where=~block.roster.may_contract[:, columns])
    sides = (x.swapaxes(1, 2) for x in (state.bought[..., columns], loss))
    words = "{0} buys {left} MW from {1}, and {right:loses|gains} $ on the last"
    return Condition(name, (kind, "sellers"), next(sides), next(sides), words)


def sales(name: str, block: Block, state: State, sort: str, asked_at_home: Floats) -> Condition:
    """A seller sells above its floors only where it covers its costs."""
    roster, omega = block.roster, state.wheeling_charge
    rows = roster.plant_rows if sort == "plants" else roster.battery_rows
    at_hub = asked_at_home - omega[:, roster.seller_bus[rows]]
    loss = at_hub[..., None] + omega[:, None, roster.buyer_bus] - state.contract_price[:, rows]
    if block.coverage.imports != "free":
        inside = block.coverage.inside[roster.buyer_bus]
        loss += import_charges(block, state)[:, rows, None] * inside
    np.copyto(loss, np.inf, where=~roster.may_contract[rows])
    beyond = " beyond its forward floor" * bool(block.policy.forward)
    words = f"{{0}} sells {{left}} MW to {{1}}{beyond}, and {{right:loses|gains}} $ on the last"
    return Condition(
        name, (sort, "buyers"), state.sold[:, rows] - block.floors[:, rows], loss, words
    )


def between(name: str, sort: str, x: Floats, most: Floats, loss: Floats, does: str) -> Conditions:
    """x is at 0 if one more MW would lose, at ``most`` if it would gain, and else between."""
    words = "{agent} " + does.format("{left} MW") + ", and loses {right} $ on the last"
    yield Condition(name, (sort,), x, np.maximum(loss, 0), words)
    words = "{agent} " + does.format("{left} MW below the most") + ", and forgoes {right} $ a MW"
    yield Condition(name, (sort,), most - x, np.maximum(-loss, 0), words)


def investment(
    name: str, sort: str, block: Block, built: Floats, most: Floats, hourly_loss: Floats
) -> Conditions:
    """One size serves all periods, and its last MW just earns its cost unless it is at a limit."""
    mean_loss = block.weight @ hourly_loss / block.weight.sum()
    does = "builds {}" if sort == "new plants" else "builds {} of {{0}}"
    yield from between(name, sort, built, most, mean_loss, does)
    yield equation(
        name, (sort,), built, built[0], "{0} is {left} MW now, and {right} MW in period 1"
    )


def shifted(block: Block, figures: Floats, periods: int) -> Floats:
    """The figures of ``periods`` later, wrapping round within each cycle."""
    cycles = figures.reshape(len(block) // block.cycle, block.cycle, figures.shape[1])
    later = np.arange(periods, periods + block.cycle)
    return cycles.take(later, axis=1, mode="wrap").reshape(figures.shape)


def cycle_mean(block: Block, figures: Floats) -> Floats:
    """In each period, the weighted mean over its cycle."""
    cycles = figures.reshape(len(block) // block.cycle, block.cycle, figures.shape[1])
    weight = block.weight.reshape(-1, block.cycle, 1)
    mean = (weight * cycles).sum(axis=1) / weight.sum(axis=1)
    return np.repeat(mean, block.cycle, axis=0)
