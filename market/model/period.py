"""A scenario's figures as arrays: for one period, or for a block of consecutive periods."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from reshuffle.market.arrays import Floats, Indices, Mask, total_by
from reshuffle.market.model.coverage import Coverage
from reshuffle.market.model.goods import PERMITS
from reshuffle.market.model.matching import Matching
from reshuffle.market.model.roster import Roster
from reshuffle.market.schema.rows import Policy

KG_PER_TONNE = 1000.0
HOURS_A_YEAR = 8760.0


def emission_weight(delta: float) -> float:
    """(1 − δ)/δ: what a hyperscaler would pay to shed one kilogram, in dollars."""
    return (1 - delta) / delta


@dataclass(frozen=True, eq=False)
class Period:
    """Arrays follow the order of the roster. A missing limit is infinite.

    Code that indexes them from the end, as in ``c0[..., row]``, works for a Block too.
    """

    roster: Roster
    number: int  # counted from 0
    weight: Floats  # the hours that it stands for
    # by seller; a merchant battery has its power as its capacity, and no costs or emissions
    capacity: Floats  # the most that it can make in this period: availability × largest
    availability: Floats
    largest: Floats  # its size, or the most that may be built
    build_cost: Floats  # $/MW for one hour
    min_output: Floats
    c0: Floats
    c1: Floats
    fixed_cost: Floats
    emission_rate: Floats  # e, kg/MWh
    # by cost step: past step_start MW, the marginal cost is higher by step_rise
    step_start: Floats
    step_rise: Floats
    # by consumer
    b0: Floats
    b1: Floats
    min_load: Floats
    max_load: Floats
    # for each kind of buyer and each of the keys that it declares, by agent
    figures: dict[str, dict[str, Floats]]
    # datacenters
    emission_weight: Floats  # by hyperscaler
    batch_load: Floats
    drop_cost: Floats  # by batch; infinite where all work must be served
    # by battery
    battery_power: Floats  # its size, or the most that may be built
    battery_hours: Floats
    efficiency: Floats
    battery_build_cost: Floats  # $/MW for one hour
    # grid and policy
    line_limit: Floats
    reverse_limit: Floats
    floors: Floats  # the least MW on each contract
    marginal_rate: Floats  # by bus, kg/MWh, as published from the baseline; 0 if it is not
    average_rate: Floats  # by island, kg/MWh, as published in some state; see ``publishing``
    load_share: Floats  # by hyperscaler, its share of the baseline's purchases; 0 if unpublished
    month: Indices  # the same number for all periods of a calendar month; 0 without timestamps
    carbon_price: Floats
    supply: Floats  # by good, for one hour; infinite for permits where there is no cap
    # the same in every period
    horizon: int  # the number of periods in the scenario
    cycle: int
    market_power: float
    matching: Matching
    coverage: Coverage
    policy: Policy  # as written; a key that differs by period also has an array above
    ex_ante: bool
    # A run that an earlier release stored is read by that release's rules. A battery's losses
    # then counted as work in a matching rule, and a merchant battery sold at a rate of 0.
    earlier_rules: bool

    @property
    def gpus_per_mw(self) -> float:
        """ν."""
        return self.policy.gpus_per_mw

    @property
    def server_capacity(self) -> Floats:
        return self.figures["hyperscaler"]["capacity"]

    @property
    def mdc_capacity(self) -> Floats:
        return self.figures["mdc"]["capacity"]

    @property
    def curtailed(self) -> Floats:
        return self.figures["mdc"]["curtailed"]

    @property
    def losses_share(self) -> Floats:
        """By hyperscaler, the certificates that a MWh lost in its batteries needs beyond x.

        All of such a MWh must be matched, since only a share of the work may go unmatched.
        """
        share = self.matching.share
        return np.where((share > 0) & (not self.earlier_rules), 1 - share, 0.0)

    @property
    def is_capped(self) -> bool:
        """Whether covered tonnes need permits."""
        return PERMITS not in self.roster.own_goods and bool(np.isfinite(self.supply.flat[0]))

    @property
    def published(self) -> tuple[str, ...]:
        """The arrays that the policy needs to have drawn from the baseline."""
        needed = {
            "marginal_rate": self.policy.signal == "marginal" or "emissions" in self.matching.name,
            "load_share": self.rationed.any(),
        }
        return tuple(name for name in needed if needed[name])

    @property
    def rationed(self) -> Mask:
        """By generator and hyperscaler, where standard supply allows only its ``load_share``."""
        found = self.matching.eligible & self.policy.standard_supply
        found[self.roster.new_plants] = False
        return found

    @property
    def purchase_factor(self) -> Floats:
        """By hyperscaler, what a MWh that it buys counts for in its matching rule.

        That is 1, or under emissions matching the published marginal rate in t/MWh.
        """
        rate = self.marginal_rate[..., self.roster.buyer_bus[self.roster.hyperscaler_columns]]
        return np.where(self.matching.name == "emissions", rate / KG_PER_TONNE, 1.0)

    @property
    def certificate_factor(self) -> Floats:
        """The same for a certificate, by generator and hyperscaler."""
        rate = self.marginal_rate[..., self.roster.seller_bus[self.roster.plant_rows], None]
        return np.where(self.matching.name == "emissions", rate / KG_PER_TONNE, 1.0)

    @property
    def follows_average(self) -> bool:
        return self.policy.signal == "average"

    def publishing(self, average_rate: Floats) -> Self:
        """The same periods with these average rates, which move as the market trades."""
        return replace(self, average_rate=average_rate) if self.follows_average else self

    @property
    def signal_rate(self) -> Floats:
        """By seller and buyer, the kg/MWh at which δ weighs a purchase, and an MDC discloses it."""
        if self.policy.signal == "marginal":
            rate = self.marginal_rate[..., None, self.roster.buyer_bus]
        elif self.follows_average:
            rate = self.average_rate[..., None, self.roster.network.island[self.roster.buyer_bus]]
        else:
            rate = self.emission_rate[..., None]
        return np.broadcast_to(rate, self.floors.shape)

    @property
    def weight_on_sellers(self) -> Floats:
        """By hyperscaler, what its sellers' own rates weigh. A published rate makes all alike."""
        return self.emission_weight * (self.policy.signal == "contracts")

    @cached_property
    def home_rate(self) -> Floats:
        """By seller, the covered tonnes in each MWh that it makes."""
        return self.coverage.home_rates(self.roster, self.emission_rate) / KG_PER_TONNE

    @cached_property
    def import_rate(self) -> Floats:
        """By seller, the covered tonnes in each MWh that it sells into the zone from outside."""
        return self.coverage.import_rates(self.roster, self.emission_rate) / KG_PER_TONNE

    @cached_property
    def taxed_c0(self) -> Floats:
        """c0, with the carbon price added for a plant inside the carbon zone."""
        return self.c0 + self.carbon_price[..., None] * self.home_rate

    @cached_property
    def clean(self) -> Mask:
        """By generator, whether its output earns certificates."""
        return self.emission_rate[..., self.roster.plant_rows] <= self.matching.clean_rate

    @cached_property
    def demand_slope(self) -> Floats:
        """By island, β = 1 / Σ (1 / b1): how far the price falls for one more MW.

        The sum is over the consumers with sloped demand. An island without any gets 0.
        """
        network, consumers = self.roster.network, self.roster.consumer_columns
        sloped = (self.b1 > 0) & (self.min_load < self.max_load)
        response = np.divide(1, self.b1, out=np.zeros(sloped.shape), where=sloped)
        island = network.island[self.roster.buyer_bus[consumers]]
        total = total_by(island, response, network.hubs.size)
        return np.divide(1, total, out=np.zeros(total.shape), where=total > 0)

    @property
    def markup_slope(self) -> Floats:
        """By firm, how much its markup rises for each MW that it has not sold forward."""
        return self.market_power * self.demand_slope[..., self.roster.firm_island]

    @cached_property
    def sold_forward(self) -> Floats:
        """F by firm: the sum of its plants' forward floors."""
        return self.roster.by_firm(self.floors.sum(axis=-1))

    def cost(self, output: Floats) -> Floats:
        """Each seller's cost of production by the scenario's figures, without the carbon price."""
        owner = self.roster.step_generator
        steps = self.step_rise * np.maximum(output[..., owner] - self.step_start, 0)
        smooth = self.fixed_cost + self.c0 * output + self.c1 * output**2 / 2
        return smooth + total_by(owner, steps, output.shape[-1])

    def marginal_cost(self, output: Floats) -> Floats:
        """Each seller's cost of one more MW, with the carbon price."""
        owner = self.roster.step_generator
        steps = self.step_rise * (output[..., owner] >= self.step_start)
        return self.taxed_c0 + self.c1 * output + total_by(owner, steps, output.shape[-1])


