"""Stored energy and waiting work, which wrap round within each cycle."""

import numpy as np

from reshuffle.market.arrays import Floats, total_by
from reshuffle.market.model.period import Block, Period
from reshuffle.market.model.state import State


def stored_mw(period: Period, state: State) -> Floats:
    """By buyer, the MW that its batteries take in, less what they give."""
    roster = period.roster
    return total_by(roster.battery_buyer, state.charge - state.discharge, len(roster.buyers))


def certificates_needed(block: Block, state: State, power: Floats) -> Floats:
    """By period and hyperscaler, what its rule asks of one that buys ``power``: P − (1 − x)·L."""
    stored = stored_mw(block, state)[:, block.roster.hyperscaler_columns]
    return block.matching.share * power + block.losses_share * stored


def spare_rations(block: Block, state: State) -> Floats:
    """By period, plant and hyperscaler, the MW that standard supply still allows, or infinity."""
    clean = block.clean * state.output[:, block.roster.plant_rows]
    spare = clean[..., None] * block.load_share[:, None] - state.certificates_sold
    return np.where(block.rationed, spare, np.inf)


def spare_certificates(block: Block, state: State) -> Floats:
    """By period and hyperscaler, what it holds less what its rule asks, as the rule counts them."""
    power = state.bought[..., block.roster.hyperscaler_columns].sum(axis=1)
    held = (block.certificate_factor * state.certificates_bought).sum(axis=1)
    return held - block.purchase_factor * certificates_needed(block, state, power)


def drop_idle_stock(block: Block, state: State) -> None:
    """Lower each battery's level and each backlog until it touches zero once in every cycle.

    A stock that is carried all the way round changes nothing, so a solver may leave any amount of
    it. A user's agent may have limits of its own on a stock, and so keeps what it chose.
    """
    roster = block.roster
    if len(block) % block.cycle or not (roster.batteries or roster.max_delay.any()):
        return
    built_in = np.array([name not in roster.custom for name in roster.buyers])
    batch_buyer = roster.hyperscaler_columns.start + roster.batch_owner
    for stock, owner in ((state.level, roster.battery_buyer), (state.backlog, batch_buyer)):
        cycles = stock.reshape(len(block) // block.cycle, block.cycle, owner.size)
        stock -= np.repeat(cycles.min(axis=1), block.cycle, axis=0) * built_in[owner]
