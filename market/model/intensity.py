"""The emission intensity ε that an MDC must disclose.

A working MDC discloses ε = Σ e·p / Σ kʳ. For an idle one that is 0/0, so it discloses the mix
that its first MW would run on. That is 0 if it has curtailed supply (unless grid power has a
negative price), and otherwise any mix of the suppliers that tie for the cheapest offer.
The rate e is that of the policy's signal.
"""

import numpy as np

from reshuffle.market.arrays import Floats, Mask
from reshuffle.market.model.period import Period
from reshuffle.market.model.prices import NOISE_MW, offers_at
from reshuffle.market.model.state import State


def true_intensity(period: Period, state: State, preferred: Floats, tie: float) -> Floats:
    """ε by MDC. An idle one gets the mix nearest ``preferred``; offers within ``tie`` are equal."""
    intensity, idle = _working_intensity(period, state)
    return _within_offers(period, state, np.where(idle, preferred, intensity), idle, tie)


def first_mw_intensity(period: Period, state: State, tie: float) -> Floats:
    """By MDC, the ε that its first MW could have: as near its present ε as the offers allow."""
    intensity, idle = _working_intensity(period, state)
    present = np.where(idle, state.disclosed, intensity)
    return _within_offers(period, state, present, np.ones_like(idle), tie)


def disclosure_error(period: Period, state: State) -> Floats:
    """How far each disclosed ε is from the truth, in $/MWh."""
    weight = price_of_error(period)
    intensity, idle = _working_intensity(period, state)
    error = weight * np.abs(intensity - state.disclosed)
    if not idle.any():
        return error
    # A mix needs a cheapest source at least as clean as itself, and one at least as dirty.
    rates, premium = _sources(period, state)
    dirtier_by = weight * (rates - state.disclosed[..., None, :])
    too_clean, too_dirty = (np.maximum(premium, x * dirtier_by).min(axis=-2) for x in (1, -1))
    return np.where(idle, np.maximum(too_clean, too_dirty), error)


def price_of_error(period: Period) -> float:
    """What 1 kg/MWh is worth to the most carbon-aware hyperscaler, in $/MWh.

    It is at least 1, so that ε must be right even when nobody pays for it.
    """
    return float(period.emission_weight.max(initial=1.0))


def _working_intensity(period: Period, state: State) -> tuple[Floats, Mask]:
    load = state.mdc_load
    idle = load <= NOISE_MW
    mdcs = period.roster.mdc_columns
    emitted = (period.signal_rate[..., mdcs] * state.bought[..., mdcs]).sum(axis=-2)
    return emitted / np.where(idle, 1.0, load), idle


def _within_offers(period: Period, state: State, mix: Floats, mdcs: Mask, tie: float) -> Floats:
    if not mdcs.any():
        return mix
    rates, premium = _sources(period, state)
    cleanest = np.where(premium <= tie, rates, np.inf).min(axis=-2)
    dirtiest = np.where(premium <= tie, rates, -np.inf).max(axis=-2)
    return np.where(mdcs, np.clip(mix, cleanest, dirtiest), mix)


def _sources(period: Period, state: State) -> tuple[Floats, Floats]:
    """Each source's emission rate, and its price above the cheapest, shaped (sources, MDCs).

    The sources are the sellers, and last the MDC's own curtailed supply.
    """
    roster, columns = period.roster, period.roster.mdc_columns
    wheeling = state.wheeling_charge[..., None, roster.buyer_bus[columns]]
    delivered = offers_at(period, state, roster.buyer_bus[columns]) + wheeling
    delivered = np.where(roster.may_contract[:, columns], delivered, np.inf)
    has_own = (period.curtailed > 0) | np.isinf(delivered).all(axis=-2)
    prices = np.concatenate([delivered, np.where(has_own, 0.0, np.inf)[..., None, :]], axis=-2)
    rates = period.signal_rate[..., columns]
    rates = np.concatenate([rates, 0 * rates[..., :1, :]], axis=-2)
    return rates, prices - prices.min(axis=-2, keepdims=True)
