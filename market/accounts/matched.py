"""How much of each hyperscaler's power is matched with certificates, and at what price.

The equilibrium need not say which certificates a hyperscaler holds. Free ones it may take or
leave, and under an annual rule it does not mind which hours they come from. So each figure that
depends on them comes with bounds, which hold for all holdings that would suit it equally well.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from reshuffle.market.accounts import money as pay
from reshuffle.market.accounts.books import Claims, by_certificates, claims, purchases, ratio
from reshuffle.market.accounts.tables import BINDING_PRICE, TRACE_MW, Columns
from reshuffle.market.accounts.totals import over_time
from reshuffle.market.arrays import Floats, total_by
from reshuffle.market.kinds import CERTIFICATES
from reshuffle.market.model.period import KG_PER_TONNE, Block
from reshuffle.market.model.state import State
from reshuffle.market.model.stocks import certificates_needed, stored_mw

_IDLE_MW = 5 * TRACE_MW
_EQUAL_PRICE = 10 * BINDING_PRICE  # $/MWh: each of two prices may be out by the tolerance


def matching(block: Block, state: State) -> Columns:
    """A row for each hyperscaler, over all periods.

    A share is the part of its own work that is left once all unmatched power is taken off it.
    """
    roster, rule = block.roster, block.matching
    power = purchases(state)[:, roster.hyperscaler_columns]
    bought, hyperscalers = over_time(block, power), len(roster.hyperscalers)
    basis = np.where(bought > _IDLE_MW * block.weight.sum(), bought, 0)  # less is only noise
    lost = over_time(block, stored_mw(block, state)[:, roster.hyperscaler_columns])
    lost *= not block.earlier_rules
    work = np.where(bought - lost > _IDLE_MW * block.weight.sum(), bought - lost, 0)
    annual = claims(block, state).mwh
    hourly = over_time(block, np.minimum(state.certificates_sold.sum(axis=1), power))
    choices = [_Choice(block, state, number) for number in range(hyperscalers)]
    annual_bounds = np.array([choice.matched_mwh() for choice in choices]).reshape(-1, 2).T
    hourly_bounds = np.array([choice.hourly_mwh() for choice in choices]).reshape(-1, 2).T

    def shares(name: str, mwh: Floats, bounds: Floats) -> Columns:
        low, high = np.minimum(bounds[0], mwh), np.maximum(bounds[1], mwh)
        figures = {name: mwh, f"{name}_low": low, f"{name}_high": high}
        return {key: np.clip(ratio(x - lost, work, np.nan), 0, 1) for key, x in figures.items()}

    paid = over_time(block, pay.payments(CERTIFICATES, block, state).sum(axis=1))
    leased = over_time(block, total_by(roster.lease_owner, state.leased_in, hyperscalers))
    run_here = over_time(block, total_by(roster.batch_owner, state.local, hyperscalers))
    return {
        "hyperscaler": np.array(roster.hyperscalers, dtype=object),
        "rule": np.select([rule.hourly, rule.share > 0], ["hourly", "annual"], "none"),
        "clean_share": rule.share,
        "purchases_mwh": bought,
        **shares("annual_share", annual, annual_bounds),
        **shares("hourly_share", hourly, hourly_bounds),
        "clean_premium": ratio(paid, basis, np.nan),
        "leased_mwh": leased,
        "leased_share": ratio(leased, leased + run_here, np.nan),
        "work_mwh": bought - lost,
    }


def certificate_bounds(block: Block, state: State) -> tuple[Floats, Floats]:
    """By buyer, the least and most tonnes in the certificate books, as holdings vary.

    One hyperscaler's holding varies at a time, while the others keep theirs.
    """
    held = claims(block, state)
    found = [by_certificates(block, state, held)]
    for number in np.flatnonzero(block.matching.share).tolist():
        for mwh, tonnes in _Choice(block, state, number).extreme_claims():
            other = Claims(held.mwh.copy(), held.tonnes.copy())
            other.mwh[number], other.tonnes[number] = mwh, tonnes
            found.append(by_certificates(block, state, other))
    return np.min(found, axis=0), np.max(found, axis=0)


class _Choice:
    """The certificates that one hyperscaler would be content to hold. Amounts are in MWh."""

    def __init__(self, block: Block, state: State, number: int) -> None:
        roster, rule, hours = block.roster, block.matching, block.weight[:, None]
        worth = (state.matching_rent - state.hourly_rent)[:, [number]]
        suits = rule.eligible[:, number] & (state.certificate_rent <= worth + _EQUAL_PRICE)
        clean = block.clean * np.maximum(state.output[:, roster.plant_rows], 0)
        self._on_offer = hours * clean * suits  # by period and plant
        self._rates = block.emission_rate[:, roster.plant_rows]
        power = purchases(state)[:, roster.hyperscaler_columns]
        self._power, self._is_hourly = block.weight * power[:, number], rule.hourly[number]
        self._required = over_time(block, certificates_needed(block, state, power))[number]
        self._binds = state.matching_rent[0, number] > BINDING_PRICE

    def matched_mwh(self) -> tuple[float, float]:
        """It takes more than the rule asks only if more costs it nothing."""
        required = self._required
        most = self._most_in_time() if self._is_hourly else self._on_offer.sum()
        return required, required if self._binds else np.clip(most, required, self._power.sum())

    def hourly_mwh(self) -> tuple[float, float]:
        """At worst, its certificates come from the periods in which they most exceed its power."""
        least, most = self.matched_mwh()
        if self._is_hourly:
            return least, most
        on_offer = self._on_offer.sum(axis=1)
        in_time = np.minimum(ratio(self._power, on_offer), 1)
        best = min(self._most_in_time(), least) if self._binds else self._most_in_time()
        # Either some period is fully covered, or no certificate is out of time.
        one_period = self._power[on_offer > 0].min(initial=least)
        return max(_least_total(on_offer, in_time, least), one_period), best

    def extreme_claims(self) -> Iterator[tuple[float, float]]:
        """The fewest and the most MWh matched, from the cleanest plants and from the dirtiest."""
        for mwh, sign in product(self.matched_mwh(), (1, -1)):
            yield mwh, sign * _least_total(self._on_offer, sign * self._rates, mwh) / KG_PER_TONNE

    def _most_in_time(self) -> float:
        return np.minimum(self._on_offer.sum(axis=1), self._power).sum()


def _least_total(amounts: Floats, rates: Floats, wanted: float) -> float:
    """The least Σ rate × taken, when ``wanted`` in all is taken from the amounts."""
    order = np.argsort(rates, axis=None)
    taken = np.diff(np.minimum(amounts.ravel()[order].cumsum(), wanted), prepend=0)
    return float(taken @ rates.ravel()[order])
