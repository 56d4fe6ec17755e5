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
from reshuffle.market.arrays import Floats, Mask, grouped, total_by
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
    by_rule = np.array([choice.share_by_rule() for choice in choices]).reshape(-1, 3).T

    def shares(name: str, mwh: Floats, bounds: Floats) -> Columns:
        low, high = np.minimum(bounds[0], mwh), np.maximum(bounds[1], mwh)
        figures = {name: mwh, f"{name}_low": low, f"{name}_high": high}
        return {key: np.clip(ratio(x - lost, work, np.nan), 0, 1) for key, x in figures.items()}

    paid = over_time(block, pay.payments(CERTIFICATES, block, state).sum(axis=1))
    leased = over_time(block, total_by(roster.lease_owner, state.leased_in, hyperscalers))
    run_here = over_time(block, total_by(roster.batch_owner, state.local, hyperscalers))
    return {
        "hyperscaler": np.array(roster.hyperscalers, dtype=object),
        "rule": rule.name,
        "clean_share": rule.share,
        "purchases_mwh": bought,
        **shares("annual_share", annual, annual_bounds),
        **shares("hourly_share", hourly, hourly_bounds),
        "clean_premium": ratio(paid, basis, np.nan),
        "leased_mwh": leased,
        "leased_share": ratio(leased, leased + run_here, np.nan),
        "work_mwh": bought - lost,
        **dict(zip(("rule_share", "rule_share_low", "rule_share_high"), by_rule, strict=True)),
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
        if not choices[number].counts_mwh:
            left = used[:, column] - matched[::-1, column]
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
    worth = block.certificate_factor[..., hyperscaler] * state.matching_rent[:, [hyperscaler]]
    worth -= state.hourly_rent[:, [hyperscaler]]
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
        roster, rule, hours = block.roster, block.matching, block.weight
        self._factor = factor = block.certificate_factor[..., number]  # by period and plant
        self._suits = suitable_certificates(block, state, number)
        self._is_open = is_open and self._suits.any()
        allowed = np.where(block.rationed[:, number], block.load_share[:, [number]], 1)
        output = np.maximum(state.output[:, roster.plant_rows], 0)
        self._on_offer = hours[:, None] * output * allowed * self._suits
        self._rates = block.emission_rate[:, roster.plant_rows]
        power = purchases(state)[:, roster.hyperscaler_columns]
        self._power, self._is_hourly = hours * power[:, number], rule.hourly[number]
        self._share, self.counts_mwh = rule.share[number], rule.name[number] != "emissions"

        # The rest are by target, which is a month or all periods, and count as the rule does.
        target = np.unique(block.targets[:, number], return_inverse=True)[1]
        self._periods = list(grouped(target).values())
        counted = hours * block.purchase_factor[:, number]
        stored = stored_mw(block, state)[:, roster.hyperscaler_columns][:, number]
        offered = (factor * self._on_offer).clip(min=0).sum(axis=1)
        self._required, self._bought, self._lost, self._held, self._offered = (
            total_by(target, by_period, len(self._periods))
            for by_period in (
                counted * certificates_needed(block, state, power)[:, number],
                counted * power[:, number],
                counted * stored * (not block.earlier_rules),
                hours * (factor * state.certificates_sold[..., number]).sum(axis=1),
                np.minimum(offered, self._power) if self._is_hourly else offered,
            )
        )
        self._idle = _IDLE_MW * np.bincount(target, hours)
        self._binds = np.bincount(target, state.matching_rent[:, number] > BINDING_PRICE) > 0
        self.binds = self.counts_mwh and self._binds.all()  # then it holds just the MWh required

    def share_by_rule(self) -> Floats:
        """The share of the target that it meets worst, with its least and most. NaN without one."""
        work = self._bought - self._lost
        work = np.where((work > self._idle) & (self._share > 0), work, 0)
        most = np.where(self._binds, self._required, np.inf if self._is_open else self._offered)
        now, low, high = (
            np.fmin.reduce(ratio(x - self._lost, work, np.nan)).clip(0, 1)
            for x in (self._held, self._required, most)
        )
        return np.array([now, np.minimum(low, now), np.maximum(high, now)])

    def matched_mwh(self) -> tuple[float, float]:
        """It takes more than the rule asks only if more costs it nothing.

        It needs the fewest certificates if it takes those that count for most.
        """
        if self._is_open and not self.counts_mwh:
            return 0.0, self._power.sum()
        least = most = 0.0
        for periods, required, binds in zip(
            self._periods, self._required, self._binds, strict=True
        ):
            on_offer, factor = self._on_offer[periods], self._factor[periods].clip(min=0)
            counted, each = on_offer * factor, ratio(np.ones(factor.shape), factor)
            least += _least_total(counted, each, max(required, 0))
            if binds:
                most += on_offer[factor == 0].sum() - _least_total(counted, -each, max(required, 0))
            elif self._is_open:
                most = np.inf
            else:
                most += self._most_in_time() if self._is_hourly else on_offer.sum()
        least = min(least, self._power.sum())
        return least, np.clip(most, least, self._power.sum())

    def hourly_mwh(self) -> tuple[float, float]:
        """At worst, its certificates come from the periods in which they most exceed its power."""
        least, most = self.matched_mwh()
        if self._is_hourly:
            return least, most
        if self._is_open:
            return -np.inf, most
        on_offer = self._on_offer.sum(axis=1)
        in_time = np.minimum(ratio(self._power, on_offer), 1)
        best = min(self._most_in_time(), most)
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
