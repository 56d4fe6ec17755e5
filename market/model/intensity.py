"""The emission intensity ε that an MDC must disclose.

A working MDC discloses ε = Σ e·p / Σ kʳ. For an idle one that is 0/0, so it discloses the mix
that its first MW would run on. That is 0 if it has curtailed supply (unless grid power has a
negative price), and otherwise any mix of the suppliers that tie for the cheapest offer.
"""

from collections.abc import Iterator

import numpy as np

from reshuffle.market.arrays import Floats, Mask
from reshuffle.market.model.period import Period
from reshuffle.market.model.prices import NOISE_MW, hub_offers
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
    for mdc, rates, premium in _sources(period, state, idle):
        # A mix needs a cheapest source at least as clean as itself, and one at least as dirty.
        dirtier_by = weight * (rates - state.disclosed[mdc])
        error[mdc] = max(np.maximum(premium, side * dirtier_by).min() for side in (1, -1))
    return error


def price_of_error(period: Period) -> float:
    """What 1 kg/MWh is worth to the most carbon-aware hyperscaler, in $/MWh.

    It is at least 1, so that ε must be right even when nobody pays for it.
    """
    return float(period.emission_weight.max(initial=1.0))


def _working_intensity(period: Period, state: State) -> tuple[Floats, Mask]:
    load = state.mdc_load
    idle = load <= NOISE_MW
    emitted = period.emission_rate @ state.bought[:, period.roster.mdc_columns]
    return emitted / np.where(idle, 1.0, load), idle


def _within_offers(period: Period, state: State, mix: Floats, mdcs: Mask, tie: float) -> Floats:
    for mdc, rates, premium in _sources(period, state, mdcs):
        cheapest = rates[premium <= tie]
        mix[mdc] = np.clip(mix[mdc], cheapest.min(), cheapest.max())
    return mix


def _sources(period: Period, state: State, mdcs: Mask) -> Iterator[tuple[int, Floats, Floats]]:
    """For each of ``mdcs``: its sources' emission rates, and their prices above the cheapest."""
    if not mdcs.any():
        return
    roster, offers = period.roster, hub_offers(period, state)
    for mdc in np.flatnonzero(mdcs):
        column = roster.mdc_columns.start + mdc
        on_offer = roster.may_contract[:, column] & np.isfinite(offers)
        rates = period.emission_rate[on_offer]
        prices = offers[on_offer] + state.wheeling_charge[roster.buyer_bus[column]]
        if period.curtailed[mdc] > 0 or not rates.size:
            rates, prices = np.append(rates, 0.0), np.append(prices, 0.0)
        yield int(mdc), rates, prices - prices.min()
