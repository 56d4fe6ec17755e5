"""How much of each hyperscaler's power is matched with certificates, and at what price.

The equilibrium need not say which certificates a hyperscaler holds. Free ones it may take or
leave, and under an annual rule it does not mind which hours they come from. So each figure that
depends on them comes with bounds, which hold in every equilibrium. They may be wider than any
equilibrium reaches.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from reshuffle.market.accounts import money as pay
from reshuffle.market.accounts.books import claims, purchases, ratio, used_mwh
from reshuffle.market.accounts.tables import BINDING_PRICE, TRACE_MW, Columns
from reshuffle.market.accounts.totals import attributed, over_time
from reshuffle.market.arrays import Floats, Mask, total_by
from reshuffle.market.kinds import CERTIFICATES
from reshuffle.market.model.period import KG_PER_TONNE, Block
from reshuffle.market.model.state import State
from reshuffle.market.model.stocks import certificates_needed, stored_mw

_IDLE_MW = 5 * TRACE_MW
_EQUAL_PRICE = 10 * BINDING_PRICE  # $/MWh: each of two prices may be out by the tolerance


class Reach(NamedTuple):
    """How far some totals can fall and rise in other equilibria, along each array's first axis."""

    used: Floats  # MWh, by buyer
    lost: Floats  # by buyer, the part of that which its batteries lose
    work: Floats  # and the rest
    all_used: Floats
    tonnes: Floats  # of the system
    open_choices: Mask  # the hyperscalers whose purchases or choice of certificates can differ


def matching(block: Block, state: State, open_choices: Mask | bool = True) -> Columns:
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
    choices = _choices(block, state, open_choices)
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


def certificate_bounds(block: Block, state: State, reach: Reach) -> Floats:
    """By buyer, the least and the most tonnes in the certificate books.

    Those are its claimed tonnes, and a share of the unclaimed ones. Each ingredient is given its
    own bounds, and the result is highest and lowest where they all are at one end or the other.
    """
    ruled, now = np.flatnonzero(block.matching.share), used_mwh(block, state)
    used, choices = np.maximum(now + reach.used, 0), _choices(block, state, reach.open_choices)
    unmatched, (matched, claimed) = used.copy(), np.zeros((2, *used.shape))
    for number, column in zip(ruled, ruled + block.roster.hyperscaler_columns.start, strict=True):
        mwh, share = np.array(choices[number].matched_mwh()), block.matching.share[number]
        change = share * reach.work[:, column] + reach.lost[:, column]  # in what the rule asks for
        change[1] = change[1] if choices[number].binds else reach.used[1, column]
        matched[:, column] = np.maximum(mwh + change, 0)
        left = now[column] - mwh[::-1] + (1 - share) * reach.work[:, column]
        unmatched[:, column] = np.maximum(left, 0)
        tonnes = np.outer(matched[:, column], choices[number].mean_rates()) / KG_PER_TONNE
        claimed[:, column] = tonnes.min(), tonnes.max()

    # There are two ways to bound a buyer's share of all unmatched power. The tighter one is kept.
    everyone = now.sum() + reach.all_used - matched.sum(axis=1)[::-1]
    others = unmatched.sum(axis=1, keepdims=True) - unmatched
    low, high = ratio(unmatched, unmatched + others[::-1])
    of_all = ratio(unmatched, everyone[::-1, None] + 0 * unmatched, np.nan)
    shares = np.fmax(low, of_all[0]), np.fmin(high, of_all[1])
    emitted = over_time(block, attributed(block, state)).sum() + reach.tonnes
    not_others = emitted[:, None] - (claimed.sum(axis=1, keepdims=True) - claimed)[::-1]
    corners = [x + share * (y - x) for x, y, share in product(claimed, not_others, shares)]
    return np.stack([np.min(corners, axis=0), np.max(corners, axis=0)])


def suitable_certificates(block: Block, state: State, hyperscaler: int) -> Mask:
    """By period and plant, whether the hyperscaler would be content to hold its certificates."""
    worth = (state.matching_rent - state.hourly_rent)[:, [hyperscaler]]
    is_cheap = state.certificate_rent <= worth + _EQUAL_PRICE
    return block.clean & block.matching.eligible[:, hyperscaler] & is_cheap


def _choices(block: Block, state: State, is_open: Mask | bool) -> list["_Choice"]:
    each = np.broadcast_to(is_open, len(block.roster.hyperscalers)).tolist()
    return [_Choice(block, state, number, x) for number, x in enumerate(each)]


class _Choice:
    """The certificates that one hyperscaler would be content to hold. Amounts are in MWh.

    If the choice ``is_open``, other equilibria may offer it other amounts of them, or have it buy
    power in other periods. Then nothing can be concluded from the amounts in this one.
    """

    def __init__(self, block: Block, state: State, number: int, is_open: bool) -> None:
        roster, rule, hours = block.roster, block.matching, block.weight[:, None]
        self._suits = suitable_certificates(block, state, number)
        self._is_open = is_open and self._suits.any()
        output = np.maximum(state.output[:, roster.plant_rows], 0)
        self._on_offer = hours * output * self._suits  # by period and plant
        self._rates = block.emission_rate[:, roster.plant_rows]
        power = purchases(state)[:, roster.hyperscaler_columns]
        self._power, self._is_hourly = block.weight * power[:, number], rule.hourly[number]
        self._required = over_time(block, certificates_needed(block, state, power))[number]
        self.binds = state.matching_rent[0, number] > BINDING_PRICE

    def matched_mwh(self) -> tuple[float, float]:
        """It takes more than the rule asks only if more costs it nothing."""
        required = self._required
        most = self._most_in_time() if self._is_hourly else self._on_offer.sum()
        most = np.inf if self._is_open else most
        return required, required if self.binds else np.clip(most, required, self._power.sum())

    def hourly_mwh(self) -> tuple[float, float]:
        """At worst, its certificates come from the periods in which they most exceed its power."""
        least, most = self.matched_mwh()
        if self._is_hourly:
            return least, most
        if self._is_open:
            return -np.inf, most
        on_offer = self._on_offer.sum(axis=1)
        in_time = np.minimum(ratio(self._power, on_offer), 1)
        best = min(self._most_in_time(), least) if self.binds else self._most_in_time()
        # Either some period is fully covered, or no certificate is out of time.
        one_period = self._power[on_offer > 0].min(initial=least)
        return max(_least_total(on_offer, in_time, least), one_period), best

    def mean_rates(self) -> Floats:
        """The kg/MWh of its certificates, if they are the cleanest and if they are the dirtiest."""
        least, rates = self.matched_mwh()[0], self._rates[self._suits]
        if self._is_open or least <= 0:
            return np.array([rates.min(), rates.max()]) if rates.size else np.zeros(2)
        totals = [
            sign * _least_total(self._on_offer, sign * self._rates, least) for sign in (1, -1)
        ]
        return np.array(totals) / least

    def _most_in_time(self) -> float:
        return np.minimum(self._on_offer.sum(axis=1), self._power).sum()


def _least_total(amounts: Floats, rates: Floats, wanted: float) -> float:
    """The least Σ rate × taken, when ``wanted`` in all is taken from the amounts."""
    order = np.argsort(rates, axis=None)
    taken = np.diff(np.minimum(amounts.ravel()[order].cumsum(), wanted), prepend=0)
    return float(taken @ rates.ravel()[order])