class Block(Period):
    """Consecutive periods, of which ``number`` is the first. Every array has a leading axis."""

    def __len__(self) -> int:
        return self.weight.size

    @property
    def periods(self) -> slice:
        """Where these periods lie among all of the scenario's."""
        return slice(self.number, self.number + len(self))

    @cached_property
    def targets(self) -> Indices:
        """By period and hyperscaler, the number of the matching target that it counts towards.

        A monthly rule sets a target for each month, and any other sets one for all periods.
        """
        names = self.matching.name
        keys = self.month[:, None] * (names == "monthly") * names.size + np.arange(names.size)
        return np.unique(keys, return_inverse=True)[1].reshape(keys.shape)

    def period(self, index: int) -> Period:
        return Period(**self._cut(index, self.number + index))

    def during(self, periods: slice) -> "Block":
        """Some of these periods, counted from the block's first."""
        return Block(**self._cut(periods, self.number + periods.start))

    def only(self, periods: Indices) -> "Block":
        """Any of these periods, for arithmetic that does not ask which they are."""
        return Block(**self._cut(periods, self.number))

    def changed(self, **figures: Any) -> "Block":
        return replace(self, **figures)

    def _cut(self, index: int | slice | Indices, number: int) -> dict[str, Any]:
        found = {field.name: getattr(self, field.name) for field in fields(self)}
        return _cut(found | {"number": number}, index)


def _cut(value: Any, index: int | slice | Indices) -> Any:
    """Some periods of an array, or of every array in a dict."""
    if isinstance(value, dict):
        return {name: _cut(each, index) for name, each in value.items()}
    return value[index] if isinstance(value, np.ndarray) else value
