"""Four ways to share out the system's emissions among the buyers of power.

Each gives tonnes by buyer over all periods, and each adds up to what the plants emit. The fifth
set of books, ``marginal``, needs the central programme and so is kept in ``runs/analysis``.

A merchant battery passes emissions on with the power that it sells, at the mean rate at which it
bought during that cycle. Only those of the power that it loses stay on its own books.
"""

from typing import NamedTuple

import numpy as np

from reshuffle.market.accounts.totals import attributed, over_time
from reshuffle.market.accounts.tracing import average_rates, stored_and_released, traced_rates
from reshuffle.market.arrays import Floats
from reshuffle.market.conditions.common import cycle_mean
from reshuffle.market.model.period import KG_PER_TONNE, Block
from reshuffle.market.model.state import State

METHODS = {
    "contracts": "the rates of the plants that it has contracts with",
    "average": "the average rate of its island in each period",
    "traced": "the rate of the power that flows to its bus",
    "certificates": "its certificates' rate, and the unclaimed mix for the rest",
    "marginal": "the change in emissions from one more MW at its bus",
}


class Claims(NamedTuple):
    """By hyperscaler, the purchases that certificates cover, and the certified plants' tonnes."""

    mwh: Floats
    tonnes: Floats


def books(block: Block, state: State) -> dict[str, Floats]:
    return {
        "contracts": _by_contracts(block, state),
        "average": _by_mix(block, state, average_rates(block, state)),
        "traced": _by_mix(block, state, traced_rates(block, state)),
        "certificates": by_certificates(block, state, claims(block, state)),
    }


def purchases(state: State) -> Floats:
    """MW by period and buyer. It counts what was delivered, so that the books always add up."""
    return state.sold.sum(axis=-2)


def at_bus_rates(block: Block, state: State, rates: Floats) -> Floats:
    """Tonnes by buyer, if each MWh bought is charged the rate at the buyer's bus."""
    return over_time(block, purchases(state) * rates[:, block.roster.buyer_bus]) / KG_PER_TONNE


def _by_contracts(block: Block, state: State) -> Floats:
    hourly, batteries = attributed(block, state), block.roster.battery_columns
    rate = _mean_rate(block, hourly[:, batteries], purchases(state)[:, batteries])
    passed_on = rate[..., None] * _resold(block, state)
    hourly += passed_on.sum(axis=1)
    hourly[:, batteries] -= passed_on.sum(axis=2)
    return over_time(block, hourly)


def _by_mix(block: Block, state: State, rates: Floats) -> Floats:
    """The rates already hold what the batteries pass on, so it only comes off their own books."""
    rates = np.nan_to_num(rates)[:, block.roster.buyer_bus] / KG_PER_TONNE
    hourly, batteries = purchases(state) * rates, block.roster.battery_columns
    if not block.earlier_rules:
        stored, released = stored_and_released(block, state)
        taken_in = stored * rates[:, batteries]
        hourly[:, batteries] = taken_in - released * _mean_rate(block, taken_in, stored)
    return over_time(block, hourly)


def _mean_rate(block: Block, tonnes: Floats, mw: Floats) -> Floats:
    """In each period, the tonnes in a MWh over its whole cycle."""
    return ratio(cycle_mean(block, tonnes), cycle_mean(block, mw))


def _resold(block: Block, state: State) -> Floats:
    """MW by period, merchant battery and buyer."""
    return state.sold[:, block.roster.battery_rows] * (not block.earlier_rules)


def claims(block: Block, state: State) -> Claims:
    """Certificates beyond a hyperscaler's purchases cover nothing, and count as unclaimed."""
    rates = block.emission_rate[:, block.roster.plant_rows, None]
    held = over_time(block, state.certificates_sold.sum(axis=1))
    emitted = over_time(block, (rates * state.certificates_sold).sum(axis=1)) / KG_PER_TONNE
    bought = over_time(block, purchases(state)[:, block.roster.hyperscaler_columns])
    matched = np.minimum(held, bought)
    return Claims(matched, matched * ratio(emitted, held))


def used_mwh(block: Block, state: State) -> Floats:
    """By buyer, the MWh that the certificate books must account for."""
    used = over_time(block, purchases(state))
    # A MWh that a battery sells on is counted once, or it would water the mix down.
    used[block.roster.battery_columns] -= over_time(block, _resold(block, state).sum(axis=2))
    return used


def by_certificates(block: Block, state: State, claimed: Claims) -> Floats:
    """Unmatched purchases get the residual mix: all output of all periods that nobody claims."""
    unmatched, hyperscalers = used_mwh(block, state), block.roster.hyperscaler_columns
    unmatched[hyperscalers] -= claimed.mwh
    unclaimed_tonnes = over_time(block, attributed(block, state)).sum() - claimed.tonnes.sum()
    tonnes = unclaimed_tonnes * ratio(unmatched, unmatched.sum())
    tonnes[hyperscalers] += claimed.tonnes
    return tonnes


def ratio(part: Floats, whole: Floats, otherwise: float = 0.0) -> Floats:
    return np.divide(part, whole, out=np.full(part.shape, otherwise), where=whole > 0)
