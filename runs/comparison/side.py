"""One of the two results in a comparison, with its plants laid out as the other's are."""

from collections.abc import Sequence
from functools import cached_property
from itertools import compress

import numpy as np

from reshuffle.market.accounts.totals import attributed, emissions, over_time
from reshuffle.market.arrays import Floats
from reshuffle.market.model.period import KG_PER_TONNE
from reshuffle.market.model.state import State
from reshuffle.runs.central.sharing import charges_imports, pro_rata
from reshuffle.runs.results.result import Result
from reshuffle.runs.ties.equilibria import EVERYONE, Equilibria, Term
from reshuffle.runs.ties.examples import SUPPLIES, feeds_back
from reshuffle.runs.ties.spans import Span, hull, is_wide


class Side:
    """``sellers`` and ``buyers`` name those of both results. Any that this one lacks trade 0 MW."""

    def __init__(self, result: Result, sellers: Sequence[str], buyers: Sequence[str]) -> None:
        self.result, self.horizon, self._equilibria = result, result._setup.horizon, result._all
        self.roster = roster = self.horizon.roster
        self._shape = len(self.horizon), len(sellers), len(buyers)
        self._rows, self._columns = _places(roster.sellers, sellers), _places(roster.buyers, buyers)

    @cached_property
    def sold(self) -> Floats:
        """The run's own contracts, shaped (periods, sellers, buyers)."""
        return self._by_contract(self.result._state.sold)

    @property
    def tonnes(self) -> Floats:
        """By buyer, over all periods."""
        tonnes = np.zeros(self._shape[2])
        tonnes[self._columns] = over_time(
            self.horizon, attributed(self.horizon, self.result._state)
        )
        return tonnes

    @cached_property
    def shared(self) -> Floats:
        """The plants' pro rata contracts, shaped (periods, sellers, buyers)."""
        return self._by_contract(self.pro_rata.sold) * ~np.isnan(self.rates)[..., None]

    @cached_property
    def pro_rata(self) -> State:
        """An equilibrium that depends on neither the seed nor the path, if one can be found."""
        indifferent = set(self._users_buyers) - set(self.picky)
        return pro_rata(self.horizon, self._central, self.roster.custom - indifferent)

    @cached_property
    def picky(self) -> list[str]:
        """The users' buyers, other than datacenters, who would not take a pro rata share.

        Buyers with one taste may not mind how they divide their power, so they are also tried
        all together.
        """
        names, rates = self._users_buyers, self.horizon.emission_rate / KG_PER_TONNE
        if not names:
            return []
        even = pro_rata(self.horizon, self._central, self.roster.custom - set(names))

        def would_refuse(*group: str) -> bool:
            tonnes = rates, np.isin(self.roster.buyers, group)
            span = self._equilibria.sales(tonnes)
            return not span or hull(span, [self.total(even, tonnes)], self.noise_t) != span

        together = would_refuse(*names)
        return [name for name in names if would_refuse(name)] or names * together

    @cached_property
    def importers(self) -> list[str]:
        """The buyers in the carbon zone, if clean contracts lower the charge on their imports."""
        coverage, roster = self.horizon.coverage, self.roster
        if coverage.imports != "own-rate" or not charges_imports(self.horizon, self._central).any():
            return []
        return list(compress(roster.buyers, coverage.inside[roster.buyer_bus]))

    def total(self, state: State, *terms: Term) -> float:
        """What some contracts count for in one state, over all periods."""
        hourly = sum(factors * state.sold[..., buyers].sum(axis=2) for factors, buyers in terms)
        return float(over_time(self.horizon, np.sum(hourly, axis=1)))

    def span(self, *terms: Term, among: Equilibria | None = None) -> Span | None:
        """The range of that total, stretched to hold any ex ante examples."""
        span = (among or self._equilibria).sales(*terms)
        examples = [self.total(state, *terms) for state in self._examples]
        return span and hull(span, examples, self.noise_t)

    @cached_property
    def output(self) -> Floats:
        """The plants' MW behind ``shared``, shaped (periods, sellers)."""
        return self._by_seller(self._central.output[:, self.roster.plant_rows])

    @cached_property
    def rates(self) -> Floats:
        """kg/MWh, shaped (periods, sellers). NaN for a seller that is no plant here."""
        return self._by_seller(self.horizon.emission_rate[:, self.roster.plant_rows], np.nan)

    @cached_property
    def exact_t(self) -> dict[str, float]:
        """The totals of one equilibrium, without the error that trading to a tolerance leaves."""
        return emissions([self.horizon], [self._central])

    def span_t(self, name: str) -> Span | None:
        """A total's range, stretched to hold any ex ante examples."""
        span = self.result.ranges_t[name]
        examples = [emissions([self.horizon], [state])[name] for state in self._examples]
        return span and hull(span, examples, self.noise_t)

    @property
    def unit(self) -> str:
        """Of a sum over the periods."""
        return "MW" if self.horizon.weight.tolist() == [1] else "MWh"

    @property
    def is_unexplored(self) -> bool:
        """Whether it may have other equilibria of which nothing is known."""
        return self.span_t("system") is None or (feeds_back(self.horizon) and not self._examples)

    @property
    def noise_t(self) -> float:
        """Two equilibria whose totals are nearer than this cannot be told apart."""
        return 0.01 + 2e-5 * abs(self.result.emissions_t["system"])

    def clean_output(self, clean_rate: float) -> tuple[float, Span]:
        """The clean plants' MWh behind ``shared``, and its range as far as that is known."""
        clean = self.horizon.emission_rate <= clean_rate
        clean[:, self.roster.battery_rows] = False
        made, *others = (
            float(over_time(self.horizon, (clean * state.output).sum(axis=1)))
            for state in (self._central, *self._examples)
        )
        tied = self._equilibria.sales((clean, EVERYONE))
        return made, hull((made, made), [*others, *(tied if tied and is_wide(tied) else ())])

    @property
    def tied_plants(self) -> list[str]:
        """The plants whose output is open, if that leaves the system's emissions open."""
        return self._equilibria.tied_plants if is_wide(self.result.ranges_t["system"]) else []

    @cached_property
    def _central(self) -> State:
        return self._equilibria.central

    @cached_property
    def _examples(self) -> list[State]:
        supplies = ("average", *SUPPLIES) if feeds_back(self.horizon) else ()
        return [state for state in map(self._equilibria.examples.buying, supplies) if state]

    @property
    def _users_buyers(self) -> list[str]:
        roster = self.roster
        names = roster.custom - {*roster.hyperscalers, *roster.mdcs}
        return [name for name in roster.buyers if name in names]

    def _by_contract(self, own: Floats) -> Floats:
        sold = np.zeros(self._shape)
        sold[:, self._rows[:, None], self._columns] = own
        return sold

    def _by_seller(self, by_plant: Floats, missing: float = 0.0) -> Floats:
        found = np.full(self._shape[:2], missing)
        found[:, self._rows[self.roster.plant_rows]] = by_plant
        return found


def _places(names: Sequence[str], among: Sequence[str]) -> np.ndarray:
    place = {name: number for number, name in enumerate(among)}
    return np.array([place[name] for name in names], dtype=np.intp)
